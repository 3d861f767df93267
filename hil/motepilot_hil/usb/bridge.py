"""The wiring between a mote's USB bridge and its microcontroller."""

import ctypes
import random

import serial

from motepilot_hil.emulator.library import MEMORY_SIZE, Meters
from motepilot_hil.emulator.machine import Machine
from motepilot_hil.usb.loader import EmulatedLoader
from motepilot_hil.usb.server import Server
from motepilot_hil.usb.switch import Switch

_RST, _TCK = 1, 2
_PROGRAM_FORMAT = (115200, serial.EIGHTBITS, serial.PARITY_NONE)


class _Line:
    """What the host has set, under pyserial's names. Asserting DTR or RTS pulls its line low."""

    baudrate, bytesize, parity, stopbits = 9600, serial.EIGHTBITS, serial.PARITY_NONE, 1
    xonxoff = rtscts = break_condition = cts = dsr = ri = cd = False

    def __init__(self, switch: Switch) -> None:
        self._switch = switch

    dtr = property(fset=lambda self, asserted: self._switch.set_sda(not asserted))
    rts = property(fset=lambda self, asserted: self._switch.set_scl(not asserted))

    @property
    def format(self) -> tuple[int, int, str]:
        """Without the stop bits: to a receiver, a second one is only a pause."""
        return self.baudrate, self.bytesize, self.parity

    def reset_input_buffer(self) -> None:
        """Nothing is buffered here."""

    reset_output_buffer = reset_input_buffer


class Bridge:
    """A port for the loader, which answers at once, and for the program, like `SocketPort`."""

    def __init__(self, machine: Machine, mote: int, tcp_port: int) -> None:
        self._machine, self._mote = machine, mote
        self._line = _Line(Switch(self._ground))
        self._grounded = self._tck_falls = 0
        self._loader: EmulatedLoader | None = None
        self._for_program = bytearray()
        self._noise = random.Random(0)
        self._server = Server(self._line, self._take, machine.lock, tcp_port)
        self.url = self._server.url

    def receive(self) -> bytes:
        received = bytes(self._for_program)
        self._for_program.clear()
        return received

    def send(self, data: bytes) -> None:
        agreed = self._line.format == _PROGRAM_FORMAT
        self._server.send(data if agreed else self._noise.randbytes(len(data)))

    def close(self) -> None:
        self._server.close()

    def leave_loader(self) -> None:
        """A reset or a power cut ends the loader. What it wrote stays."""
        loader, self._loader = self._loader, None
        self._tck_falls = 0
        if loader:
            with self._machine.held() as c:
                c.rig_write_flash(self._machine.handle, self._mote, bytes(loader.memory))

    def _take(self, byte: int) -> None:
        if self._loader is None:
            if self._line.format == _PROGRAM_FORMAT:
                self._for_program.append(byte)
        elif self._line.format == (self._loader.baud, serial.EIGHTBITS, serial.PARITY_EVEN):
            self._server.send(self._loader.take(byte))

    def _ground(self, pins: int) -> None:
        """The loader starts if TCK falls twice during a reset, and is low when the reset ends."""
        fell, rose = pins & ~self._grounded, self._grounded & ~pins
        self._grounded = pins
        with self._machine.held() as c:
            if fell & _RST:
                self.leave_loader()
                c.rig_hold(self._machine.handle, self._mote, True)
            if fell & _TCK and pins & _RST:
                self._tck_falls += 1
            if rose & _RST:
                meters = Meters()
                c.rig_read_meters(self._machine.handle, self._mote, meters)
                if meters.powered and self._tck_falls >= 2 and pins & _TCK:
                    self._loader = EmulatedLoader(
                        ctypes.string_at(c.rig_memory(self._mote), MEMORY_SIZE)
                    )
                else:
                    c.rig_hold(self._machine.handle, self._mote, False)
