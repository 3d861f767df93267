"""Two exact solvers: branch and bound for covers of few sensors, and a program for few sites.

Numba's cache does not notice a change to `state`: after one, touch this file too.
"""

import math
from typing import Any

import numpy as np

from motepilot.planning._core.arrays import Flags, Indices
from motepilot.planning._core.program import Program
from motepilot.planning._core.search import Search
from motepilot.planning._covering.bounds import SLACK, rounded_down
from motepilot.planning._covering.instance import Found, Instance, Matrix, identity
from motepilot.planning._covering.state import (
    CHANGES,
    LEAST_MISSED,
    MISSED,
    OPEN,
    SIZE,
    VISIT,
    WORK,
    State,
    internal,
    keep_as_best,
    lean,
    new_state,
    toggle,
)

# Operations between two looks at the clock, and the number of such stages before giving up.
_EFFORT, _STAGES = 10_000_000, 25
# The solver's gap is absolute, so the known cover is scaled to this value.
_SCALE = 1e4


def branched(instance: Instance, budget: int | None, found: Found, search: Search) -> Found:
    """Look for a better cover than the one `found`, or for proof that there is none.

    A set grows from a root by one neighbour at a time, each first taken and then barred, so every
    connected set is met once. Coverage is submodular: a site never adds more later than now.
    """
    sites, needed = found.sites, np.flatnonzero(instance.required)
    if budget is None:
        weights, roots, missed = np.ones(len(instance.weights), np.intp), instance.roots, 1
    else:
        weights = instance.whole_weights
        roots = needed[:1] if len(needed) else np.argsort(-(instance.seen @ weights), kind="stable")
        missed = int(weights[~instance.covers(sites)].sum())
    while budget or len(sites) > found.bound:
        state, barred = new_state(instance, weights, roots[:0]), np.zeros(instance.size, dtype=bool)
        state.tally[LEAST_MISSED], limit = missed, budget or len(sites) - 1
        stages = search.rounds(range(_STAGES))
        finished = any(_branch(state, roots, needed, barred, limit, _EFFORT) for _ in stages)
        better = np.flatnonzero(state.best >= 0)
        if budget:
            sites = max(sites, better, key=instance.value)
            return Found(sites, instance.value(sites) if finished else found.bound)
        if not len(better):
            return Found(sites, len(sites) if finished else found.bound)
        sites = better
    return Found(sites, found.bound)


def programmed(
    instance: Instance,
    budget: int | None,
    found: Found,
    search: Search,
    nodes: int | None = None,
    connected: bool = True,
) -> Found:
    """Like `branched`, by an integer program. If not `connected` it is far easier, and only bounds.

    The sensors form a tree directed away from a root, and a flow along it proves that it is in one
    piece. A target is covered if the root sees it or the tree enters the sites that do.
    """
    size, targets, known = instance.size, len(instance.weights), instance.value(found.sites)
    most, arcs = budget or len(found.sites) - 1, instance.links.nnz * connected
    roots = np.flatnonzero(instance.required)[:1] if budget else instance.roots
    roots = roots if len(roots) else np.arange(size)
    program, each = Program(), identity(size)
    program.add("sensor", size, instance.required)
    program.add("root", size, 0, np.isin(np.arange(size), roots))
    program.add("arc", arcs)
    program.add("flow", arcs, 0, most)
    program.add("covered", targets, budget is None)
    program.require(1, most, sensor=np.ones(size))
    program.require(0, sensor=instance.groups, covered=-identity(targets))
    if arcs:
        (tails, heads), reverse, single = instance.arcs, np.empty(arcs, np.intp), identity(arcs)
        leaving, entering = each[tails].T, each[heads].T
        reverse[np.lexsort((heads, tails))] = np.lexsort((tails, heads))
        # An arc here leads from its head, the parent, to its tail.
        first_to_see = instance.unseen_by_neighbours().T
        program.require(1, 1, root=np.ones(size))
        program.require(0, 0, sensor=-each, root=each, arc=leaving)
        program.require(0, sensor=leaving.T, arc=-single - single[reverse])
        program.require(0, arc=(most - 1) * single, flow=-single)
        program.require(0, sensor=-each, root=most * each, flow=leaving - entering)
        program.require(0, root=instance.groups, arc=first_to_see, covered=-identity(targets))
        # The root is the first sensor that may be one, so that no tree is met twice.
        program.require(0, sensor=-each[roots], root=Matrix(np.tri(len(roots))) @ each[roots])

    scale = _SCALE / (known or instance.weights.max())
    aim: Any = {"covered": -scale * instance.weights} if budget else {"sensor": 1}
    values, floor, _ = program.minimise(search.left, ["sensor", "root"], nodes, **aim)
    sites = np.flatnonzero(values["sensor"] > 0.5) if values else found.sites
    if not instance.joins(sites) or (budget and instance.value(sites) <= known):
        sites = found.sites
    if not budget:
        return Found(sites, math.ceil(max(min(floor, most + 1) * (1 - SLACK), found.bound)))
    ceiling = rounded_down(-floor / scale, instance.weights) if math.isfinite(floor) else math.inf
    return Found(sites, min(ceiling, found.bound))


@lean
def _branch(
    state: State, roots: Indices, needed: Indices, barred: Flags, limit: int, effort: int
) -> bool:
    """Go on from the decisions in the journal, and say if the search has ended."""
    tally, trail = state.tally, state.journal
    tally[WORK] = 0
    while tally[WORK] < effort:
        chosen = -1
        if tally[SIZE]:
            chosen = _next_site(state, needed, barred, limit - tally[SIZE])
        elif tally[CHANGES] < len(roots):  # With no sensor, the trail holds only barred roots.
            chosen = roots[tally[CHANGES]]
        if chosen >= 0:
            trail[tally[CHANGES]] = chosen
            tally[CHANGES] += 1
        else:
            while tally[CHANGES] and barred[trail[tally[CHANGES] - 1]]:
                tally[CHANGES] -= 1
                barred[trail[tally[CHANGES]]] = False
            if not tally[CHANGES]:
                return True
            chosen = trail[tally[CHANGES] - 1]
            barred[chosen] = True
        toggle(state, chosen)
    return False


@internal
def _next_site(state: State, needed: Indices, barred: Flags, left: int) -> int:
    """Record the set if it is the best; return its richest neighbour, or -1 if it is hopeless."""
    tally, queue, score = state.tally, state.queue, state.score
    count = _mark_reachable(state, barred, left)
    is_complete = True
    for site in needed:
        if state.visited[site] != tally[VISIT]:
            return -1
        is_complete &= state.place[site] >= 0
    if is_complete and tally[MISSED] < tally[LEAST_MISSED]:
        keep_as_best(state)

    # The i-th site to be added is at most i links away. The richest such go to the queue's front.
    missed, size = tally[MISSED], tally[SIZE]
    for slot in range(size, min(size + left, count)):
        richest = at = slot
        while at < count and state.depth[queue[at]] <= slot - size + 1:
            richest = at if score[queue[at]] > score[queue[richest]] else richest
            at += 1
        queue[slot], queue[richest] = queue[richest], queue[slot]
        missed -= score[queue[slot]]
        tally[WORK] += at - slot
    if count == size or missed >= tally[LEAST_MISSED]:
        return -1

    lost = 0
    for index in range(tally[OPEN]):
        target = state.open[index]
        at, end = state.group_starts[target], state.group_starts[target + 1]
        while at < end and state.visited[state.groups[at]] != tally[VISIT]:
            at += 1
        lost += state.weight[target] * (at == end)
        tally[WORK] += 1 + at - state.group_starts[target]
    return int(queue[size]) if lost < tally[LEAST_MISSED] else -1


@internal
def _mark_reachable(state: State, barred: Flags, left: int) -> int:
    """Queue the sensors, and then the open sites within `left` links by distance; count them."""
    tally, queue = state.tally, state.queue
    tally[VISIT] += 1
    done, count = 0, tally[SIZE]
    for index in range(count):
        site = state.sensors[index]
        queue[index], state.visited[site], state.depth[site] = site, tally[VISIT], 0
    while done < count and state.depth[queue[done]] < left:
        site = queue[done]
        done += 1
        for at in range(state.link_starts[site], state.link_starts[site + 1]):
            other = state.links[at]
            if state.visited[other] != tally[VISIT] and not barred[other]:
                state.visited[other], state.depth[other] = tally[VISIT], state.depth[site] + 1
                queue[count] = other
                count += 1
        tally[WORK] += state.link_starts[site + 1] - state.link_starts[site]
    tally[WORK] += count + 10
    return int(count)
