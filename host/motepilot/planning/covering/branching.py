"""Branch and bound over connected sets, which settles covers of few sensors.

A set grows from a root by one neighbour at a time, each first taken and then barred, so every
connected set is met once. Coverage is submodular: a site never adds more later than it would now.
Numba's cache does not notice a change to `state`: after one, touch this file too.
"""

import numpy as np

from motepilot.planning.arrays import Flags, Indices
from motepilot.planning.covering.instance import Found, Instance
from motepilot.planning.covering.state import (
    CHANGES,
    LEAST_MISSED,
    MISSED,
    OPEN,
    SIZE,
    VISIT,
    WORK,
    State,
    compiled,
    internal,
    new_state,
    toggle,
)
from motepilot.planning.deadline import Deadline

# Operations between two looks at the clock, and the number of such stages before giving up.
_EFFORT, _STAGES = 10_000_000, 25


def fewest(instance: Instance, found: Found, deadline: Deadline) -> Found:
    """Look for a smaller full cover than the one `found`, or for proof that there is none."""
    sites, ones = found.sites, np.ones(len(instance.weights), np.intp)
    while len(sites) > found.bound:
        better, finished = _explored(instance, ones, instance.roots, len(sites) - 1, 1, deadline)
        if not len(better):
            return Found(sites, len(sites) if finished else found.bound)
        sites = better
    return Found(sites, found.bound)


def most(instance: Instance, budget: int, found: Found, deadline: Deadline) -> Found:
    """Look for `budget` sensors that cover more than those `found`, or for proof that none do."""
    weights, roots = instance.whole_weights, np.flatnonzero(instance.required)[:1]
    if not len(roots):
        roots = np.argsort(-(instance.seen @ weights), kind="stable")
    missed = int(weights[~instance.covers(found.sites)].sum())
    better, finished = _explored(instance, weights, roots, budget, missed, deadline)
    sites = max(found.sites, better, key=instance.value)
    return Found(sites, instance.value(sites) if finished else found.bound)


def _explored(
    instance: Instance,
    weights: Indices,
    roots: Indices,
    limit: int,
    missed: int,
    deadline: Deadline,
) -> tuple[Indices, bool]:
    """Return the best set found that misses less than `missed`, and whether all were tried."""
    state = new_state(instance, weights, roots[:0])
    state.tally[LEAST_MISSED] = missed
    needed, barred = np.flatnonzero(instance.required), np.zeros(instance.size, dtype=bool)
    finished = False
    for _ in range(_STAGES):
        finished = _branch(state, roots, needed, barred, limit, _EFFORT)
        if finished or deadline.passed:
            break
    return np.flatnonzero(state.best >= 0), finished


@compiled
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
        tally[LEAST_MISSED] = tally[MISSED]
        for site in range(len(state.place)):
            state.best[site] = state.place[site]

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
