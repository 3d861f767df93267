"""Local search for both goals. Effort is counted in operations, so results repeat exactly."""

from collections.abc import Callable
from functools import partial

import numpy as np

from motepilot.planning._core.arrays import Indices
from motepilot.planning._core.search import Search
from motepilot.planning._covering.instance import Instance
from motepilot.planning._covering.moves import grow, walk
from motepilot.planning._covering.state import LEAST_MISSED, MISSED, OPEN, SIZE, State, new_state

# Operations for each link and each pair of a site and a target.
_EFFORT_PER_PAIR = 2500
# The most for one walk, up to that many sites. Beyond, it grows with their square root.
_MOST_EFFORT, _USUAL_SITES = 600_000_000, 2000
# The clock is read, and the temperature lowered, between the stages of a walk.
_MOST_STAGES = 40
_WALKS = 2
_STARTS = 24
# As shares of what a sensor covers on average.
_HOT, _COLD = 0.1, 0.005


def grown(instance: Instance, sites: Indices, limit: int, horizon: int, seed: int = 0) -> Indices:
    """Join `sites` up, and add the paths that gain most for their length while `limit` allows."""
    state = new_state(instance, instance.whole_weights, sites)
    grow(state, limit, horizon, seed)
    return _sensors(state)


def fewer_sensors(
    instance: Instance, start: Indices, floor: float, share: float, search: Search
) -> Indices:
    """Shrink a full cover, with `share` of the usual effort, but not below `floor`.

    Algorithm: whenever all is covered a sensor goes, and exchanges then close the gap. Targets
    that stay uncovered gain weight, so that the search turns to them.
    """

    def run(start: Indices, effort: int, seeds: list[int], search: Search) -> Indices:
        state, best = new_state(instance, np.ones(len(instance.weights), np.intp), start), start
        for seed in search.rounds(seeds):
            while len(best) > floor and not search.expired:
                walk(state, len(best) - 1, effort, 0.0, seed)
                if state.tally[OPEN] or state.tally[SIZE] >= len(best):
                    break
                best = _sensors(state)
        return best

    return min(_walks(instance, run, [start] * _WALKS, share, search), key=len)


def greedy_starts(instance: Instance, core: Indices, budget: int, search: Search) -> list[Indices]:
    """Grow covers from `core` or, if it is empty, from rich sites; the first from the richest."""
    riches = instance.seen @ instance.weights
    roots = np.argsort(-riches, kind="stable")[:1]
    if riches.any():
        count = min(_STARTS - 1, int(np.count_nonzero(riches)) // 2)
        roots = np.r_[roots, search.rng.choice(instance.size, count, False, riches / riches.sum())]
    # Looking ahead without limit walks the whole graph for each path.
    horizons = budget if budget * instance.links.nnz < _MOST_EFFORT / _STARTS else 4, 2, 1
    return [
        grown(instance, core if len(core) else roots[[index]], budget, horizons[index % 3], index)
        for index in search.rounds(range(len(roots)))
    ]


def more_covered(
    instance: Instance, starts: list[Indices], budget: int, share: float, search: Search
) -> Indices:
    """Anneal each start briefly and the best at length, with `share` of the usual effort."""

    def anneal(start: Indices, effort: int, seeds: list[int], search: Search) -> Indices:
        if search.expired:
            return start
        state = new_state(instance, instance.whole_weights, start)
        typical = max(state.weight.sum() - state.tally[MISSED], 1) / len(start)
        temperatures = np.geomspace(_HOT, _COLD, len(seeds)) * typical
        for stage in search.rounds(range(len(seeds))):
            if state.tally[LEAST_MISSED]:
                walk(state, budget, effort, temperatures[stage], seeds[stage])
        return np.flatnonzero(state.best >= 0)

    for kept, stage in ((_STARTS // 2, search.hurried(1)), (_WALKS, search)):
        starts = sorted(starts, key=instance.value, reverse=True)[:kept]
        starts = _walks(instance, anneal, starts, share / kept, stage)
    return max(starts, key=instance.value)


def _walks(
    instance: Instance,
    run: Callable[..., Indices],
    starts: list[Indices],
    share: float,
    search: Search,
) -> list[Indices]:
    """Run from each start, with the effort of one stage and a seed for each stage."""
    pairs = instance.links.nnz + instance.seen.nnz
    stages = min(_MOST_STAGES, instance.size // 4 + 2)
    most = _MOST_EFFORT * max(instance.size / _USUAL_SITES, 1) ** 0.5
    effort = int(min(_EFFORT_PER_PAIR * pairs, most) * share * search.tuning.effort / stages) + 1
    runs = [
        partial(run, at, effort, search.rng.integers(2**31, size=stages).tolist()) for at in starts
    ]
    return search.parallel(runs, prefer="threads", require="sharedmem")


def _sensors(state: State) -> Indices:
    return np.sort(state.sensors[: state.tally[SIZE]])
