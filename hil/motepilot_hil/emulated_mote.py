"""One emulated Tmote Sky, as a test sees it."""

import ctypes
from collections.abc import Callable

from motepilot.errors import InputError, JobError
from motepilot_hil.battery import USED_CELLS_STEP_S, Battery
from motepilot_hil.emulator.library import MEMORY_SIZE, MISUSES, SECOND, Meters
from motepilot_hil.emulator.machine import Machine
from motepilot_hil.socket_port import SocketPort
from motepilot_hil.usb import Bridge
from motepilot_protocol.energy import CAPACITY_MAH, FRESH_V, LOWEST_V

_SERIAL_CHUNK_BYTES = 4096


class EmulatedMote:
    """Made by `EmulatedRig.add_mote`. Its meters run on across power cuts."""

    def __init__(
        self, machine: Machine, handle: int, number: int, site: str, moved: Callable[[], None]
    ) -> None:
        self.number = number
        """Its place in `rig.motes`."""
        self.serial: str | None = None
        """The number in its DS2411, in hexadecimal."""
        self._machine, self._handle, self._site, self._moved = machine, handle, site, moved
        self._port: SocketPort | None = None
        self._bridge: Bridge | None = None
        self._battery: Battery | None = None
        self._volts: float | None = None
        self._self_discharge_per_year = 0.0
        self._used_cells_volts: float | None = None
        self._is_flat = False
        self._last_meters = Meters()

    def __repr__(self) -> str:
        return f"<mote {self.number} at {self._site!r}>"

    @property
    def site(self) -> str:
        return self._site

    def move_to(self, site: str) -> None:
        """Carry the mote, still running, to where it has that site's links and values."""
        with self._machine.held():
            self._site = site
            self._moved()

    def power_off(self) -> None:
        with self._machine.held() as c:
            c.rig_set_power(self._machine.handle, self._handle, False)
            if self._bridge:
                self.reset()

    def power_on(self) -> None:
        """Boot now, with garbage in RAM and the M25P80 as it was; not if already on, or flat."""
        with self._machine.held() as c:
            c.rig_set_power(self._machine.handle, self._handle, not self._is_flat)

    def fit_battery(self, volts: float = FRESH_V, *, capacity_mah: float = CAPACITY_MAH) -> None:
        """Run on two AA cells, now at `volts`, instead of on the site's voltage.

        They drain by `charge_mah`, unless their capacity is infinite. Each part stops working below
        its lowest voltage. A mote whose battery was flat boots again.
        """
        with self._machine.held():
            self._battery = Battery(
                volts, capacity_mah, self.charge_mah, self._self_discharge_per_year
            )
            self._check_battery(None)
            self._moved()

    @property
    def battery_volts(self) -> float | None:
        """None unless a battery is fitted."""
        return self._volts

    def reset(self) -> None:
        """Pulse the reset pin. RAM and the M25P80 stay as they are, and WDTIFG is cleared."""
        with self._machine.held() as c:
            if self._bridge:
                self._bridge.leave_loader()
            c.rig_hold(self._machine.handle, self._handle, False)

    def hang(self, interrupts: bool) -> None:
        """Make the CPU spin, serving interrupts or not, until something resets it."""
        with self._machine.held() as c:
            c.rig_hang(self._machine.handle, self._handle, interrupts)

    @property
    def port(self) -> str:
        """The pyserial URL of its UART. Bytes move at the start and the end of each run."""
        with self._machine.held() as c:
            if self._port is None:
                self._port = SocketPort()
                c.rig_plug_serial(self._machine.handle, self._handle)
            return self._port.url

    def plug_usb(self, tcp_port: int = 0) -> str:
        """The rfc2217:// URL of its USB port, which has the bootstrap loader as well as the UART.

        The first call chooses the TCP port on loopback: any free one for 0.
        """
        with self._machine.held() as c:
            if self._bridge is None:
                self._bridge = Bridge(self._machine, self._handle, tcp_port)
                c.rig_plug_serial(self._machine.handle, self._handle)
            return self._bridge.url

    @property
    def powered(self) -> bool:
        return bool(self._meters().powered)

    @property
    def leds(self) -> int:
        """The lit LEDs as a mask, as in TinyOS: 1 red, 2 green, 4 blue."""
        return int(self._meters().leds)

    @property
    def radio_on_s(self) -> float:
        """The time that its radio has spent listening, sending or turning around."""
        meters = self._meters()
        return float((meters.radio_on_s * SECOND + meters.radio_on_time) / SECOND)

    @property
    def charge_mah(self) -> float:
        """What it has drawn, from the state of each part and that state's typical current."""
        return float(self._meters().charge_mah)

    @property
    def frames_sent(self) -> int:
        """The frames that it has put on the air, acknowledgements included."""
        return int(self._meters().frames_sent)

    @property
    def stack_peak_bytes(self) -> int:
        """How far below the top of RAM its stack pointer has been."""
        return int(self._meters().stack_peak)

    @property
    def instructions(self) -> int:
        return int(self._meters().instructions)

    @property
    def boots(self) -> int:
        return int(self._meters().boots)

    @property
    def misuses(self) -> dict[str, int]:
        """How often its firmware has done each thing that a board lets pass, at a price."""
        return dict(zip(MISUSES, self._meters().misuses, strict=True))

    @property
    def registers(self) -> tuple[int, ...]:
        """R0 to R15."""
        return tuple(self._meters().registers)

    def read_memory(self, address: int, size: int) -> bytes:
        """Bytes of RAM or flash, as a debugger would read them."""
        if not 0 <= address <= address + size <= MEMORY_SIZE:
            raise InputError(f"{size} bytes at {address:#x} do not lie within 64 KiB.")
        with self._machine.held() as c:
            return ctypes.string_at(c.rig_memory(self._handle) + address, size)

    def _meters(self) -> Meters:
        with self._machine.lock:
            if not self._machine.closed:
                self._last_meters = Meters()
                with self._machine.held() as c:
                    c.rig_read_meters(self._machine.handle, self._handle, self._last_meters)
            return self._last_meters

    def _check_battery(self, now_s: float | None) -> None:
        # Only when the mote first runs is it known whether it is on USB.
        volts, self._used_cells_volts = self._used_cells_volts, None
        if volts and not (self._battery or self._ports()):
            self._battery = Battery(
                volts, CAPACITY_MAH, 0.0, self._self_discharge_per_year, USED_CELLS_STEP_S
            )
        if self._battery:
            self._volts = self._battery.volts(self.charge_mah, now_s)
            was_flat, self._is_flat = self._is_flat, not self._has_supply_for("cpu")
            if self._is_flat != was_flat:
                (self.power_on if was_flat else self.power_off)()

    def _has_supply_for(self, part: str) -> bool:
        return self._volts is None or self._volts >= LOWEST_V[part]

    def _ports(self) -> list[SocketPort | Bridge]:
        return [port for port in (self._port, self._bridge) if port]

    def _take_from_host(self, c: ctypes.CDLL) -> None:
        for port in self._ports():
            if data := port.receive():
                c.rig_write_serial(self._machine.handle, self._handle, data, len(data))

    def _give_to_host(self, c: ctypes.CDLL) -> None:
        if not self._ports():
            return
        chunk = ctypes.create_string_buffer(_SERIAL_CHUNK_BYTES)
        data = bytearray()
        while size := c.rig_read_serial(self._handle, chunk, len(chunk)):
            data += chunk.raw[:size]
        for port in self._ports():
            port.send(bytes(data))

    def _unplug_usb(self) -> None:
        """Waits for the port's thread, so the machine must not be held."""
        if self._bridge:
            self._bridge.close()

    def _close(self) -> None:
        """Keeps the meters, so that they can be read after the rig has gone."""
        self._meters()
        if self._port:
            self._port.close()


class MoteFault(JobError):
    """A mote did something that would fail on a board. The rig stays stopped."""

    def __init__(self, mote: EmulatedMote, time_s: float, pc: int, cause: str) -> None:
        super().__init__(
            f"Mote {mote.number} at {mote.site!r} stopped at {time_s:.6f} s, "
            f"PC 0x{pc:04X}: {cause}."
        )
        self.mote, self.time_s, self.pc, self.cause = mote, time_s, pc, cause
