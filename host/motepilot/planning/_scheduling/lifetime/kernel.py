"""The compiled inner loop: Metropolis steps over every slot's sensors and tree.

Each site has a parent in each slot, and a slot's tree is the paths from its sensors to the base, so
relays come and go by themselves. The objective is known only by tables of each slot's value after
one change; the walk therefore stops when it takes a change of sensors, for new tables.
"""

from typing import NamedTuple

import numpy as np

from motepilot.planning._core.arrays import NOBODY, Floats, Indices
from motepilot.planning._core.compiling import compiled
from motepilot.planning._scheduling.lifetime.radio import Routing

# A further mote must lengthen the life by about this share.
_WORTH_OF_A_MOTE = 0.002
_PRICE_OF_A_SURPLUS_MOTE = 0.1
# Per step. The price of missing the quality settles where it is met half of the time.
_PRICE_DRIFT = 1.0005
# The shares of the steps: new routes, then relocations, then trades between slots, then the rest.
_ROUTING, _RELOCATING, _TRADING = 0.6, 0.85, 0.95
_DETOUR, _JOINING_THE_TREE, _MOST_DRAWS = 0.4, 0.85, 32


class Forest(NamedTuple):
    #: (slots, sites)
    parents: Indices
    #: Row k starts with the `sizes[k]` sensors of slot k.
    sensors: Indices
    sizes: Indices


class Swap(NamedTuple):
    """For each slot: the place in its row of a sensor that leaves, and a site that joins."""

    leaving: Indices
    joining: Indices


class Motes(NamedTuple):
    """Row k starts with the `sizes[k]` motes of slot k, the base first."""

    motes: Indices
    sizes: Indices


class Room(NamedTuple):
    """By site, and 0 between uses, but for the list `drawing`."""

    own_load: Floats
    load: Floats
    current: Floats
    drawing: Indices


@compiled
def _gather(
    rules: Routing, state: Forest, change: Swap, slot: int, trees: Motes, room: Room
) -> None:
    """List the slot's motes in `trees`, and note what each sends of its own."""
    motes, count = trees.motes[slot], 1
    motes[0] = rules.base
    for place in range(state.sizes[slot] + 1):
        sensor = state.sensors[slot, place] if place < state.sizes[slot] else change.joining[slot]
        if sensor == NOBODY or place == change.leaving[slot] or sensor == rules.base:
            continue
        site = sensor
        while site != rules.base and room.own_load[site] == 0:
            room.own_load[site], motes[count] = -1.0, site
            count += 1
            site = state.parents[slot, site]
        room.own_load[sensor] = 1.0
    trees.sizes[slot] = count


@compiled
def judge(
    rules: Routing, state: Forest, change: Swap, sharpness: int, trees: Motes, room: Room
) -> tuple[float, float, int]:
    """Return the highest current, a smooth stand-in for it, and the number of motes.

    The stand-in is the currents' norm of order 2 ** sharpness. Both bear the price of the hops.
    """
    energy, slots, drawing, hops = rules.energy, len(state.sizes), 0, 0
    own_load, load, current, _ = room
    for slot in range(slots):
        _gather(rules, state, change, slot, trees, room)
        parents, count = state.parents[slot], trees.sizes[slot]
        motes = trees.motes[slot, 1:count]
        for site in motes:
            if current[site] == 0:
                current[site], room.drawing[drawing] = 1e-300 + slots * energy.resting, site
                drawing += 1
            own, carrier = rules.loads[site] if own_load[site] > 0 else energy.relay_load, site
            while carrier != rules.base:
                load[carrier] += own
                carrier, hops = parents[carrier], hops + 1
        awake = energy.awake + energy.per_beacon * count - energy.resting
        for site in motes:
            tries = rules.round_trips[site, parents[site]]
            current[site] += awake + rules.sensing[site] * (own_load[site] > 0)
            current[site] += (energy.per_try + energy.sending * load[site]) * tries
            if parents[site] != rules.base:
                current[parents[site]] += energy.receiving * load[site] * tries
            own_load[site] = load[site] = 0.0

    highest, powers = 1e-300, 0.0
    for site in room.drawing[:drawing]:
        highest = max(highest, current[site])
    for site in room.drawing[:drawing]:
        share, current[site] = current[site] / highest, 0.0
        for _ in range(sharpness):
            share = share * share if share > 1e-100 else 0.0
        powers += share
    highest = highest / slots * (1 + rules.worth_of_a_hop * hops)
    return highest, highest * max(powers, 1.0) ** (1 / 2**sharpness), drawing + 1


@compiled
def _below(count: int, rng: np.random.Generator) -> int:
    return int(rng.random() * count)


@compiled
def _neighbour(rules: Routing, site: int, rng: np.random.Generator) -> int:
    """Log-uniform in rank: mostly over a good link, sometimes over any."""
    if rules.degrees[site] == 0:
        return site
    return int(rules.nearest[site, int((rules.degrees[site] + 1) ** rng.random()) - 1])


@compiled
def _route(
    rules: Routing, parents: Indices, motes: Indices, start: int, rng: np.random.Generator
) -> bool:
    """Lay a random path from `start` to one of `motes`. Return False if it would close a loop.

    Only the parents of `start` and of sites outside the tree are written.
    """
    site = start
    while True:
        hop = rules.onward[site]
        if rng.random() < _DETOUR:
            hop = _neighbour(rules, site, rng)
        elif rng.random() < _JOINING_THE_TREE:
            least = np.inf
            for mote in motes:
                tries = rules.round_trips[site, mote]
                if tries < least and (tries := tries / rng.random() ** 2) < least:
                    hop, least = mote, tries
        parents[site], site = hop, hop
        if site in motes:
            break
    while site != rules.base and site != start:
        site = parents[site]
    return bool(site != start)


@compiled
def _newcomer(
    rules: Routing, values: Floats, uses: Indices, near: int, spare: bool, rng: np.random.Generator
) -> int:
    """Return the best of a few random sites that may join, by the slot's `values` with each."""
    best = NOBODY
    for draw in range(int(_MOST_DRAWS ** rng.random())):
        site = rules.sites[_below(len(rules.sites), rng)]
        if draw % 2:
            site = _neighbour(rules, near, rng)
        is_open = uses[site] < rules.awake and (spare or uses[site] > 0)
        if is_open and (best == NOBODY or values[site] > values[best]):
            best = site
    return best


@compiled
def _propose(
    rules: Routing,
    state: Forest,
    tables: Floats,
    uses: Indices,
    spare: bool,
    kind: float,
    change: Swap,
    rng: np.random.Generator,
) -> bool:
    """Fill `change` with a move that keeps the rules on sensors, or return False."""
    slots = len(state.sizes)
    slot = _below(slots, rng)
    place = _below(state.sizes[slot], rng)
    leaver = state.sensors[slot, place]
    is_last_use = uses[leaver] == 1
    if kind >= _RELOCATING and kind < _TRADING:
        other = _below(slots, rng)
        change.leaving[slot], change.joining[other] = place, leaver
        its_place = _below(state.sizes[other] + 1, rng)
        if its_place < state.sizes[other]:
            change.leaving[other], change.joining[slot] = its_place, state.sensors[other, its_place]
        return other != slot
    if kind >= _TRADING and rng.random() < 0.5:
        joiner = _newcomer(rules, tables[slot, NOBODY], uses, leaver, spare, rng)
        change.joining[slot] = joiner
        return joiner != NOBODY
    if is_last_use and rules.required[leaver]:
        return False
    change.leaving[slot] = place
    if kind >= _TRADING:
        return rules.may_shrink or not is_last_use
    joiner = _newcomer(rules, tables[slot, place], uses, leaver, spare or is_last_use, rng)
    change.joining[slot] = joiner
    return joiner != NOBODY and (rules.may_shrink or not is_last_use or uses[joiner] == 0)


@compiled
def _shortfall(rules: Routing, state: Forest, tables: Floats, change: Swap) -> float:
    """Infinite if a slot would be empty, or a site that joins may not sense there."""
    missing = 0.0
    for slot in range(len(state.sizes)):
        leaving, joining = change.leaving[slot], change.joining[slot]
        if state.sizes[slot] == 1 and leaving != NOBODY and joining == NOBODY:
            return np.inf
        missing += max(rules.quality - tables[slot, leaving, joining], 0.0)
    return missing


@compiled
def walk(
    rules: Routing,
    state: Forest,
    tables: Floats,
    change: Swap,
    room: Room,
    record: Forest,
    marks: Floats,
    temperature: float,
    sharpness: int,
    steps: int,
    rng: np.random.Generator,
) -> int:
    """Take up to `steps` steps and return how many. A change of sensors is left in `change`.

    `marks` holds the price of missing the quality; the merit of `record`, the best state that met
    every rule; and the least price. The first two are kept up to date.
    """
    slots, size = state.parents.shape
    trees = Motes(np.empty((slots, size), np.intp), np.empty(slots, np.intp))
    tried = Motes(np.empty((slots, size), np.intp), np.empty(slots, np.intp))
    uses = np.zeros(size, np.intp)
    for slot in range(slots):
        for site in state.sensors[slot, : state.sizes[slot]]:
            uses[site] += 1
    spare = np.count_nonzero(uses) < rules.max_sensors
    change.leaving[:] = change.joining[:] = NOBODY
    missing = _shortfall(rules, state, tables, change)
    highest, smooth, motes = judge(rules, state, change, sharpness, trees, room)

    for step in range(steps):
        merit = np.log(highest) + _WORTH_OF_A_MOTE * motes
        if missing == 0 and motes <= rules.max_motes and merit < marks[1]:
            marks[1] = merit
            for slot in range(slots):
                record.sizes[slot] = state.sizes[slot]
                for site in trees.motes[slot, : trees.sizes[slot]]:
                    record.parents[slot, site] = state.parents[slot, site]
                for place in range(state.sizes[slot]):
                    record.sensors[slot, place] = state.sensors[slot, place]
        price = marks[0] * _PRICE_DRIFT if missing else marks[0] / _PRICE_DRIFT
        marks[0] = price = min(max(price, marks[2]), 1e100)
        bar = _aim(rules, smooth, motes) + price * missing - temperature * np.log(1 - rng.random())

        kind = rng.random() if len(rules.sites) else 0.0
        if kind < _ROUTING:
            slot = _below(slots, rng)
            members = trees.motes[slot, : trees.sizes[slot]]
            site = members[_below(len(members), rng)]
            if site == rules.base:
                continue
            parent = state.parents[slot, site]
            if _route(rules, state.parents[slot], members, site, rng):
                found = judge(rules, state, change, sharpness, tried, room)
                if _aim(rules, found[1], found[2]) + price * missing < bar:
                    (highest, smooth, motes), trees, tried = found, tried, trees
                    continue
            state.parents[slot, site] = parent
        else:
            if _propose(rules, state, tables, uses, bool(spare), kind, change, rng):
                penalty = price * _shortfall(rules, state, tables, change)
                if penalty < np.inf:
                    for slot in range(slots):
                        members, site = trees.motes[slot, : trees.sizes[slot]], change.joining[slot]
                        if site != NOBODY and site not in members:
                            _route(rules, state.parents[slot], members, site, rng)
                    found = judge(rules, state, change, sharpness, tried, room)
                    if _aim(rules, found[1], found[2]) + penalty < bar:
                        return step + 1
            change.leaving[:] = change.joining[:] = NOBODY
    return steps


@compiled
def _aim(rules: Routing, current: float, motes: int) -> float:
    surplus = max(motes - rules.max_motes, 0)
    return float(np.log(current) + _WORTH_OF_A_MOTE * motes + _PRICE_OF_A_SURPLUS_MOTE * surplus)
