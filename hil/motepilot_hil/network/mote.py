"""One mote of a rig, emulated or real."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from motepilot.errors import JobError
from motepilot.motes import Flasher, Settings, flash, mote_image, usb_mote_at
from motepilot_hil.emulated_mote import EmulatedMote
from motepilot_hil.errors import RigLacksError
from motepilot_hil.network.spec import MoteSpec


class Mote:
    def __init__(self, spec: MoteSpec, settings: Settings, board: EmulatedMote | None) -> None:
        self.name, self.id, self.spec, self.settings = spec.name, spec.id, spec, settings
        self._board = board
        self.port_lent: Callable[[], AbstractContextManager[None]] = nullcontext
        """Whoever holds the mote's port puts here the way to borrow it."""

    def __repr__(self) -> str:
        return f'<mote {self.id}, "{self.name}">'

    @property
    def board(self) -> EmulatedMote:
        """Its power, battery, place and meters."""
        if self._board is None:
            raise RigLacksError(
                f'"{self.name}" is a real mote, whose power, place and meters are out of reach'
            )
        return self._board

    @property
    def port(self) -> str:
        """Where its program talks."""
        return self._board.port if self._board else self.usb_port

    @property
    def usb_port(self) -> str:
        """Where its bootstrap loader can be reached too."""
        if self._board:
            return self._board.plug_usb(self.spec.tcp_port)
        return device_of(self.spec.port or "")

    def reset(self) -> None:
        """Pulse its reset pin."""
        if self._board:
            self._board.reset()
        else:
            with self.port_lent(), Flasher(self.usb_port) as flasher:
                flasher.start()

    def flash(self) -> None:
        """Write its image through the bootstrap loader, read it back, and start it."""
        with self.port_lent():
            flash(self.usb_port, mote_image(self.settings))


def device_of(port: str) -> str:
    if not port.startswith("usb@"):
        return port
    if mote := usb_mote_at(port):
        return mote.port
    raise JobError(f"{port}: no such mote is plugged in.\n`motepilot motes` lists those that are.")
