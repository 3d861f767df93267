"""Finished scenarios, kept on disk until the whole job is done.

A line of JSON says what is being simulated, and each further line is a scenario.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

from motepilot.errors import InputError
from motepilot.formats.outbreaks import Outbreak
from motepilot.outbreaks.scenario import Model
from motepilot.wording import listed

_VERSION = 1


class Journal:
    """Memory holds only where each scenario stands in `file`, which is open to read and append."""

    def __init__(self, file: BinaryIO, model: Model) -> None:
        self._file = file
        self._offsets: dict[str, int] = {}
        network = hashlib.sha256(model.text).hexdigest()
        heading = {"version": _VERSION, "network": network, **asdict(model.settings)}
        file.seek(0)
        if (first := file.readline()).endswith(b"\n"):
            _check_same(Path(file.name), first, heading)
            self._index()
        else:
            file.truncate(0)
            self._append(heading)

    def __contains__(self, scenario: str) -> bool:
        return scenario in self._offsets

    def __getitem__(self, scenario: str) -> Outbreak:
        self._file.seek(self._offsets[scenario])
        return Outbreak(*json.loads(self._file.readline()))

    def add(self, outbreak: Outbreak) -> None:
        self._offsets[outbreak.scenario] = self._append(outbreak)

    def _index(self) -> None:
        """A line that a crash left unfinished is cut off, and a damaged one is passed over."""
        offset = self._file.tell()
        while (line := self._file.readline()).endswith(b"\n"):
            with suppress(ValueError, TypeError):
                self._offsets[Outbreak(*json.loads(line)).scenario] = offset
            offset += len(line)
        self._file.truncate(offset)

    def _append(self, record: object) -> int:
        offset = self._file.seek(0, os.SEEK_END)
        self._file.write(json.dumps(record, separators=(",", ":")).encode() + b"\n")
        self._file.flush()
        return offset


def _check_same(path: Path, line: bytes, heading: dict[str, object]) -> None:
    try:
        earlier = dict(json.loads(line))
    except (ValueError, TypeError):
        earlier = {}
    changes = [
        f"another {key}" if key in ("version", "network") else f"{key} {earlier.get(key)}"
        for key, value in heading.items()
        if earlier.get(key) != value
    ]
    if changes:
        had = listed(changes).replace("_", " ") if earlier else "settings that cannot be read"
        raise InputError(
            f"{path}: an unfinished run had {had}.\n"
            "Go on with it by giving the same network and settings, or discard it with --restart."
        )
