"""The raw serial stream in a file: a heading, then lines of milliseconds since 1970 and hex."""

import gzip
import logging
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from motepilot.errors import InputError

_HEADING = b"motepilot recording 1\n"
_LINE = re.compile(rb"(\d{1,15}) ((?:[0-9a-f]{2})+)\r?\n")
_LONGEST_LINE = 1 << 20
_GZIP = b"\x1f\x8b"

_log = logging.getLogger(__name__)


class Recorder:
    """Appends, unbuffered, so that a crash costs no more than the line being written."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("a+b", buffering=0)
        self._file.seek(0)
        heading = self._file.read(len(_HEADING))
        if not _HEADING.startswith(heading):
            self._file.close()
            raise InputError(f"{path}: this file is not a recording.\nChoose another name.")
        # An empty line closes one that was cut short.
        self._owed = _HEADING.removeprefix(heading) or b"\n"

    def write(self, time: int, data: bytes) -> None:
        """Raises OSError on a full disk, after which it can be used on."""
        line = self._owed + f"{time} {data.hex()}\n".encode()
        written = 0
        try:
            while written < len(line):
                written += self._file.write(line[written:])
        except OSError:
            self._owed = self._owed[written:] or b"\n"
            raise
        self._owed = b""

    def close(self) -> None:
        self._file.close()


@contextmanager
def read_recording(path: Path) -> Iterator[Iterator[tuple[int, bytes]]]:
    """Yields (time, bytes) in turn, from a plain or gzipped file. Damage is skipped and logged."""
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP else file
        lines = _lines(path, stream)
        if next(lines, b"").rstrip() != _HEADING.rstrip():
            raise InputError(
                f"{path}:1: this is no recording that this Motepilot reads.\n"
                "Make one with `motepilot collect --record`."
            )
        yield _chunks(path, lines)


def _lines(path: Path, stream: BufferedIOBase) -> Iterator[bytes]:
    try:
        while line := stream.readline(_LONGEST_LINE):
            yield line
    except (gzip.BadGzipFile, EOFError, zlib.error):
        _log.warning("%s: the gzip data is damaged or cut short; the rest is left out.", path)


def _chunks(path: Path, lines: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    damaged = first = 0
    for number, line in enumerate(lines, start=2):
        if found := _LINE.fullmatch(line):
            yield int(found[1]), bytes.fromhex(found[2].decode())
        elif line.strip():
            damaged, first = damaged + 1, first or number
    if damaged:
        _log.warning("%s:%d: a damaged line was left out (%d in all).", path, first, damaged)
