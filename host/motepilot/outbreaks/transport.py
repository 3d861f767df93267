"""Carrying a contaminant that does not react through a network whose flows are known.

The method is EPANET's: each pipe holds a row of parcels of water, and at each step the nodes, from
upstream to downstream, mix what their pipes bring and pass it on. Here only the nodes that the
contaminant has reached do any work, and they are few. Units are litres, minutes and milligrams.

The functions share one file because Numba's cache notices changes only in the caller's file.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from motepilot.planning._core.compiling import compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int32]

# Kinds of node. The last three are tanks; one that mixes completely has a mixing zone of no limit.
JUNCTION, RESERVOIR, MIXED, FIRST_IN_FIRST_OUT, LAST_IN_FIRST_OUT = range(5)
# Columns of `Spread.harm`.
MASS, VOLUME, PEOPLE = range(3)

# A row of parcels is a chain. `beside` leads from a parcel towards either end, and is 0 at the end.
# Parcel 0 holds no water: its `beside` are the first parcel given back and the last one ever used.
_PARCEL = np.dtype([("litres", "f8"), ("concentration", "f8"), ("beside", "i4", 2)], align=True)
_GIVEN_BACK, _LAST_USED = 0, 1
_ZONES = np.dtype([(name, "f8") for name in ("mixing", "in_mixing", "still", "in_still")])
# As shares of the threshold: parcels nearer than the first merge, and the second counts as clean.
_ALIKE, _TRACE = 0.01, 1e-4

_Records = NDArray[np.void]


class Flows(NamedTuple):
    """A network and its hydraulics, which are constant within each period."""

    kinds: Integers
    #: Of each node: the water in a tank at the start, and the most that its mixing zone holds.
    stored: Floats
    mixing_zones: Floats
    people: Floats
    #: (links, 2) nodes. A flow above 0 runs from the first to the second.
    ends: Integers
    volumes: Floats
    #: Node n has the link ends `attached[first[n]:first[n + 1]]`, each as 2 * link + side.
    first: Integers
    attached: Integers
    #: (periods, links), and (periods, nodes) with outside water that flows in below 0.
    flows: NDArray[np.float32]
    demands: NDArray[np.float32]
    #: (periods, nodes), from `downstream_order`.
    orders: Integers
    #: Step s lasts from times[s] to times[s + 1], in periods[s]. At its end sensors may sample.
    times: Floats
    periods: Integers
    sampled: NDArray[np.bool_]


class Injection(NamedTuple):
    node: int
    start: float
    end: float
    rate: float


class Spread(NamedTuple):
    #: Of each node, the first step after which a sample is above the threshold, or -1.
    detected: Integers
    #: (steps, 3): the mass and the contaminated water consumed in a step, and new people exposed.
    harm: Floats


def spread(flows: Flows, injection: Injection, threshold: float) -> Spread:
    nodes = len(flows.kinds)
    room = 4 * (len(flows.volumes) + nodes)
    while True:
        result = Spread(np.full(nodes, -1, np.int32), np.zeros((len(flows.periods), 3)))
        # A tank that keeps its water in order is one more row, numbered after the links.
        rows = np.zeros((len(flows.volumes) + nodes, 2), np.int32)
        zones = np.zeros(nodes, _ZONES)
        zones["mixing"] = np.minimum(flows.stored, flows.mixing_zones)
        zones["still"] = flows.stored - zones["mixing"]
        if _run(flows, injection, threshold, np.zeros(room, _PARCEL), rows, zones, result):
            return result
        room *= 8


@compiled
def downstream_order(ends: Integers, first: Integers, attached: Integers, flow: Floats) -> Integers:
    """Each node after those that feed it, but for one link of each loop: a depth-first search."""
    order, path = np.empty(len(first) - 1, np.int32), np.empty(len(first), np.int32)
    cursor, seen = first.copy(), np.zeros(len(order), np.bool_)
    placed = 0
    for root in range(len(order)):
        depth = -1 if seen[root] else 0
        path[0], seen[root] = root, True
        while depth >= 0:
            node = path[depth]
            if cursor[node] == first[node + 1]:
                order[placed] = node
                placed, depth = placed + 1, depth - 1
                continue
            link, side = divmod(attached[cursor[node]], 2)
            cursor[node] += 1
            feeder = ends[link, 1 - side]
            if flow[link] * (2 * side - 1) > 0 and not seen[feeder]:
                depth += 1
                path[depth], seen[feeder] = feeder, True
    return order


@compiled
def _run(
    flows: Flows,
    injection: Injection,
    threshold: float,
    parcels: _Records,
    rows: Integers,
    zones: _Records,
    result: Spread,
) -> bool:
    """Return False if there are too few parcels."""
    kinds, first, attached, links = flows.kinds, flows.first, flows.attached, len(flows.volumes)
    alike, trace = _ALIKE * threshold, _TRACE * threshold
    # A link is filled with clean water when the contaminant first enters it.
    reached, filled = kinds >= MIXED, np.zeros(links, np.bool_)
    reached[injection.node] = True
    concentrations, unexposed = np.zeros(len(kinds)), flows.people.copy()
    for tank in np.flatnonzero(kinds > MIXED):
        _pour(parcels, rows, links + int(tank), 0, flows.stored[tank], 0.0, alike)
    for step in range(len(flows.periods)):
        period, now, later = flows.periods[step], flows.times[step], flows.times[step + 1]
        flow, demands, minutes = flows.flows[period], flows.demands[period], later - now
        dose = injection.rate * (min(later, injection.end) - max(now, injection.start))
        for node in flows.orders[period]:
            if not reached[node]:
                continue
            most_needed = 2 * (first[node + 1] - first[node]) + 1
            if parcels[0]["beside"][_LAST_USED] + most_needed >= len(parcels):
                return False
            drawn = max(demands[node], 0.0) * minutes
            arriving, mass, leaving = max(-demands[node], 0.0) * minutes, 0.0, drawn
            for at in range(first[node], first[node + 1]):
                link, side = attached[at] >> 1, attached[at] & 1
                litres = flow[link] * (2 * side - 1) * minutes
                if litres <= 0:
                    leaving -= litres
                    continue
                arriving += litres
                if filled[link]:
                    mass += _draw(parcels, rows, link, side, litres)

            if kinds[node] == JUNCTION and arriving > 0:
                concentrations[node] = mass / arriving
            elif kinds[node] == RESERVOIR:
                concentrations[node] = 0.0
            elif kinds[node] == MIXED:
                concentrations[node] = _mix(
                    zones, node, flows.mixing_zones[node], arriving, mass, leaving
                )
            elif kinds[node] > MIXED:
                outlet = int(kinds[node] == FIRST_IN_FIRST_OUT)
                concentrations[node] = _pass_through(
                    parcels, rows, links + node, outlet, arriving, mass, leaving, alike
                )
            passed_on = concentrations[node]
            if node == injection.node and dose > 0 and leaving > 0:
                passed_on += dose / leaving
            if kinds[node] < MIXED:  # at a tank, the dose goes into the outlet alone
                concentrations[node] = passed_on

            for at in range(first[node], first[node + 1]):
                link, side = attached[at] >> 1, attached[at] & 1
                litres = flow[link] * (1 - 2 * side) * minutes
                if litres > 0 and not filled[link] and passed_on > trace:
                    filled[link] = reached[flows.ends[link, 1 - side]] = True
                    _pour(parcels, rows, link, side, flows.volumes[link], 0.0, alike)
                if litres > 0 and filled[link]:
                    _pour(parcels, rows, link, side, litres, passed_on, alike)

            concentration = concentrations[node]
            result.harm[step, MASS] += concentration * drawn
            if concentration > threshold:
                if drawn > 0:
                    result.harm[step, VOLUME] += drawn
                    result.harm[step, PEOPLE] += unexposed[node]
                    unexposed[node] = 0.0
                if flows.sampled[step] and result.detected[node] < 0:
                    result.detected[node] = step
    return True


@compiled
def _pour(
    parcels: _Records,
    rows: Integers,
    row: int,
    side: int,
    litres: float,
    concentration: float,
    alike: float,
) -> None:
    """Add water at one end of a row."""
    if litres <= 0:
        return
    outer = rows[row, side]
    last = parcels[outer]
    if outer and abs(last["concentration"] - concentration) < alike:
        last["litres"] += litres
        last["concentration"] += (concentration - last["concentration"]) * litres / last["litres"]
        return
    new = parcels[0]["beside"][_GIVEN_BACK]
    if new:
        parcels[0]["beside"][_GIVEN_BACK] = parcels[new]["beside"][0]
    else:
        new = parcels[0]["beside"][_LAST_USED] = parcels[0]["beside"][_LAST_USED] + 1
    parcel = parcels[new]
    parcel["litres"], parcel["concentration"] = litres, concentration
    parcel["beside"][side], parcel["beside"][1 - side] = 0, outer
    if outer:
        last["beside"][side] = new
    else:
        rows[row, 1 - side] = new
    rows[row, side] = new


@compiled
def _draw(parcels: _Records, rows: Integers, row: int, side: int, litres: float) -> float:
    """Take water from one end of a row, and return the contaminant in it."""
    mass = 0.0
    while litres > 0 and rows[row, side]:
        outer = rows[row, side]
        parcel = parcels[outer]
        taken = min(litres, parcel["litres"])
        mass += taken * parcel["concentration"]
        litres -= taken
        parcel["litres"] -= taken
        if parcel["litres"] <= 0:
            inner = rows[row, side] = parcel["beside"][1 - side]
            if inner:
                parcels[inner]["beside"][side] = 0
            else:
                rows[row, 1 - side] = 0
            parcel["beside"][0] = parcels[0]["beside"][_GIVEN_BACK]
            parcels[0]["beside"][_GIVEN_BACK] = outer
    return mass


@compiled
def _mix(
    zones: _Records, node: int, capacity: float, arriving: float, mass: float, leaving: float
) -> float:
    """A tank's mixing zone overflows into still water, and refills from it."""
    tank, net = zones[node], arriving - leaving
    overflow = max(tank["mixing"] + net - capacity, 0.0)
    refill = min(tank["still"], max(-net, 0.0))
    if arriving + refill > 0:
        held = tank["in_mixing"] * tank["mixing"] + mass + tank["in_still"] * refill
        tank["in_mixing"] = held / (tank["mixing"] + arriving + refill)
    if overflow > 0:
        held = tank["in_still"] * tank["still"] + tank["in_mixing"] * overflow
        tank["in_still"] = held / (tank["still"] + overflow)
    tank["still"] += overflow - refill
    tank["mixing"] = max(tank["mixing"] + net - overflow + refill, 0.0)
    return float(tank["in_mixing"])


@compiled
def _pass_through(
    parcels: _Records,
    rows: Integers,
    row: int,
    outlet: int,
    arriving: float,
    mass: float,
    leaving: float,
    alike: float,
) -> float:
    """A tank that does not mix fills at side 0 of its row, and empties at `outlet`."""
    if arriving > 0:
        _pour(parcels, rows, row, 0, arriving, mass / arriving, alike)
    if leaving > 0:
        return _draw(parcels, rows, row, outlet, leaving) / leaving
    return float(parcels[rows[row, outlet]]["concentration"])
