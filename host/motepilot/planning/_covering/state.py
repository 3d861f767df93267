"""A set of sensors, with all that local search needs to know of it kept up to date."""

from collections.abc import Callable
from inspect import signature
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba import intp

from motepilot.planning._core.arrays import Flags, Floats, Indices
from motepilot.planning._core.compiling import compiled
from motepilot.planning._covering.instance import Instance, lists

_Function = TypeVar("_Function", bound=Callable[..., object])

# The entries of `State.tally`.
SIZE, OPEN, MISSED, LEAST_MISSED, STEP, WORK, CHANGES, VISIT = range(8)


class State(NamedTuple):
    """Weights are whole numbers, so that no sum drifts."""

    link_starts: Indices
    links: Indices
    seen_starts: Indices
    seen: Indices
    group_starts: Indices
    groups: Indices
    required: Flags
    weight: Indices
    tally: Indices
    #: The first SIZE are the sensors. `place` finds a site among them, and is -1 for the rest.
    sensors: Indices
    place: Indices
    #: The first OPEN are the uncovered targets.
    open: Indices
    open_place: Indices
    #: For each target, the number of sensors that see it, and the sum of their indices.
    watchers: Indices
    watcher_sum: Indices
    #: The weight that a sensor alone covers, or that another site would add.
    score: Indices
    #: Laid out as `links`: the first `degree[site]` of a site's entries are the sensors it hears.
    heard: Indices
    degree: Indices
    changed_at: Indices
    #: The first CHANGES are the sites toggled in this step.
    journal: Indices
    #: `place` as it was when the least weight was missed.
    best: Indices
    # The rest is room for walks through the graph.
    visited: Indices
    queue: Indices
    parent: Indices
    depth: Indices
    low: Indices
    cursor: Indices
    worth: Floats
    is_cut: Flags


def lean(function: _Function, **options: object) -> _Function:
    """`compiled`, for functions that allocate nothing: counting references would be slow."""
    # Passed on as a literal, such a variable would have the callee compiled a second time.
    counters = {"count", "chosen", "end"}.intersection(function.__code__.co_varnames)
    types = dict.fromkeys(counters.difference(signature(function).parameters), intp)
    return compiled(function, locals=types, _nrt=False, no_cfunc_wrapper=True, **options)


def internal(function: _Function) -> _Function:
    """For those that only compiled code may call: a wrapper for Python is slow to compile."""
    return lean(function, no_cpython_wrapper=True, cache=False)


def new_state(instance: Instance, weights: Indices, sites: Indices) -> State:
    size, targets = instance.size, len(weights)
    lengths = {"tally": 8, "watchers": targets, "watcher_sum": targets, "heard": instance.links.nnz}
    lengths["journal"] = 6 * size  # A step has five stages, and none toggles a site twice.
    graph = (*lists(instance.links), *lists(instance.seen), *lists(instance.groups))
    zeros: list[Any] = [
        np.zeros(lengths.get(at, size), np.intp) for at in State._fields[len(graph) :]
    ]
    state = State(*graph, *zeros)._replace(
        required=instance.required,
        weight=weights.copy(),
        place=np.full(size, -1),
        open=np.arange(targets),
        open_place=np.arange(targets),
        score=instance.seen @ weights,
        worth=np.zeros(size),
        is_cut=np.zeros(size, dtype=bool),
    )
    state.tally[[OPEN, MISSED]] = targets, weights.sum()
    for site in sites.tolist():
        toggle(state, site)
    keep_as_best(state)
    return state


@lean
def keep_as_best(state: State) -> None:
    state.tally[LEAST_MISSED] = state.tally[MISSED]
    for site in range(len(state.place)):
        state.best[site] = state.place[site]


@lean
def toggle(state: State, site: int) -> None:
    """Put a sensor at `site`, or take it away."""
    tally = state.tally
    sign = 1 if state.place[site] < 0 else -1
    _enlist(state.sensors, state.place, tally[SIZE], site, sign)
    tally[SIZE] += sign
    for other in state.links[state.link_starts[site] : state.link_starts[site + 1]]:
        at = state.link_starts[other]
        end = at + state.degree[other]
        if sign > 0:
            state.heard[end] = site
        else:
            while state.heard[at] != site:
                at += 1
            state.heard[at] = state.heard[end - 1]
        state.degree[other] += sign
    work = state.link_starts[site + 1] - state.link_starts[site]
    for target in state.seen[state.seen_starts[site] : state.seen_starts[site + 1]]:
        others = state.watchers[target] - (sign < 0)
        change = sign * state.weight[target]
        if others == 0:
            _enlist(state.open, state.open_place, tally[OPEN], target, -sign)
            tally[OPEN] -= sign
            tally[MISSED] -= change
            for at in range(state.group_starts[target], state.group_starts[target + 1]):
                state.score[state.groups[at]] -= change
            state.score[site] += change
            work += (state.group_starts[target + 1] - state.group_starts[target]) // 4
        elif others == 1:
            state.score[state.watcher_sum[target] - site * (sign < 0)] -= change
        state.watchers[target] += sign
        state.watcher_sum[target] += sign * site
        work += 1
    tally[WORK] += work


@internal
def change(state: State, site: int) -> None:
    """Toggle a site so that it can be undone."""
    toggle(state, site)
    state.changed_at[site] = state.tally[STEP]
    state.journal[state.tally[CHANGES]] = site
    state.tally[CHANGES] += 1


@internal
def mark_cuts(state: State) -> None:
    """Set `is_cut` for the sensors whose loss would split their group, by Tarjan's method."""
    sensors, order, low = state.sensors[: state.tally[SIZE]], state.depth, state.low
    for site in sensors:
        order[site], state.cursor[site], state.is_cut[site] = 0, 0, False
    count = 0
    for root in sensors:
        if order[root]:
            continue
        count += 1
        order[root] = low[root] = count
        site, branches = root, 0
        while site != root or state.cursor[root] < state.degree[root]:
            if state.cursor[site] < state.degree[site]:
                other = state.heard[state.link_starts[site] + state.cursor[site]]
                state.cursor[site] += 1
                if order[other]:
                    low[site] = min(low[site], order[other])
                else:
                    count += 1
                    order[other] = low[other] = count
                    state.parent[other] = site
                    branches += site == root
                    site = other
            else:
                above = state.parent[site]
                state.is_cut[above] |= low[site] >= order[above]
                low[above] = min(low[above], low[site])
                site = above
        state.is_cut[root] = branches > 1
    state.tally[WORK] += 6 * len(sensors)


@internal
def _enlist(items: Indices, place: Indices, count: int, item: int, sign: int) -> None:
    """Add `item` to an unordered list of `count` items, or with a negative sign remove it."""
    if sign > 0:
        items[count], place[item] = item, count
    else:
        last = items[count - 1]
        items[place[item]], place[last] = last, place[item]
        place[item] = -1
