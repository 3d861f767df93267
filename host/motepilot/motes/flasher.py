"""Putting an image on one mote: erase, write, read back, start."""

import errno
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from intelhex import IntelHex

from motepilot.errors import JobError
from motepilot.motes.loader import BLOCK_BYTES, VECTORS, Loader, LoaderError

# pyserial's URL parsers fail in all these ways, and on an unplugged device it lets termios fail.
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError, TypeError, KeyError)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)

Progress = Callable[[str, float | None], None]
"""Takes the stage and how much of the whole job is done, from 0 to 1."""

_F1611 = 0xF16C
_CHECK_THE_MOTE = "Check that it is a Tmote Sky or TelosB, plug it in again, and repeat."
_IN_USE = "Stop the collector or other program that is using the port, and repeat."
_REMEDIES = {
    errno.EACCES: "Ask for the use of the port; on Linux, join the group that owns it (dialout).",
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
}
_CHECK_THE_PORT = (
    "Check that the port is there (`motepilot motes`), that no other program uses it, and that it "
    "carries DTR and RTS, as a device and rfc2217:// do."
)


class FlashError(JobError):
    def __init__(self, port: str, stage: str, cause: str, remedy: str) -> None:
        super().__init__(f"{port}: failed while {stage}: {cause}.\n{remedy}")
        self.port, self.stage = port, stage


class Flasher:
    """Holds a mote's port until it is closed. Every failure is a FlashError."""

    def __init__(self, port: str, progress: Progress = lambda stage, fraction: None) -> None:
        self.port, self._progress = port, progress
        with self._stage("opening the port", None):
            self._loader = Loader(port)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._loader.close()

    def connect(self) -> None:
        """Stop the mote's program and get an answer from its loader. Nothing is changed yet."""
        with self._stage("starting the bootstrap loader", None):
            try:
                self._loader.enter()
            except LoaderError:
                self._loader.enter()

    def write(self, image: IntelHex) -> None:
        """Replace the program of a connected mote. After a failure it starts over once, slowly."""
        try:
            self._write(image, fast=True)
        except FlashError as error:
            if not isinstance(error.__cause__, LoaderError):
                raise
            with self._stage(error.stage, None):
                self._loader.enter()
            self._write(image, fast=False)

    def start(self) -> None:
        """Reset the mote into its program."""
        with self._stage("starting the mote", 1.0):
            self._loader.run()

    def _write(self, image: IntelHex, *, fast: bool) -> None:
        loader = self._loader
        with self._stage("erasing", 0.0):
            loader.erase()
            if (chip := loader.chip_id()) != _F1611:
                cause = f"its chip has the id {chip:04X}, and an MSP430F1611 has {_F1611:04X}"
                raise FlashError(self.port, "erasing", cause, _CHECK_THE_MOTE)
        if fast:
            with self._stage("changing the baud rate", 0.0):
                loader.speed_up()
        # Without its vectors a mote runs nothing, so they wait until the rest has been read back.
        body, vectors = _blocks(image, range(VECTORS.start)), _blocks(image, VECTORS)
        for done, (address, data) in enumerate(body):
            with self._stage("writing", done / len(body) / 2):
                loader.write(address, data)
        for done, (address, data) in enumerate(body + vectors):
            with self._stage("reading back", 0.5 + done / len(body + vectors) / 2):
                if address in VECTORS:
                    loader.write(address, data)
                if loader.read(address, len(data)) != data:
                    raise LoaderError(f"the block at {address:#06x} differs from the image")

    @contextmanager
    def _stage(self, stage: str, fraction: float | None) -> Iterator[None]:
        self._progress(stage, fraction)
        try:
            yield
        except LoaderError as error:
            raise FlashError(self.port, stage, str(error), _CHECK_THE_MOTE) from error
        except _PORT_ERRORS as error:
            remedy = _REMEDIES.get(getattr(error, "errno", 0), _CHECK_THE_PORT)
            raise FlashError(self.port, stage, str(error).rstrip("."), remedy) from error


def flash(port: str, image: IntelHex) -> None:
    """Put an image on the mote at a device or an rfc2217:// URL, read it back, and start it."""
    with Flasher(port) as flasher:
        flasher.connect()
        flasher.write(image)
        flasher.start()


def _blocks(image: IntelHex, area: range) -> list[tuple[int, bytes]]:
    """The image's bytes within `area`, padded with erased ones to whole words."""
    blocks: list[tuple[int, bytes]] = []
    for start, stop in image.segments():
        start, stop = max(start & ~1, area.start), min(stop + stop % 2, area.stop)
        for address in range(start, stop, BLOCK_BYTES):
            size = min(BLOCK_BYTES, stop - address)
            blocks.append((address, image.tobinstr(start=address, size=size)))
    return blocks
