"""Which motes a rig has, and who hears whom."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from typing import Self


@dataclass(frozen=True)
class MoteSpec:
    name: str
    """Also the name of the site at which it starts."""
    id: int
    base: bool = False


@dataclass(frozen=True)
class RigSpec:
    motes: tuple[MoteSpec, ...]
    links: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """Reception probability by (sender, receiver); 0 for the pairs left out."""
    epoch_s: int = 10
    seed: int = 0
    watchdog_reboots: bool = False
    """Whether a watchdog may restart a mote. If not, it stops the rig."""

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
