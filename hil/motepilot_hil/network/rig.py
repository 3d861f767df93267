"""A rig's motes, emulated or real, behind one interface."""

import dataclasses
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

from intelhex import IntelHex

from motepilot.errors import JobError
from motepilot.motes import Settings, flash, mote_image, stack_limit
from motepilot_hil.emulated_mote import EmulatedMote
from motepilot_hil.emulated_rig import EmulatedRig
from motepilot_hil.errors import RigLacksError
from motepilot_hil.network.mote import Mote, device_of
from motepilot_hil.network.spec import MoteSpec, RigSpec
from motepilot_hil.surroundings import ROOM_VALUES
from motepilot_protocol.units import CHANNELS


class Rig:
    """`settings` gives the radio channel, group and key that all the motes share.

    Unless `flashed`, emulated motes start empty, and real ones keep what they have. `image`
    makes each emulated mote's firmware from its settings.
    """

    def __init__(
        self,
        spec: RigSpec,
        settings: Settings,
        *,
        flashed: bool = True,
        image: Callable[[Settings], IntelHex] = mote_image,
    ) -> None:
        self.spec, self._image = spec, image
        self._emulator = (
            None if spec.is_real else EmulatedRig(spec.seed, conditions=spec.conditions)
        )
        self._settings = dataclasses.replace(settings, epoch_s=spec.epoch_s)
        self._begun = time.monotonic()
        self.motes: list[Mote] = []
        with ExitStack() as undo:
            undo.callback(self.close)
            for mote in spec.motes:
                own = self._settings_of(mote, None)
                board = None if spec.is_real else self._emulate(mote, own if flashed else None)
                self.motes.append(Mote(mote, own, board))
            if self._emulator:
                if spec.link_trace:
                    self._emulator.replay_links(spec.link_trace)
                for (sender, receiver), probability in spec.links.items():
                    self._emulator.set_link(sender, receiver, probability)
            elif flashed and (failures := self.flash()):
                raise JobError("\n".join(map(str, failures.values())))
            undo.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def emulator(self) -> EmulatedRig:
        if self._emulator is None:
            raise RigLacksError("the motes are real, so their air and weather are out of reach")
        return self._emulator

    @property
    def now_s(self) -> float:
        if self._emulator:
            return self._emulator.now_s
        return (time.monotonic() - self._begun) * self.spec.speed

    def run(self, seconds: float) -> None:
        """Let the rig's time pass. That of real motes also passes in between."""
        if self._emulator:
            self._emulator.run(seconds)
        else:
            time.sleep(seconds / self.spec.speed)

    @property
    def base(self) -> Mote:
        return self.mote(next(mote.name for mote in self.spec.motes if mote.base))

    def mote(self, name: str) -> Mote:
        for mote in self.motes:
            if mote.name == name:
                return mote
        names = ", ".join(mote.name for mote in self.motes)
        raise RigLacksError(f'the rig has no mote "{name}", only {names}')

    def flash(self) -> dict[str, JobError]:
        """Flash all the motes at once, and erase the spare ones. Returns the failures by name."""
        with ThreadPoolExecutor(len(self.motes) + len(self.spec.spare_ports)) as pool:
            jobs = {mote.name: pool.submit(mote.flash) for mote in self.motes}
            jobs |= {port: pool.submit(_erase, port) for port in self.spec.spare_ports}
        failures = {}
        for name, job in jobs.items():
            try:
                job.result()
            except JobError as error:
                failures[name] = error
        return failures

    def add(
        self, spec: MoteSpec, settings: Settings | None = None, *, watchdog_reboots: bool = False
    ) -> Mote:
        """Switch one more emulated mote on, by default with the same settings as the others.

        Its watchdog stops the rig, unless `watchdog_reboots` is set here or in the rig's spec.
        """
        own = self._settings_of(spec, settings)
        self.motes.append(Mote(spec, own, self._emulate(spec, own, watchdog_reboots)))
        return self.motes[-1]

    def set_link(self, one: str, other: str, probability: float) -> None:
        """Change the link between two sites, both ways."""
        self.emulator.set_link(one, other, probability)
        self.emulator.set_link(other, one, probability)

    def close(self) -> None:
        if self._emulator:
            self._emulator.close()

    def _settings_of(self, spec: MoteSpec, shared: Settings | None) -> Settings:
        return dataclasses.replace(shared or self._settings, id=spec.id, base=spec.base)

    def _emulate(
        self, spec: MoteSpec, settings: Settings | None, watchdog_reboots: bool = False
    ) -> EmulatedMote:
        image = self._image(self._settings if settings is None else settings)
        board = self.emulator.add_mote(
            IntelHex() if settings is None else image,
            spec.name,
            drift_ppm=spec.drift_ppm,
            stack_limit=stack_limit(image),
            watchdog_reboots=watchdog_reboots or self.spec.watchdog_reboots,
        )
        if spec.values or spec.sensors != CHANNELS:
            values = {**ROOM_VALUES, **spec.values}
            self.emulator.set_values(spec.name, {name: values[name] for name in spec.sensors})
        if spec.battery_v is not None:
            board.fit_battery(spec.battery_v, capacity_mah=spec.battery_mah)
        return board


def _erase(port: str) -> None:
    flash(device_of(port), IntelHex())
