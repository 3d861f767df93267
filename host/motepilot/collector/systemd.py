"""A systemd unit that keeps a collector running."""

import getpass
import re
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from motepilot.errors import InputError


def systemd_unit(project: Path, options: Sequence[str]) -> str:
    """It runs `motepilot collect PROJECT OPTIONS` with this Python, as this user."""
    words = [sys.executable, "-m", "motepilot", "collect", str(project.resolve()), *options]
    for word in words:
        if not word.isprintable():
            raise InputError(f"{word!r} cannot stand in a unit.\nChoose a plainer name.")
    template = Template((files("motepilot.collector") / "motepilot.service").read_text("utf-8"))
    return template.substitute(
        project=re.sub(r"[%\\]", "_", project.resolve().name),
        command=" ".join(map(_quoted, words)),
        user=getpass.getuser(),
    )


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w@:/.=-]+", word):
        return word
    escaped = re.sub(r'["\\]', r"\\\g<0>", word)
    return '"' + re.sub(r"[%$]", r"\g<0>\g<0>", escaped) + '"'
