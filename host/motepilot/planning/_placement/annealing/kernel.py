"""The compiled inner loop of the local search: Metropolis steps in one patch, at one temperature.

A state gives each site a role, and its tree is the minimum spanning tree of the sites that have
one. The objective's matrices are kept swept on the sensors (Goodnight's sweep operator), so the
worth of a move is read off a few entries, and only a move that is taken costs O(m^2).

The m sites that may change come first, and the matrices have a row for each. In `roles` and the
tree, relays that stand for the rest of the plan follow them. In a matrix for variance, columns that
stand for the rest of the field follow them.
"""

from typing import NamedTuple

import numba
import numpy as np

from motepilot.planning._core.arrays import NOBODY, Flags, Floats, Indices
from motepilot.planning._core.compiling import compiled, compiled_loosely
from motepilot.planning._objectives.objective import Layers

ABSENT, RELAY, SENSOR = 0, 1, 2
# Newcomers tried for each vacated site: the O(k^2) spanning tree is shared by O(k) insertions.
_TRIALS = 16
# The chances that a step vacates a site, and that a vacated sensor stays on as a relay.
_VACATING, _RELAYING_ON = 0.8, 0.1
# Per step. The price settles where the goal is met half of the time.
_PRICE_DRIFT = 1.001
# In temperatures: the width over which the penalty for missing the goal sets in.
_SOFTNESS = 10


class Rules(NamedTuple):
    """A problem in the types that Numba takes."""

    #: Symmetric. Unless `linked`, the tree does not count and these are not read.
    weights: Floats
    linked: bool
    prices: Floats
    #: Of the rest of the plan.
    fixed_cost: float
    #: These four are the problem's limits; `exclusive` says whether the last three hold any.
    required: Flags
    conflicts: Flags
    regions: Flags
    capacities: Indices
    exclusive: bool
    #: The least value, which is -inf unless there is a quota, and the most cost.
    goal: tuple[float, float]
    keeps_count: bool
    base: int
    max_motes: int
    #: Weights are single links, not shortest paths, so a relay may help later if not at once.
    direct: bool


class Prim(NamedTuple):
    """Room for a spanning tree: its sites in the order reached, and their edges."""

    nodes: Indices
    #: As positions in `nodes`.
    parents: Indices
    lengths: Floats


@compiled_loosely
def sweep(swept: Layers, first: int, second: int) -> None:
    """Make each of two sites a sensor in every matrix, or undo that. Either may be NOBODY.

    A sensor's diagonal entry is negative. Both are done in one pass, as memory sets the pace.
    """
    layers, size, width = swept.matrices.shape
    rows, inverses = np.empty((2, width)), np.empty(2)
    for layer in range(layers):
        matrix, sites = swept.matrices[layer], (first, second)
        for turn, site in enumerate(sites):
            counts = site != NOBODY and swept.working[layer, site]
            factor = rows[0, site] * inverses[0] if turn else 0.0
            for at in range(width):  # The row as the earlier sweep leaves it.
                rows[turn, at] = matrix[site, at] - (factor * rows[0, at] if turn else 0.0)
            if turn and inverses[0]:
                rows[1, first] = rows[0, site] * abs(inverses[0])
            inverses[turn] = 1 / rows[turn, site] if counts else 0.0
        for row in range(size):
            one, other = rows[0, row] * inverses[0], rows[1, row] * inverses[1]
            for at in range(width):
                matrix[row, at] -= one * rows[0, at] + other * rows[1, at]
        for turn, site in enumerate(sites):
            if inverses[turn]:
                later = 0.0 if turn else rows[1, site] * inverses[1]
                for at in range(width):
                    matrix[site, at] = rows[turn, at] * abs(inverses[turn]) - later * rows[1, at]
                matrix[site, site] = -inverses[turn] - later * rows[1, site]
                for row in range(size):
                    matrix[row, site] = matrix[site, row]


@compiled
def changes(
    swept: Layers, unseen: Floats, leaving: int, joining: Indices, count: int, gains: Floats
) -> None:
    """Fill `gains` for `leaving` to stop sensing and each of `count` `joining` to start.

    Any may be NOBODY. `unseen` is each layer's importance, with 0 for the sensors that work.
    """
    matrices, weights, working, importance = swept
    for at in range(count):
        gains[at] = 0.0
    for layer in range(len(matrices)):
        out = leaving if leaving != NOBODY and working[layer, leaving] else NOBODY
        pivot, lost = 1.0 if out == NOBODY else matrices[layer, out, out], 0.0
        if len(importance) and out != NOBODY:
            lost = (importance[out] + _spread(matrices, unseen, layer, out, out, 0.0)) / -pivot
        for at in range(count):
            into, shift, variance = joining[at], 0.0, 1.0
            senses = into != NOBODY and working[layer, into]
            if senses:
                cross = 0.0 if out == NOBODY else matrices[layer, out, into]
                shift = cross / pivot
                variance = matrices[layer, into, into] - shift * cross
            if not len(importance):
                term = np.log(abs(pivot * variance))
            elif senses:
                explained = _spread(matrices, unseen, layer, into, max(out, 0), shift)
                term = (explained + importance[out] * shift**2) / variance - lost
            else:
                term = -lost
            gains[at] += weights[layer] * term


@compiled_loosely
def _spread(
    matrices: Floats, unseen: Floats, layer: int, row: int, other: int, shift: float
) -> float:
    """The weighted sum of squares of one row less a multiple of another."""
    total = 0.0
    for at in range(matrices.shape[2]):
        total += (
            unseen[layer, at] * (matrices[layer, row, at] - shift * matrices[layer, other, at]) ** 2
        )
    return total


@compiled
def unseen_importance(swept: Layers, roles: Indices) -> Floats:
    unseen = np.empty((len(swept.matrices), len(swept.importance)))
    for layer in range(len(unseen)):
        for at in range(len(swept.importance)):
            sensing = (
                at < swept.working.shape[1] and swept.working[layer, at] and roles[at] == SENSOR
            )
            unseen[layer, at] = 0.0 if sensing else swept.importance[at]
    return unseen


@compiled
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


@compiled
def span(weights: Floats, roles: Indices, without: int, tree: Prim) -> tuple[int, float]:
    """Span the sites that have a role, but for one. Return their count and the length."""
    nodes, parents, lengths = tree
    count, cost = 0, 0.0
    for site in range(len(roles)):
        if roles[site] != ABSENT and site != without:
            nodes[count], parents[count], lengths[count] = site, 0, np.inf
            count += 1
    for step in range(1, count):
        newest = numba.uintp(nodes[step - 1])  # Unsigned, so that no index is tested for its sign.
        pick, least = numba.uintp(step), np.inf
        for at in range(numba.uintp(step), numba.uintp(count)):
            link, length = weights[newest, numba.uintp(nodes[at])], lengths[at]
            parents[at] += (link < length) * (step - 1 - parents[at])  # A branch would be slower.
            lengths[at] = length = min(link, length)
            pick, least = (at, length) if length < least else (pick, least)
        nodes[step], nodes[pick] = nodes[pick], nodes[step]
        parents[step], parents[pick] = parents[pick], parents[step]
        lengths[step], lengths[pick] = least, lengths[step]
        cost += least
    return count, cost


@compiled
def lengths_with(
    weights: Floats, newcomers: Indices, count: int, tree: Prim, ways: Floats, totals: Floats
) -> None:
    """`steiner.costs_with_each_site` for the `newcomers` alone."""
    (nodes, parents, lengths), offered = tree, len(newcomers)
    for at in range(count):
        node = numba.uintp(nodes[at])
        for trial in range(offered):
            ways[at, trial] = weights[node, numba.uintp(newcomers[trial])]
    for trial in range(offered):
        totals[trial] = 0.0
    for at in range(count - 1, 0, -1):
        node, parent, length = numba.uintp(at), numba.uintp(parents[at]), lengths[at]
        for trial in range(offered):
            way = ways[node, trial]
            totals[trial] += min(way, length)
            ways[parent, trial] = min(ways[parent, trial], max(way, length))
    for trial in range(offered if count else 0):
        totals[trial] += ways[0, trial]


@compiled
def _aim_and_miss(goal: tuple[float, float], value: float, cost: float) -> tuple[float, float]:
    """Return the figure to minimise, and by how much the goal is missed; below 0 if passed."""
    if cost == np.inf:
        return np.inf, np.inf
    least_value, most_cost = goal
    return (cost, least_value - value) if least_value > -np.inf else (-value, cost - most_cost)


@compiled
def _penalty(fine: float, width: float) -> float:
    """The `fine` if it is positive, with the corner at 0 rounded off.

    At a sharp corner only moves that keep the goal exactly would be taken.
    """
    return max(fine, 0.0) + max(width - abs(fine), 0.0) ** 2 / (4 * width)


@compiled
def _draw_newcomers(
    nearest: Indices,
    roles: Indices,
    members: Indices,
    vacated: int,
    newcomers: Indices,
    rng: np.random.Generator,
) -> int:
    """Fill `newcomers` with sites that do not sense, and return how many there are."""
    drawn = 0
    for trial in range(_TRIALS):
        share = rng.random() * len(members)
        anchor = vacated if vacated != NOBODY and trial % 2 else members[int(share)]
        newcomers[drawn] = site = nearest[anchor, int((share - int(share)) * nearest.shape[1])]
        drawn += (site != vacated) & (roles[site] != SENSOR)
    return drawn


@compiled
def _census(prices: Floats, roles: Indices, size: int, members: Indices) -> tuple[int, int, float]:
    """Fill `members` with the motes that may change. Return their count, sensors and price."""
    count, sensors, price = 0, 0, 0.0
    for site in range(size):
        if roles[site] != ABSENT:
            members[count] = site
            count, price = count + 1, price + prices[site]
            sensors += roles[site] == SENSOR
    return count, sensors, price


@compiled
def walk(
    rules: Rules,
    swept: Layers,
    nearest: Indices,
    roles: Indices,
    record_roles: Indices,
    marks: Floats,
    temperature: float,
    steps: int,
    rng: np.random.Generator,
) -> None:
    """Take `steps` steps from matrices that are not yet swept, changing them and `roles`.

    A step vacates one site or none, tries several newcomers or none in its place, and takes the
    best of these moves by Metropolis's rule. Newcomers are drawn evenly from a mote's row of
    `nearest`. A state may miss the goal, at `price` per unit. Whenever a move meets the goal with
    an aim below `record`, it is written to `record_roles`. `marks` keeps value, price and record.
    """
    weights, prices, size, nodes = rules.weights, rules.prices, len(nearest), len(roles)
    value, price, record, width = marks[0], marks[1], marks[2], _SOFTNESS * temperature
    nobody: int = numba.intp(NOBODY)  # A literal would have each callee compiled twice.
    for site in range(size):
        if roles[site] == SENSOR:
            sweep(swept, site, nobody)
    unseen = unseen_importance(swept, roles)
    tree = Prim(np.empty(nodes, np.intp), np.empty(nodes, np.intp), np.empty(nodes))
    members, newcomers = np.empty(size, np.intp), np.empty(_TRIALS + 1, np.intp)
    gains, lengths, ways = np.empty(_TRIALS + 1), np.zeros(_TRIALS), np.empty((nodes, _TRIALS))
    count, sensors, fixed = _census(prices, roles, size, members)
    cost = rules.fixed_cost + fixed + (span(weights, roles, nobody, tree)[1] if rules.linked else 0)

    for _ in range(steps):
        if count == 0:
            break
        aim, miss = _aim_and_miss(rules.goal, value, cost)
        price = min(price * _PRICE_DRIFT, 1e100) if miss > 0 else max(price / _PRICE_DRIFT, 1e-100)
        threshold = aim + _penalty(price * miss, width) - temperature * np.log(1 - rng.random())

        vacated = members[int(rng.random() * count)] if rng.random() < _VACATING else nobody
        if rules.required[vacated] or (vacated == rules.base and roles[vacated] == RELAY):
            vacated = nobody  # It has nothing to give up.
        leaving = vacated if vacated != NOBODY and roles[vacated] == SENSOR else nobody
        stays = rules.linked and leaving != NOBODY and rng.random() < _RELAYING_ON
        removed = nobody if stays or vacated == rules.base else vacated
        full = count + nodes - size - (removed != NOBODY) >= rules.max_motes
        rest_price = rules.fixed_cost + fixed - (0.0 if removed == NOBODY else prices[removed])

        drawn = _draw_newcomers(nearest, roles, members[:count], vacated, newcomers, rng)
        rest_cost = rest_price
        if rules.linked:
            rest, length = span(weights, roles, removed, tree)
            rest_cost += length
            lengths_with(weights, newcomers[:drawn], rest, tree, ways, lengths)
        newcomers[drawn] = NOBODY
        changes(swept, unseen, leaving, newcomers, drawn + 1, gains)

        taken, taken_role, taken_value, taken_cost = nobody, nobody, value, cost
        for at in range(drawn + (vacated != NOBODY)):
            newcomer, new_cost, may_relay = newcomers[at], rest_cost, at == drawn
            if at < drawn and roles[newcomer] == ABSENT:
                if full:
                    continue
                new_cost = rest_price + prices[newcomer] + lengths[at]
                may_relay = rules.linked and (rules.direct or new_cost < rest_cost)
            may_relay &= leaving == NOBODY or (sensors > 1 and not rules.keeps_count)
            may_sense = at < drawn and not (rules.keeps_count and leaving == NOBODY)
            if may_sense and rules.exclusive:
                may_sense = _may_sense(rules, roles, members[:count], leaving, newcomer)
            for role in range(RELAY if may_relay else SENSOR, SENSOR + may_sense):
                new_value = value + gains[at if role == SENSOR else drawn]
                aim, miss = _aim_and_miss(rules.goal, new_value, new_cost)
                if miss <= 0 and aim < record:
                    record = aim
                    for site in range(nodes):
                        record_roles[site] = roles[site]
                    _assign(record_roles, leaving, removed, newcomer, role)
                energy = aim + _penalty(price * miss, width)
                if energy < threshold:
                    taken, taken_role, threshold = newcomer, role, energy
                    taken_value, taken_cost = new_value, new_cost

        if taken_role != NOBODY:
            joining = taken if taken_role == SENSOR else nobody
            if leaving != joining:
                sweep(swept, leaving, joining)
            _assign(roles, leaving, removed, taken, taken_role)
            value, cost, unseen = taken_value, taken_cost, unseen_importance(swept, roles)
            count, sensors, fixed = _census(prices, roles, size, members)
    marks[0], marks[1], marks[2] = value, price, record


@compiled
def _assign(roles: Indices, leaving: int, removed: int, newcomer: int, role: int) -> None:
    if leaving != NOBODY:
        roles[leaving] = RELAY
    if removed != NOBODY:
        roles[removed] = ABSENT
    if newcomer != NOBODY:
        roles[newcomer] = role
