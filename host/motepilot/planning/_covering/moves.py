"""The steps of local search. Each leaves the sensors connected.

A step adds a site or a path, and then sheds the sensors that are missed least and join nothing.
Numba's cache does not notice a change to `state`: after one, touch this file too.
"""

import math
import random

import numpy as np

from motepilot.planning._covering.state import (
    CHANGES,
    LEAST_MISSED,
    MISSED,
    OPEN,
    SIZE,
    STEP,
    VISIT,
    WORK,
    State,
    change,
    internal,
    keep_as_best,
    lean,
    mark_cuts,
    toggle,
)

# Of the work. Both kinds of step walk far through the graph, so few are made.
_REWIRING_SHARE = 0.25
_REACHING_SHARE = 0.15
# NumPy's types, since Numba compiles a function again for each literal that it is given.
_TO_A_SENSOR = np.intp(0)
_ALSO_IDLE = np.True_


@lean
def grow(state: State, limit: int, horizon: int, seed: int) -> None:
    """Join the sensors up, then add paths greedily until there are `limit` or all is covered."""
    random.seed(seed)
    state.tally[CHANGES] = 0
    _join(state)
    _fill(state, limit, horizon)


@lean
def walk(state: State, limit: int, effort: int, temperature: float, seed: int) -> None:
    """Look for `limit` sensors that miss less, until none is missed or `effort` is spent.

    With a temperature this is annealing. With none, every step towards an uncovered target is
    taken, and targets gain weight for as long as they stay uncovered.
    """
    random.seed(seed)
    tally = state.tally
    tally[WORK] = rewiring = reaching = 0
    while tally[WORK] < effort:
        tally[STEP] += 1
        tally[CHANGES] = 0
        _shed(state, limit, temperature == 0)
        if tally[SIZE] <= limit and tally[MISSED] < tally[LEAST_MISSED]:
            keep_as_best(state)
        if tally[SIZE] <= limit and tally[OPEN] == 0:
            return
        size, missed, work = tally[SIZE], tally[MISSED], tally[WORK]
        tally[CHANGES] = 0
        tally[WORK] += 20
        if tally[OPEN] == 0 or rewiring < _REWIRING_SHARE * work:
            _rewire(state, limit)
            rewiring += tally[WORK] - work
        elif temperature == 0:
            _reach(state, len(state.place))
            _shed(state, limit, temperature == 0)
            _weigh_open_targets(state)
            continue
        elif reaching < _REACHING_SHARE * work:
            _reach(state, limit)
            _shed(state, limit, temperature == 0)
            reaching += tally[WORK] - work
        else:
            _add_neighbour(state)
            _shed(state, limit, temperature == 0)
        loss = tally[MISSED] - missed
        allowed = -temperature * math.log(1 - random.random())
        if tally[SIZE] > (size if loss == 0 else max(size, limit)) or loss > allowed:
            for entry in range(tally[CHANGES] - 1, -1, -1):
                toggle(state, state.journal[entry])


@internal
def _any(count: int) -> int:
    return int(random.random() * count)


@internal
def _shed(state: State, limit: int, also_idle: bool | np.bool_) -> None:
    """Remove sensors down to `limit`, and if asked all that serve no purpose; the newest last."""
    while state.tally[SIZE] > (1 if also_idle else limit):
        mark_cuts(state)
        chosen, least = -1, (True, 0, 0)
        for site in state.sensors[: state.tally[SIZE]]:
            if not (state.is_cut[site] or state.required[site]):
                is_new = state.changed_at[site] == state.tally[STEP]
                rank = (is_new and state.score[site] > 0, state.score[site], state.changed_at[site])
                if chosen < 0 or rank < least:
                    chosen, least = site, rank
        if chosen < 0 or (state.tally[SIZE] <= limit and state.score[chosen] > 0):
            return
        change(state, chosen)


@internal
def _weigh_open_targets(state: State) -> None:
    for target in state.open[: state.tally[OPEN]]:
        state.weight[target] += 1
        for at in range(state.group_starts[target], state.group_starts[target + 1]):
            state.score[state.groups[at]] += 1
    state.tally[MISSED] += state.tally[OPEN]
    state.tally[WORK] += 4 * state.tally[OPEN]


@internal
def _add_neighbour(state: State) -> None:
    """Add the better of two sites that a random sensor hears."""
    sensor = state.sensors[_any(state.tally[SIZE])]
    start, end = state.link_starts[sensor], state.link_starts[sensor + 1]
    chosen = -1
    for _ in range(min(2, end - start)):
        site = state.links[start + _any(end - start)]
        if state.place[site] < 0 and (chosen < 0 or state.score[site] > state.score[chosen]):
            chosen = site
    if chosen >= 0:
        change(state, chosen)


@internal
def _reach(state: State, longest: int) -> None:
    """Add a shortest path to a random uncovered target, but not to a site that has just gone."""
    target = state.open[_any(state.tally[OPEN])]
    group = state.groups[state.group_starts[target] : state.group_starts[target + 1]]
    recent, count = state.tally[STEP] - 1 - _any(3), 0
    for site in group:
        if state.changed_at[site] < recent:
            state.queue[count] = site
            count += 1
    if count == 0 or random.random() < 0.02:
        state.queue[0], count = group[_any(len(group))], 1
    _add_path(state, count, longest, _TO_A_SENSOR)


@internal
def _rewire(state: State, limit: int) -> None:
    """Remove a random sensor and the relays that served it, and join the rest another way."""
    site = state.sensors[_any(state.tally[SIZE])]
    if not state.required[site] and state.tally[SIZE] > 1:
        change(state, site)
        _shed(state, len(state.place), _ALSO_IDLE)
        _join(state)
        _shed(state, limit, _ALSO_IDLE)
        _fill(state, limit, 1 + _any(2))


@internal
def _join(state: State) -> None:
    """Add shortest paths, each from a random group of sensors to the nearest other."""
    while True:
        state.tally[VISIT] += 1
        state.queue[0] = state.sensors[_any(state.tally[SIZE])]
        state.visited[state.queue[0]] = state.tally[VISIT]
        done, count = 0, 1
        while done < count:
            site = state.queue[done]
            done += 1
            for at in range(state.link_starts[site], state.link_starts[site] + state.degree[site]):
                if state.visited[state.heard[at]] != state.tally[VISIT]:
                    state.visited[state.heard[at]] = state.tally[VISIT]
                    state.queue[count] = state.heard[at]
                    count += 1
        longest = len(state.place)
        if count == state.tally[SIZE] or not _add_path(state, count, longest, _TO_A_SENSOR):
            return


@internal
def _fill(state: State, limit: int, horizon: int) -> None:
    while state.tally[SIZE] < limit and state.tally[OPEN]:
        size = state.tally[SIZE]
        for index in range(size):
            state.queue[index] = state.sensors[index]
        if not _add_path(state, size, limit - size, horizon):
            return


@internal
def _add_path(state: State, count: int, longest: int, horizon: int | np.intp) -> bool:
    """Add a path of at most `longest` sites from one of the first `count` in the queue.

    With a horizon, it is the path with the most gain for its length, looking that many links
    ahead or as far as the first gain. With 0, it is the richest shortest path to another sensor.
    """
    state.tally[VISIT] += 1
    visit, depth, worth = state.tally[VISIT], state.depth, state.worth
    for site in state.queue[:count]:
        is_new = state.place[site] < 0
        state.visited[site], state.parent[site], depth[site] = visit, -1, is_new
        worth[site] = is_new * (state.score[site] + random.random() / 2)
    end, most, done = -1, 0.0, 0
    while done < count:
        site = state.queue[done]
        done += 1
        if end >= 0 and depth[site] > max(horizon, depth[end]):
            break
        start = state.link_starts[site]
        is_end = horizon > 0 and depth[site] > 0 and state.score[site] > 0
        for other in state.heard[start : start + state.degree[site]]:
            is_end |= state.visited[other] != visit
        if is_end and (end < 0 or worth[site] / depth[site] > most):
            end, most = site, worth[site] / depth[site]
        if depth[site] >= longest or (end >= 0 and depth[site] >= horizon):
            continue
        state.tally[WORK] += state.link_starts[site + 1] - start
        for other in state.links[start : state.link_starts[site + 1]]:
            if state.visited[other] != visit:
                state.visited[other], state.parent[other] = visit, site
                depth[other] = depth[site] + 1
                worth[other] = worth[site] + state.score[other] + random.random() / 2
                state.queue[count] = other
                count += 1
            elif depth[other] > depth[site] and worth[site] > worth[state.parent[other]]:
                worth[other] += worth[site] - worth[state.parent[other]]
                state.parent[other] = site
    found = end >= 0
    while end >= 0 and state.place[end] < 0:
        change(state, end)
        end = state.parent[end]
    return found
