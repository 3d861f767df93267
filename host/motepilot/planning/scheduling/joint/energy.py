"""What the motes of a schedule draw from their batteries."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from motepilot.planning.arrays import Floats

_HOURS_PER_DAY = 24


class Energy(NamedTuple):
    """Mean currents in mA. A mote draws `resting` in a slot without it, or else a sum of the rest.

    A link's round trip is the expected number of transmissions until one is acknowledged. A mote's
    load is the traffic that it sends, its own included, in units of a sensor's.
    """

    resting: float
    awake: float
    sensing: float
    #: For each mote of the slot, whose beacon it listens to.
    per_beacon: float
    #: For each transmission of its link's round trip, whatever the load.
    per_try: float
    #: For each unit of load and transmission of the round trip: its own, and each child's.
    sending: float
    receiving: float
    #: A relay's own load: its reports on links and health.
    relay_load: float
    charge_mah: float
    #: What the cells lose by themselves, which shortens their life and shows on no meter.
    self_discharge: float = 0.0

    def days(self, current_ma: float) -> float:
        return self.charge_mah / (current_ma + self.self_discharge) / _HOURS_PER_DAY


def mean_currents(
    energy: Energy,
    round_trips: Floats,
    slots: Sequence[Collection[int]],
    trees: Sequence[Mapping[int, int]],
) -> dict[int, float]:
    """Return each mote's current over a cycle. A tree gives parents; the base runs on USB."""
    currents: dict[int, float] = defaultdict(lambda: energy.resting)
    for sensors, parents in zip(slots, trees, strict=True):
        loads: dict[int, float] = defaultdict(float)
        for site in parents:
            own, carrier = 1.0 if site in sensors else energy.relay_load, site
            while carrier in parents:
                loads[carrier] += own
                carrier = parents[carrier]
        awake = energy.awake + energy.per_beacon * (len(parents) + 1) - energy.resting
        for site, parent in parents.items():
            tries = float(round_trips[site, parent])
            link = (energy.per_try + energy.sending * loads[site]) * tries
            currents[site] += (awake + energy.sensing * (site in sensors) + link) / len(slots)
            if parent in parents:
                currents[parent] += energy.receiving * loads[site] * tries / len(slots)
    return dict(currents)
