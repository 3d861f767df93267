"""Rigs: motes for tests and demos.

Names load on first use, because pytest imports this package at every start for its plugin.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from motepilot_hil.conditions import HARSH, KIND, Conditions
    from motepilot_hil.emulated_mote import EmulatedMote, MoteFault
    from motepilot_hil.emulated_rig import EmulatedRig, SniffedFrame
    from motepilot_hil.noise import Noise
    from motepilot_hil.surroundings import ROOM_VALUES, Trace

__all__ = [
    "HARSH",
    "KIND",
    "ROOM_VALUES",
    "Conditions",
    "EmulatedMote",
    "EmulatedRig",
    "MoteFault",
    "Noise",
    "SniffedFrame",
    "Trace",
]

_MODULES = {
    "Conditions": "conditions",
    "HARSH": "conditions",
    "KIND": "conditions",
    "Noise": "noise",
    "EmulatedMote": "emulated_mote",
    "MoteFault": "emulated_mote",
    "EmulatedRig": "emulated_rig",
    "SniffedFrame": "emulated_rig",
    "ROOM_VALUES": "surroundings",
    "Trace": "surroundings",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
