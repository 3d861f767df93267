"""Local search for both goals. Effort is counted in operations, so results repeat exactly."""

from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed

from motepilot.planning.arrays import Indices
from motepilot.planning.covering.instance import Instance
from motepilot.planning.covering.moves import grow, walk
from motepilot.planning.covering.state import LEAST_MISSED, MISSED, OPEN, SIZE, State, new_state
from motepilot.planning.deadline import Deadline

Report = Callable[[float], None]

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
    instance: Instance,
    start: Indices,
    floor: float,
    share: float,
    rng: np.random.Generator,
    deadline: Deadline,
    report: Report,
) -> Indices:
    """Shrink a full cover, with `share` of the usual effort, but not below `floor`.

    Algorithm: whenever all is covered a sensor goes, and exchanges then close the gap. Targets
    that stay uncovered gain weight, so that the search turns to them.
    """
    effort = _effort(instance, share)

    def run(seeds: list[int]) -> Indices:
        state, best = new_state(instance, np.ones(len(instance.weights), np.intp), start), start
        for stage, seed in enumerate(seeds):
            while len(best) > floor:
                walk(state, len(best) - 1, effort, 0.0, seed)
                if state.tally[OPEN] or state.tally[SIZE] >= len(best):
                    break
                best = _sensors(state)
                if deadline.passed:
                    break
            if deadline.passed:
                break
            report(stage / len(seeds))
        return best

    covers: list[Indices] = Parallel(prefer="threads", require="sharedmem")(
        delayed(run)(_seeds(instance, rng)) for _ in range(_WALKS)
    )
    return min(covers, key=len)


def greedy_starts(
    instance: Instance, core: Indices, budget: int, rng: np.random.Generator, deadline: Deadline
) -> list[Indices]:
    """Grow covers from `core` or, if it is empty, from rich sites; the first from the richest."""
    riches = instance.seen @ instance.weights
    roots = np.argsort(-riches, kind="stable")[:1]
    if riches.any():
        count = min(_STARTS - 1, int(np.count_nonzero(riches)) // 2)
        roots = np.r_[roots, rng.choice(instance.size, count, False, riches / riches.sum())]
    # Looking ahead without limit walks the whole graph for each path.
    farthest = budget if budget * instance.links.nnz < _MOST_EFFORT / _STARTS else 4
    starts: list[Indices] = []
    for index, root in enumerate(roots):
        if not (starts and deadline.passed):
            horizon = (farthest, 2, 1)[index % 3]
            sites = core if len(core) else np.array([root])
            starts.append(grown(instance, sites, budget, horizon, index))
    return starts


def more_covered(
    instance: Instance,
    starts: list[Indices],
    budget: int,
    share: float,
    rng: np.random.Generator,
    deadline: Deadline,
    report: Report,
) -> Indices:
    """Anneal each start briefly and the best at length, with `share` of the usual effort."""
    weights = instance.whole_weights

    def anneal(start: Indices, effort: int, seeds: list[int], report: Report) -> Indices:
        if deadline.passed:
            return start
        state = new_state(instance, weights, start)
        typical = max(weights.sum() - state.tally[MISSED], 1) / len(start)
        for stage, temperature in enumerate(np.geomspace(_HOT, _COLD, len(seeds)) * typical):
            if deadline.passed or not state.tally[LEAST_MISSED]:
                break
            walk(state, budget, effort, temperature, seeds[stage])
            report(stage / len(seeds))
        return np.flatnonzero(state.best >= 0)

    for kept, shown in ((_STARTS // 2, lambda _: None), (_WALKS, report)):
        starts = sorted(starts, key=instance.value, reverse=True)[:kept]
        effort = _effort(instance, share / kept)
        starts = Parallel(prefer="threads", require="sharedmem")(
            delayed(anneal)(start, effort, _seeds(instance, rng), shown) for start in starts
        )
    return max(starts, key=instance.value)


def _effort(instance: Instance, share: float) -> int:
    """For one stage."""
    pairs = instance.links.nnz + instance.seen.nnz
    most = _MOST_EFFORT * max(instance.size / _USUAL_SITES, 1) ** 0.5
    return int(min(_EFFORT_PER_PAIR * pairs, most) * share / _stages(instance)) + 1


def _stages(instance: Instance) -> int:
    return min(_MOST_STAGES, instance.size // 4 + 2)


def _seeds(instance: Instance, rng: np.random.Generator) -> list[int]:
    """One for each stage."""
    return [int(seed) for seed in rng.integers(2**31, size=_stages(instance))]


def _sensors(state: State) -> Indices:
    return np.sort(state.sensors[: state.tally[SIZE]])
