"""Emulated motes at named sites, joined by a radio."""

import ctypes
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from intelhex import IntelHex

from motepilot.errors import InputError
from motepilot_hil import battery, pcap
from motepilot_hil.conditions import KIND, Conditions, air_conditions, draw_traits
from motepilot_hil.emulated_mote import EmulatedMote, MoteFault
from motepilot_hil.emulator import library
from motepilot_hil.emulator.library import INFO_FLASH, MAIN_FLASH, RADIO_CHANNELS, SECOND, to_time
from motepilot_hil.emulator.machine import Machine
from motepilot_hil.links import SiteLinks
from motepilot_hil.noise import Noise
from motepilot_hil.pacing import paced
from motepilot_hil.surroundings import Surroundings, Trace
from motepilot_protocol.units import to_counts

if TYPE_CHECKING:
    from motepilot.formats import LinkTrace

_RAM = range(0x1100, 0x3900)
_FRAME_SIZES = range(1, 126)
_LARGEST_DRIFT_PPM = 100_000
_USUAL_VOLTS = 3.0  # the supply where a site has no voltage to read
_LONGEST_RUN_DAYS = 3650
_LONGEST_CALL = 5 * SECOND  # Python sees Ctrl-C only between calls into the library


class SniffedFrame(NamedTuple):
    time_s: float
    """When its preamble began."""
    mote: EmulatedMote | None
    """Its sender; None if it was injected."""
    data: bytes
    """From the frame control field to the end of the payload, as `inject` takes it."""


class EmulatedRig:
    """Time passes only in `run`. The same seed and calls give the same run, however sliced."""

    def __init__(self, seed: int = 0, *, conditions: Conditions = KIND) -> None:
        self._conditions = conditions
        self._random = random.Random(seed)
        self._machine = Machine(self._random.getrandbits(64), air_conditions(conditions))
        self._now = self._origin = 0
        self._motes: list[EmulatedMote] = []
        self._links = SiteLinks()
        self._surroundings = Surroundings()
        self._sniffers: list[Callable[[SniffedFrame, int], None]] = []
        self._links_are_stale = False
        self._counts_expire: int | None = None
        self.set_noise(*conditions.noise)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the ports and free the motes. Their meters stay readable."""
        for mote in self._motes:
            mote._unplug_usb()
        with self._machine.lock:
            for mote in self._motes:
                mote._close()
            self._machine.close()

    @property
    def now_s(self) -> float:
        return self._now / SECOND

    @property
    def motes(self) -> tuple[EmulatedMote, ...]:
        return tuple(self._motes)

    def add_mote(
        self,
        image: IntelHex,
        site: str,
        *,
        boot_after_s: float = 0.0,
        drift_ppm: float | None = None,
        crystal_start_s: float | None = None,
        stack_limit: int = _RAM.start,
        watchdog_reboots: bool = False,
        has_serial: bool = True,
    ) -> EmulatedMote:
        """Flash a new mote and stand it at `site`.

        Unless given, its crystal's error is drawn from ±40 ppm and its start-up time from 0.2 to
        0.9 s. A stack pointer below `stack_limit` stops the rig. So does the watchdog, unless
        `watchdog_reboots`. Without `has_serial`, the board lacks its DS2411.
        """
        memory = _address_space(image)
        if stack_limit not in _RAM:
            raise InputError(f"stack_limit is {stack_limit:#x}. Give an address in RAM.")
        if drift_ppm is not None and not abs(drift_ppm) <= _LARGEST_DRIFT_PPM:
            raise InputError(f"drift_ppm is {drift_ppm}. Keep it within ±{_LARGEST_DRIFT_PPM}.")
        with self._machine.held() as c:
            boot_at = self._time_after("boot_after_s", boot_after_s)
            traits = draw_traits(self._conditions, self._random)
            traits.stack_limit, traits.watchdog_reboots = stack_limit, watchdog_reboots
            if drift_ppm is not None:
                traits.drift_ppm = drift_ppm
            if crystal_start_s is not None:
                traits.crystal_start = to_time("crystal_start_s", crystal_start_s)
            if not has_serial:
                traits.serial = 0
            handle = c.rig_add_mote(self._machine.handle, memory, traits, boot_at)
            mote = EmulatedMote(self._machine, handle, len(self._motes), site, self._motes_moved)
            mote.serial = f"{traits.serial:012X}" if has_serial else None
            mote._self_discharge_per_year = self._conditions.self_discharge_per_year
            if self._conditions.used_cells:
                mote._used_cells_volts = battery.used_volts(random.Random(f"cells {traits.seed}"))
            self._motes.append(mote)
            self._motes_moved()
            return mote

    def set_link(self, sender: str, receiver: str, probability: float) -> None:
        """Set the chance that a frame gets from one site to another. It is 0 until set."""
        with self._machine.held():
            self._links.set(sender, receiver, probability)
            self._links_are_stale = True

    def replay_links(self, trace: "LinkTrace") -> None:
        """Take every link from a trace, which starts with the rig and repeats.

        A link is what its sender's latest burst on that channel measured. A channel that the
        trace lacks is like the nearest one that it has.
        """
        with self._machine.held():
            self._links.replay(trace)
            self._links_are_stale = True

    def set_noise(self, *sources: Noise) -> None:
        """Replace all noise, that of the rig's conditions too."""
        noises = [
            library.CNoise(each.samples, len(each.samples), _channel_bits(each.channels))
            for each in sources
        ]
        with self._machine.held() as c:
            c.rig_set_noise(
                self._machine.handle, (library.CNoise * len(noises))(*noises), len(noises)
            )
            self._noise = sources  # the library reads their samples in place

    def set_values(self, site: str, values: Mapping[str, float | None]) -> None:
        """Give a site steady physical values, by channel. A channel not named fails to read."""
        with self._machine.held():
            self._surroundings.set_values(site, values)
            self._counts_expire = self._now

    def replay(self, trace: Trace, *, start_s: float, step_s: float) -> None:
        """Give every site its values from `trace`, step k holding from `start_s + k * step_s`.

        Whatever the trace lacks fails to read: a channel, a site, or a time before or after it.
        """
        with self._machine.held():
            self._surroundings.replay(trace, start_s, step_s)
            self._counts_expire = self._now

    def run(self, seconds: float) -> None:
        """Let emulated time pass. Raises MoteFault on what would fail on a board."""
        with self._machine.held() as c:
            end = self._now + to_time("seconds", seconds, most_days=_LONGEST_RUN_DAYS)
            for mote in self._motes:
                mote._take_from_host(c)
            try:
                while self._now < end:
                    self._run_towards(c, end)
            finally:
                self._pass_on_sniffed(c)
                for mote in self._motes:
                    mote._give_to_host(c)

    def running(self, speed: float | None = 1.0) -> AbstractContextManager[None]:
        """Run in a background thread at `speed` times real time, or flat out if None.

        A MoteFault stops the thread, and is raised when the block ends.
        """
        return paced(self.run, speed)

    @contextmanager
    def sniff(self, channel: int | None = None) -> Iterator[list[SniffedFrame]]:
        """A list that each run extends with the frames that ended in it, on one channel or all."""
        frames: list[SniffedFrame] = []

        def take(frame: SniffedFrame, on: int) -> None:
            if channel in (None, on):
                frames.append(frame)

        with self._sniffing(take):
            yield frames

    @contextmanager
    def capture(self, path: Path) -> Iterator[None]:
        """Write those frames to a pcap file, whose clock starts with the rig."""
        with path.open("wb") as file:
            pcap.write_header(file)
            with self._sniffing(lambda frame, _: pcap.write_frame(file, frame.time_s, frame.data)):
                yield

    def inject(self, site: str, frame: bytes, *, channel: int = 26, after_s: float = 0.0) -> None:
        """Send an 802.15.4 frame over the links from `site`, adding its length and its FCS."""
        if len(frame) not in _FRAME_SIZES or channel not in RADIO_CHANNELS:
            raise InputError(
                f"Cannot send {len(frame)} bytes on channel {channel}. "
                "Give 1 to 125 bytes and a channel from 11 to 26."
            )
        with self._machine.held() as c:
            at, reach = self._time_after("after_s", after_s), self._reach(site, None)
            c.rig_inject(self._machine.handle, bytes(frame), len(frame), channel, at, reach)

    @contextmanager
    def _sniffing(self, take: Callable[[SniffedFrame, int], None]) -> Iterator[None]:
        with self._machine.held() as c:
            self._sniffers.append(take)
            c.rig_sniff(self._machine.handle, True)
        try:
            yield
        finally:
            with self._machine.held() as c:
                self._sniffers = [other for other in self._sniffers if other is not take]
                c.rig_sniff(self._machine.handle, bool(self._sniffers))

    def _motes_moved(self) -> None:
        self._links_are_stale = True
        self._counts_expire = self._now

    def _reach(self, site: str, sender: EmulatedMote | None) -> library.Reach:
        is_heard = not sender or sender._has_supply_for("radio")
        receivers = (
            (mote._handle, mote.site)
            for mote in self._motes
            if is_heard and mote is not sender and mote._has_supply_for("radio")
        )
        return self._links.reach(site, receivers)

    def _wire(self, c: ctypes.CDLL) -> None:
        if self._links_are_stale:
            for mote in self._motes:
                c.rig_set_links(mote._handle, self._reach(mote.site, mote))
        self._links_are_stale = False

    def _set_counts(self, c: ctypes.CDLL) -> None:
        for mote in self._motes:
            values = self._surroundings.values(mote.site, self._now)
            celsius, volts = values.get("temperature"), values.get("voltage") or 0.0
            if celsius is not None and math.isfinite(celsius):
                c.rig_set_temperature(self._machine.handle, mote._handle, celsius)
            had_radio = mote._has_supply_for("radio")
            mote._check_battery(self.now_s)
            self._links_are_stale |= had_radio != mote._has_supply_for("radio")
            if mote.battery_volts is not None:
                values, volts = battery.readable(values, mote.battery_volts), mote.battery_volts
            counts = library.SensorCounts.of(to_counts(values))
            c.rig_set_counts(mote._handle, counts, volts if volts > 0 else _USUAL_VOLTS)
        self._counts_expire = self._surroundings.next_change(self._now)
        if steps := {mote._battery.step_s * SECOND for mote in self._motes if mote._battery}:
            next_step = min((self._now // step + 1) * step for step in steps)
            self._counts_expire = min(self._counts_expire or next_step, next_step)

    def _run_towards(self, c: ctypes.CDLL, end: int) -> None:
        if self._counts_expire is not None and self._counts_expire <= self._now:
            self._set_counts(c)
        self._wire(c)
        next_origin = self._origin + library.ORIGIN_STEP
        until = min(end, self._now + _LONGEST_CALL, self._counts_expire or end, next_origin)
        if stopped := c.rig_run(self._machine.handle, until - self._origin):
            fault = stopped.contents
            self._now = self._origin + fault.at
            raise MoteFault(self._motes[fault.mote], self.now_s, fault.pc, fault.cause.decode())
        self._now = until
        if until == next_origin:
            self._pass_on_sniffed(c)
            c.rig_move_origin(self._machine.handle)
            self._origin = next_origin

    def _time_after(self, name: str, seconds: float) -> int:
        """As the library counts it."""
        return self._now - self._origin + to_time(name, seconds)

    def _pass_on_sniffed(self, c: ctypes.CDLL) -> None:
        record = library.CSniffedFrame()
        while c.rig_take_sniffed(self._machine.handle, record):
            sender = self._motes[record.sender] if record.sender >= 0 else None
            data = bytes(record.bytes)[: record.size]
            frame = SniffedFrame((self._origin + record.begins_at) / SECOND, sender, data)
            for take in self._sniffers:
                take(frame, record.channel)


def _channel_bits(channels: Iterable[int]) -> int:
    return sum(1 << RADIO_CHANNELS.index(channel) for channel in set(channels))


def _address_space(image: IntelHex) -> bytes:
    memory = bytearray(b"\xff" * library.MEMORY_SIZE)
    for start, stop in image.segments():
        if not any(start in area and stop - 1 in area for area in (INFO_FLASH, MAIN_FLASH)):
            raise InputError(
                f"The image has bytes from {start:#06x} to {stop - 1:#06x}, outside the flash. "
                "Link it for the MSP430F1611."
            )
        memory[start:stop] = image.gets(start, stop - start)
    return bytes(memory)
