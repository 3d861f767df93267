"""The compiled inner loop of the local search: Metropolis steps at one temperature.

A state gives each site a role, and its tree is the minimum spanning tree of the sites that have
one. The objective's matrices are kept swept on the sensors (Goodnight's sweep operator), so the
worth of a move is read off a few entries, and only a move that is taken costs O(n^2).

The functions share one file because Numba's cache notices changes only in the caller's file.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import numba
import numpy as np

from motepilot.planning.arrays import Flags, Floats, Indices
from motepilot.planning.objectives import Layers

ABSENT, RELAY, SENSOR = 0, 1, 2
NOBODY = -1

# Newcomers tried for each vacated site: the O(k^2) spanning tree is shared by O(k) insertions.
_TRIALS = 16
# The chances that a step vacates a site, and that a vacated sensor stays on as a relay.
_VACATING, _RELAYING_ON = 0.8, 0.1
# Per step. The price settles where the goal is met half of the time.
_PRICE_DRIFT = 1.001

_Function = TypeVar("_Function", bound=Callable[..., object])


def _compiled(function: _Function) -> _Function:
    try:
        dispatcher = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # No folder can hold the cache.
        dispatcher = numba.njit(error_model="numpy")(function)
    return cast(_Function, dispatcher)


class Rules(NamedTuple):
    """A problem in the types that Numba takes."""

    weights: Floats
    #: Row s lists the usable sites, nearest to s first.
    nearest: Indices
    prices: Floats
    #: These four are the problem's limits; `exclusive` says whether the last three hold any.
    required: Flags
    conflicts: Flags
    regions: Flags
    capacities: Indices
    exclusive: bool
    #: Negative infinity unless there is a quota.
    least_value: float
    most_cost: float
    keeps_count: bool
    base: int
    max_motes: int
    #: Weights are single links, not shortest paths, so a relay may help later if not at once.
    direct: bool


class Prim(NamedTuple):
    """Room for a spanning tree: its sites in the order reached, their parents and edge lengths."""

    nodes: Indices
    parents: Indices
    lengths: Floats


class Offers(NamedTuple):
    """Room for one step's moves: the newcomer, its role, the gain in value, the tree's cost."""

    newcomers: Indices
    roles: Indices
    gains: Floats
    costs: Floats


@_compiled
def sweep(swept: Layers, site: int) -> None:
    """Make `site` a sensor in each matrix, or undo that. A sensor's diagonal entry is negative."""
    size = swept.matrices.shape[1]
    for layer in range(len(swept.matrices)):
        if not swept.working[layer, site]:
            continue
        matrix = swept.matrices[layer]
        column = matrix[site].copy()
        pivot = column[site]
        for row in range(size):
            factor = column[row] / pivot
            entries = matrix[row]
            for at in range(size):
                entries[at] -= factor * column[at]
        for at in range(size):
            matrix[site, at] = matrix[at, site] = column[at] / abs(pivot)
        matrix[site, site] = -1 / pivot


@_compiled
def change(swept: Layers, roles: Indices, leaving: int, joining: int) -> float:
    """Return the gain when `leaving` stops sensing and `joining` starts; either may be NOBODY."""
    matrices, weights, working, importance = swept
    total = 0.0
    for layer in range(len(matrices)):
        out = leaving if leaving != NOBODY and working[layer, leaving] else NOBODY
        into = joining if joining != NOBODY and working[layer, joining] else NOBODY
        if len(importance):
            term = _variance_change(matrices[layer], working[layer], importance, roles, out, into)
        else:
            minor = 1.0 if out == NOBODY else matrices[layer, out, out]
            if into != NOBODY:
                minor *= matrices[layer, into, into]
                minor -= 0.0 if out == NOBODY else matrices[layer, out, into] ** 2
            term = np.log(abs(minor))
        total += weights[layer] * term
    return total


@_compiled
def _variance_change(
    matrix: Floats, working: Flags, importance: Floats, roles: Indices, leaving: int, joining: int
) -> float:
    lost = gained = shift = 0.0
    if leaving != NOBODY:
        lost = importance[leaving]
        for site in range(len(roles)):
            unseen = (roles[site] != SENSOR) | (not working[site])
            lost += unseen * importance[site] * matrix[leaving, site] ** 2
        lost /= -matrix[leaving, leaving]
    if joining != NOBODY:
        if leaving != NOBODY:
            shift = matrix[leaving, joining] / matrix[leaving, leaving]
        gained = importance[leaving] * shift**2
        for site in range(len(roles)):
            unseen = (roles[site] != SENSOR) | (not working[site])
            covariance = matrix[joining, site] - shift * matrix[leaving, site]
            gained += unseen * importance[site] * covariance**2
        gained /= matrix[joining, joining] - shift * matrix[leaving, joining]
    return gained - lost


@_compiled
def _may_sense(rules: Rules, roles: Indices, members: Indices, leaving: int, joining: int) -> bool:
    """`Limits.open_to` for one site."""
    for site in members:
        if roles[site] == SENSOR and site != leaving and rules.conflicts[joining, site]:
            return False
    for region in range(len(rules.regions)):
        if rules.regions[region, joining]:
            held = 0
            for site in members:
                held += roles[site] == SENSOR and site != leaving and rules.regions[region, site]
            if held >= rules.capacities[region]:
                return False
    return True


@_compiled
def span(
    weights: Floats, prices: Floats, roles: Indices, without: int, tree: Prim
) -> tuple[int, float]:
    """Fill `tree` with the sites that have a role, but for one. Return their count and cost."""
    nodes, parents, lengths = tree
    count, cost = 0, 0.0
    for site in range(len(roles)):
        if roles[site] != ABSENT and site != without:
            cost += prices[site]
            nodes[count], parents[count], lengths[count] = site, nodes[0], np.inf
            count += 1
    for step in range(1, count):
        newest = nodes[step - 1]
        row = weights[newest]
        pick, least = step, np.inf
        for at in range(step, count):
            length = lengths[at]
            if row[nodes[at]] < length:
                length = row[nodes[at]]
                lengths[at], parents[at] = length, newest
            if length < least:
                pick, least = at, length
        nodes[step], nodes[pick] = nodes[pick], nodes[step]
        parents[step], parents[pick] = parents[pick], parents[step]
        lengths[step], lengths[pick] = least, lengths[step]
        cost += least
    return count, cost


@_compiled
def cost_with(row: Floats, count: int, tree: Prim, ways: Floats) -> float:
    """`steiner.costs_with_each_site` for the one site whose weights are `row`."""
    nodes, parents, lengths = tree
    if count == 0:
        return 0.0
    for at in range(count):
        ways[nodes[at]] = row[nodes[at]]
    cost = 0.0
    for at in range(count - 1, 0, -1):
        way = ways[nodes[at]]
        cost += min(way, lengths[at])
        ways[parents[at]] = min(ways[parents[at]], max(way, lengths[at]))
    return float(cost + ways[nodes[0]])


@_compiled
def _aim_and_miss(
    least_value: float, most_cost: float, value: float, cost: float
) -> tuple[float, float]:
    """Return the figure to minimise, and by how much the quota or budget is missed."""
    if cost == np.inf:
        return np.inf, np.inf
    if least_value > -np.inf:
        return cost, max(least_value - value, 0.0)
    return -value, max(cost - most_cost, 0.0)


@_compiled
def _offer_moves(
    rules: Rules,
    swept: Layers,
    roles: Indices,
    members: Indices,
    vacated: int,
    leaving: int,
    removed: int,
    tree: Prim,
    offers: Offers,
    rng: np.random.Generator,
) -> int:
    """Fill `offers` with ways to follow the vacating of a site, and return how many there are."""
    weights, nearest = rules.weights, rules.nearest
    rest, rest_cost = span(weights, rules.prices, roles, removed, tree)
    rest_price = 0.0
    for at in range(rest):
        rest_price += rules.prices[tree.nodes[at]]
    ways = np.empty(len(roles))
    offered = 0
    for trial in range(0 if vacated != NOBODY else 1, _TRIALS + 1):
        newcomer, cost = NOBODY, rest_cost
        if trial > 0:
            local = vacated != NOBODY and trial % 2 == 0
            anchor = vacated if local else members[int(rng.random() * len(members))]
            # Log-uniform in rank: mostly a close neighbour, sometimes anywhere.
            newcomer = nearest[anchor, int(nearest.shape[1] ** rng.random())]
            if newcomer == vacated or roles[newcomer] == SENSOR:
                continue
            if roles[newcomer] == ABSENT:
                if rest >= rules.max_motes:
                    continue
                cost = cost_with(weights[newcomer], rest, tree, ways)
                cost += rest_price + rules.prices[newcomer]
        may_relay = trial == 0 or (roles[newcomer] == ABSENT and (rules.direct or cost < rest_cost))
        for role in range(RELAY if may_relay else SENSOR, SENSOR + (trial > 0)):
            joining = newcomer if role == SENSOR else NOBODY
            if rules.keeps_count and (joining == NOBODY) != (leaving == NOBODY):
                continue
            limited = rules.exclusive and joining != NOBODY
            if limited and not _may_sense(rules, roles, members, leaving, joining):
                continue
            offers.gains[offered] = change(swept, roles, leaving, joining)
            offers.newcomers[offered], offers.roles[offered] = newcomer, role
            offers.costs[offered] = cost
            offered += 1
    return offered


@_compiled
def walk(
    rules: Rules,
    swept: Layers,
    roles: Indices,
    value: float,
    price: float,
    record: float,
    record_roles: Indices,
    temperature: float,
    steps: int,
    rng: np.random.Generator,
) -> tuple[float, float, float]:
    """Take `steps` steps, changing `swept` and `roles`. Return the new value, price and record.

    A step vacates one site or none, tries several newcomers or none in its place, and takes the
    best of these moves by Metropolis's rule. A state may miss the goal, at `price` per unit.
    Whenever a move meets the goal with an aim below `record`, it is written to `record_roles`.
    """
    size, most = len(roles), 2 * _TRIALS + 1
    tree = Prim(np.empty(size, np.intp), np.empty(size, np.intp), np.empty(size))
    offers = Offers(
        np.empty(most, np.intp), np.empty(most, np.intp), np.empty(most), np.empty(most)
    )
    nobody: int = numba.intp(NOBODY)  # A literal would have each callee compiled twice.
    count, cost = span(rules.weights, rules.prices, roles, nobody, tree)
    members, sensors = tree.nodes[:count].copy(), (roles == SENSOR).sum()

    for _ in range(steps):
        aim, miss = _aim_and_miss(rules.least_value, rules.most_cost, value, cost)
        price = min(price * _PRICE_DRIFT, 1e100) if miss > 0 else max(price / _PRICE_DRIFT, 1e-100)
        threshold = aim + price * miss - temperature * np.log(1 - rng.random())

        vacated = members[int(rng.random() * count)] if rng.random() < _VACATING else nobody
        if rules.required[vacated] or (vacated == rules.base and roles[vacated] == RELAY):
            vacated = nobody  # It has nothing to give up.
        leaving = vacated if vacated != NOBODY and roles[vacated] == SENSOR else nobody
        relays_on = vacated == rules.base or (leaving != NOBODY and rng.random() < _RELAYING_ON)
        removed = nobody if relays_on else vacated
        offered = _offer_moves(
            rules, swept, roles, members, vacated, leaving, removed, tree, offers, rng
        )

        taken = NOBODY
        for at in range(offered):
            if sensors == 1 and leaving != NOBODY and offers.roles[at] != SENSOR:
                continue
            new_value, new_cost = value + offers.gains[at], offers.costs[at]
            aim, miss = _aim_and_miss(rules.least_value, rules.most_cost, new_value, new_cost)
            if miss == 0 and aim < record:
                record = aim
                for site in range(size):
                    record_roles[site] = roles[site]
                _assign(record_roles, leaving, removed, offers.newcomers[at], offers.roles[at])
            if aim + price * miss < threshold:
                taken, threshold = at, aim + price * miss

        if taken != NOBODY:
            if leaving != NOBODY:
                sweep(swept, leaving)
            if offers.roles[taken] == SENSOR:
                sweep(swept, offers.newcomers[taken])
            _assign(roles, leaving, removed, offers.newcomers[taken], offers.roles[taken])
            value += offers.gains[taken]
            count, cost = span(rules.weights, rules.prices, roles, nobody, tree)
            members, sensors = tree.nodes[:count].copy(), (roles == SENSOR).sum()
    return value, price, record


@_compiled
def _assign(roles: Indices, leaving: int, removed: int, newcomer: int, role: int) -> None:
    if leaving != NOBODY:
        roles[leaving] = RELAY
    if removed != NOBODY:
        roles[removed] = ABSENT
    if newcomer != NOBODY:
        roles[newcomer] = role
