"""A rig's motes, flashed and switched on."""

import dataclasses
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot.motes import Settings, mote_image, stack_limit
from motepilot_hil.emulated_mote import EmulatedMote
from motepilot_hil.emulated_rig import EmulatedRig
from motepilot_hil.network.spec import MoteSpec, RigSpec


@dataclass(frozen=True)
class Mote:
    name: str
    id: int
    board: EmulatedMote


class Rig:
    """`settings` gives the radio channel, group and key that all the motes share."""

    def __init__(self, spec: RigSpec, settings: Settings) -> None:
        self.spec = spec
        self.emulator = EmulatedRig(seed=spec.seed)
        self._settings = dataclasses.replace(settings, epoch_s=spec.epoch_s)
        self.motes: list[Mote] = []
        for mote in spec.motes:
            self.add(mote)
        for (sender, receiver), probability in spec.links.items():
            self.emulator.set_link(sender, receiver, probability)

    @property
    def base(self) -> Mote:
        return self.mote(next(mote.name for mote in self.spec.motes if mote.base))

    def mote(self, name: str) -> Mote:
        for mote in self.motes:
            if mote.name == name:
                return mote
        names = ", ".join(mote.name for mote in self.motes)
        raise InputError(f'The rig has no mote "{name}". Its motes are {names}.')

    def add(
        self, spec: MoteSpec, settings: Settings | None = None, *, watchdog_reboots: bool = False
    ) -> Mote:
        """Switch one more mote on, by default with the same settings as the others.

        Its watchdog stops the rig, unless `watchdog_reboots` is set here or in the rig's spec.
        """
        own = dataclasses.replace(settings or self._settings, id=spec.id, base=spec.base)
        image = mote_image(own)
        board = self.emulator.add_mote(
            image,
            spec.name,
            stack_limit=stack_limit(image),
            watchdog_reboots=watchdog_reboots or self.spec.watchdog_reboots,
        )
        self.motes.append(Mote(spec.name, spec.id, board))
        return self.motes[-1]

    def set_link(self, one: str, other: str, probability: float) -> None:
        """Change the link between two sites, both ways."""
        self.emulator.set_link(one, other, probability)
        self.emulator.set_link(other, one, probability)

    def close(self) -> None:
        self.emulator.close()
