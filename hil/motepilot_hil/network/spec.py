"""Which motes a rig has, and who hears whom."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from typing import TYPE_CHECKING, Self

from motepilot_hil.conditions import KIND, Conditions
from motepilot_hil.errors import RigLacksError
from motepilot_protocol.energy import CAPACITY_MAH
from motepilot_protocol.units import CHANNELS

if TYPE_CHECKING:
    from motepilot.formats import LinkTrace


@dataclass(frozen=True)
class MoteSpec:
    name: str
    """Also the name of the site at which it starts."""
    id: int
    base: bool = False
    port: str | None = None
    """Only a real mote has one."""
    sensors: tuple[str, ...] = CHANNELS

    # The rest is for emulated motes.
    values: Mapping[str, float] = field(default_factory=dict, hash=False)
    """By channel, where its site differs from an ordinary room."""
    battery_v: float | None = None
    battery_mah: float = CAPACITY_MAH
    drift_ppm: float | None = None
    tcp_port: int = 0


@dataclass(frozen=True)
class RigSpec:
    motes: tuple[MoteSpec, ...]
    links: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """Reception probability by (sender, receiver); 0 for the pairs left out."""
    epoch_s: int = 10
    seed: int = 0
    watchdog_reboots: bool = False
    """Whether a watchdog may restart a mote. If not, it stops the rig."""
    radio_channel: int = 26
    speed: float = 1.0
    """The rig's seconds in one of the wall's, when it is served or reached through ports."""
    spare_ports: tuple[str, ...] = ()
    """Of real motes that are in range but must take no part."""
    conditions: Conditions = KIND
    link_trace: "LinkTrace | None" = field(default=None, compare=False)
    """Gives the links that `links` leaves out. Its sites are the motes' names."""

    @property
    def is_real(self) -> bool:
        return any(mote.port for mote in self.motes)

    def cast_as(self, needed: "RigSpec") -> Self:
        """These real motes in the roles of `needed`. They are taken to hear each other well."""
        if len(needed.motes) > len(self.motes):
            raise RigLacksError(f"it has {len(self.motes)} motes, and not {len(needed.motes)}")
        pairs = permutations((mote.name for mote in needed.motes), 2)
        if any(needed.links.get(pair) != 1 for pair in pairs):
            raise RigLacksError("the links between real motes cannot be chosen")
        if needed.conditions != KIND:
            raise RigLacksError("the conditions around real motes cannot be chosen")
        if any(role != MoteSpec(role.name, role.id, role.base) for role in needed.motes):
            raise RigLacksError("the sensors, batteries and clocks of real motes cannot be chosen")
        actors = sorted(self.motes, key=lambda mote: not mote.base)
        roles = sorted(needed.motes, key=lambda mote: not mote.base)
        motes = tuple(
            dataclasses.replace(role, port=actor.port, sensors=actor.sensors)
            for role, actor in zip(roles, actors, strict=False)
        )
        spare = tuple(actor.port for actor in actors[len(roles) :] if actor.port)
        return dataclasses.replace(self, motes=motes, epoch_s=needed.epoch_s, spare_ports=spare)

    @classmethod
    def of(cls, links: Mapping[tuple[str, str], float], *, epoch_s: int = 10) -> Self:
        """The motes that the links name, with ids from 1; the first is the base.

        A link works both ways unless its reverse is given too.
        """
        names = dict.fromkeys(name for pair in links for name in pair)
        motes = tuple(MoteSpec(name, id, base=id == 1) for id, name in enumerate(names, start=1))
        reverse = {(receiver, sender): p for (sender, receiver), p in links.items()}
        return cls(motes, reverse | dict(links), epoch_s)

    @classmethod
    def line(cls, *names: str, probability: float = 1.0, epoch_s: int = 10) -> Self:
        """Each mote hears only the next and the one before."""
        return cls.of(dict.fromkeys(pairwise(names), probability), epoch_s=epoch_s)

    @classmethod
    def room(cls, *names: str, probability: float = 1.0, epoch_s: int = 10) -> Self:
        """Every mote hears every other."""
        return cls.of(dict.fromkeys(permutations(names, 2), probability), epoch_s=epoch_s)
