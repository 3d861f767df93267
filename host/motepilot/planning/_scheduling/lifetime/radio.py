"""What the motes draw from their batteries, and the links that their trees may use."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import Edges, Flags, Floats, Indices
from motepilot.planning._scheduling.task import Task
from motepilot.resources import require_memory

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
        drain = current_ma + self.self_discharge
        return self.charge_mah / drain / _HOURS_PER_DAY if current_ma else np.inf

    def load(self, rate: Any) -> Any:
        """Return a sensor's own load, if it sends a reading in this share of its epochs."""
        return 1 - (1 - rate) * (1 - self.relay_load)

    def currents(
        self,
        round_trips: Floats | Mapping[tuple[int, int], float],
        slots: Sequence[Collection[int]],
        edges: Sequence[Edges],
        rates: ArrayLike = 1.0,
    ) -> dict[int, float]:
        """Return each mote's current over a cycle; see `Trees` and `route`. The base is on USB."""
        own = self.load(np.asarray(rates, dtype=float))
        currents: dict[int, float] = defaultdict(lambda: self.resting)
        for sensors, parents in zip(slots, map(dict, edges), strict=True):
            loads: dict[int, float] = defaultdict(float)
            for site in parents:
                load = float(own[site] if own.ndim else own) if site in sensors else self.relay_load
                while site in parents:
                    loads[site], site = loads[site] + load, parents[site]
            awake = self.awake + self.per_beacon * (len(parents) + 1) - self.resting
            for site, parent in parents.items():
                tries = float(round_trips[site, parent])
                link = (self.per_try + self.sending * loads[site]) * tries
                currents[site] += (awake + self.sensing * (site in sensors) + link) / len(slots)
                if parent in parents:
                    currents[parent] += self.receiving * loads[site] * tries / len(slots)
        return dict(sorted(currents.items()))


@dataclass(frozen=True, eq=False)
class Radio:
    """What `schedule` and `route` need to find trees, and to reckon the batteries' life."""

    #: (n, n) expected transmissions, [sender, receiver]; infinite where there is no link.
    costs: ArrayLike
    energy: Energy
    base: int = 0
    #: Of sensors, relays and the base together.
    max_motes: int | None = None
    #: The most slots to choose, if their number is left open.
    max_slots: int = 15
    #: A link whose round trip is dearer is used only if too few sites can be reached without it.
    worst_round_trip: float = 16.0


class Routing(NamedTuple):
    """A `Radio` and the rules on sensors, in the types that Numba takes."""

    energy: Energy
    #: [child, parent]. Infinite for the links that may not be used.
    round_trips: Floats
    #: Row s starts with the `degrees[s]` sites that s has a link to, the best first.
    nearest: Indices
    degrees: Indices
    #: Each site's next hop on a path to the base that avoids poor links; negative if it has none.
    onward: Indices
    base: int
    max_motes: int
    #: For each site, its own load and its current for sensing while a slot lists it.
    loads: Floats
    sensing: Floats
    #: Where a sensor may stand. Empty if the sensors are to stay as they are.
    sites: Indices
    required: Flags
    max_sensors: int
    awake: int
    may_shrink: bool = False
    quality: float = 0.0
    #: The share of life that is given up to spare one mote's readings one hop.
    worth_of_a_hop: float = 0.0


def checked_routing(
    radio: Radio, task: Task, usable: Indices, parked: Iterable[int] = ()
) -> Routing:
    """Relays may stand at the `usable` sites. The `parked` may be parent only to each other."""
    size, base, energy = task.objective.size, task.base or 0, Energy(*map(float, radio.energy))
    require_memory(64 * size**2, f"finding trees among {size:,} sites", "Give fewer sites.")
    checked.costs(radio.costs, size)
    if not (np.isfinite(energy).all() and min(energy) >= 0 and energy.awake > 0):
        raise InputError("energy is impossible. Give finite amounts from 0, and `awake` above it.")
    one_way = np.maximum(checked.floats("costs", radio.costs), 1.0)
    closed = np.delete(range(size), usable)
    trips = one_way * one_way.T
    trips[closed] = trips[:, closed] = trips[np.diag_indices(size)] = np.inf
    is_parked = np.isin(range(size), [*set(checked.sites("A parked site", parked, size)) - {base}])
    trips[np.ix_(~is_parked, is_parked)] = np.inf

    # For each site, the worst link that its best path must use, if that is not a good one anyway.
    worst = np.where(np.arange(size) == base, radio.worst_round_trip, np.inf)
    while ((through := np.maximum(trips, worst).min(axis=1)) < worst).any():
        worst = np.minimum(worst, through)
    for site in np.flatnonzero(task.required & np.isinf(worst))[:1]:
        raise InputError(
            f"Site {task.named(int(site))} must sense, but no links lead from it to the base. "
            "Add sites between them, or leave it out."
        )
    candidates = np.sort(worst[task.allowed & np.isfinite(worst)])[: task.sensors]
    if len(candidates) * task.awake < task.slots:
        raise InputError(
            f"Only {len(candidates)} allowed sites can reach the base, site {task.named(base)}, "
            f"and they cannot fill {task.slots} slots. Add sites or links, or choose another base."
        )
    limit = max(candidates[-1], worst[task.required].max(initial=0))
    trips[(trips > limit) | (worst > limit)] = np.inf
    graph = csr_array(np.nan_to_num(np.square(trips.T / limit) + 4 / limit**2, posinf=0))
    onward = csgraph.dijkstra(graph, indices=[base], return_predecessors=True)[1][0].astype(np.intp)
    degrees = np.isfinite(trips).sum(axis=1)
    nearest = trips.argsort(axis=1, kind="stable")[:, : max(degrees.max(), 1)].copy()
    motes = size if radio.max_motes is None else checked.integer("motes", radio.max_motes, 1)
    links, own = (trips, nearest, degrees, onward), (np.ones(size), np.full(size, energy.sensing))
    return Routing(
        energy, *links, base, motes, *own, task.sites[:0], task.required, task.sensors, task.awake
    )
