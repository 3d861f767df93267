"""Motepilot: from a pilot of Tmote Sky motes to the best permanent deployment.

Names load on first use, because every command imports this package as it starts.
"""

import logging
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from motepilot._moved import Importer

if TYPE_CHECKING:
    from motepilot.errors import InputError, JobError
    from motepilot.progress import CancelledError, Progress
    from motepilot.project import Project
    from motepilot.results import Result

__all__ = ["CancelledError", "InputError", "JobError", "Progress", "Project", "Result"]

_MODULES = {
    "CancelledError": "progress",
    "InputError": "errors",
    "JobError": "errors",
    "Progress": "progress",
    "Project": "project",
    "Result": "results",
}

sys.meta_path.append(Importer())
logging.getLogger(__name__).addHandler(logging.NullHandler())  # whoever runs us decides


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
