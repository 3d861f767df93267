"""The links that a schedule's trees may use, and the sites that they reach."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from motepilot.errors import InputError
from motepilot.planning.arrays import (
    Flags,
    Floats,
    Indices,
    as_floats,
    checked_costs,
    checked_integer,
)
from motepilot.planning.conditions import Naming
from motepilot.planning.network import minimum_spanning
from motepilot.planning.scheduling.joint.energy import Energy
from motepilot.planning.scheduling.task import Slots, Task
from motepilot.resources import require_memory


@dataclass(frozen=True, eq=False)
class Radio:
    """What `schedule` needs to give each slot a tree, and to reckon the batteries' life."""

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


@dataclass(frozen=True)
class Reach:
    energy: Energy
    base: int
    max_motes: int
    #: Infinite for the links that may not be used.
    round_trips: Floats
    reached: Flags
    #: Each site's next hop on a path to the base that avoids poor links.
    onward: Indices


@dataclass(frozen=True)
class Rota:
    """Lower merit is better: the log of the highest current, and a little for each mote."""

    slots: Slots
    #: Of each slot: every mote's parent.
    trees: list[dict[int, int]]
    merit: float


def checked_reach(radio: Radio, task: Task, forbidden: list[int], named: Naming) -> Reach:
    size = task.objective.size
    require_memory(64 * size**2, f"finding trees among {size:,} sites", "Give fewer sites.")
    checked_costs(radio.costs, size)
    base = checked_integer("base", radio.base, 0, size - 1)
    if base in forbidden:
        raise InputError(f"The base, site {named(base)}, is forbidden. Allow it.")
    if not (np.isfinite(radio.energy).all() and min(radio.energy) >= 0 and radio.energy.awake > 0):
        raise InputError("energy is impossible. Give finite amounts from 0, and `awake` above it.")
    one_way = np.maximum(as_floats("costs", radio.costs), 1.0)
    trips = one_way * one_way.T
    trips[forbidden] = trips[:, forbidden] = np.inf
    np.fill_diagonal(trips, np.inf)

    worst = _bottlenecks(trips, base)
    if len(cut_off := np.flatnonzero(task.required & np.isinf(worst))):
        raise InputError(
            f"Site {named(cut_off[0])} must sense, but no links lead from it to the base. "
            "Add sites between them, or leave it out."
        )
    candidates = np.sort(worst[task.allowed & np.isfinite(worst)])[: task.sensors]
    if len(candidates) * task.awake < task.slots:
        raise InputError(
            f"Only {len(candidates)} allowed sites have a way to the base, site {named(base)}, "
            f"and they cannot fill {task.slots} slots. Add sites or links, or choose another base."
        )
    limit = max(radio.worst_round_trip, candidates[-1], worst[task.required].max(initial=0))
    trips[trips > limit] = np.inf
    graph = csr_array(np.nan_to_num(np.square(trips / limit) + 4 / limit**2, posinf=0))
    [distances], [onward] = csgraph.dijkstra(graph, indices=[base], return_predecessors=True)
    max_motes = size if radio.max_motes is None else checked_integer("motes", radio.max_motes, 1)
    energy = Energy(*map(float, radio.energy))
    return Reach(energy, base, max_motes, trips, np.isfinite(distances), onward.astype(np.intp))


def _bottlenecks(trips: Floats, base: int) -> Floats:
    """Return for each site the worst link that its best path to the base must use."""
    linked = csgraph.breadth_first_order(csr_array(np.isfinite(trips)), base)[0]
    spanning = minimum_spanning(trips, linked)
    worst = np.full(len(trips), np.inf)
    worst[spanning.nodes] = np.maximum.accumulate(spanning.lengths)  # in Prim's order
    return worst
