"""Proven ceilings over the score of any schedule: the optimum of a tiny task, or linear programs.

In the paper's Theorem 4.5 each slot stays under one linear function, which holds only for a
monotone submodular objective. Here each slot stays under all of the objective's ceilings, which
hold for any. As the slots then have the same constraints, their mean stands for them all.

The solver only proposes how to mix the ceilings. Any mixture is a ceiling, and its peak has a
closed form, so no tolerance of the solver enters the bound.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.optimize import linprog

from motepilot.errors import InputError
from motepilot.planning._core.arrays import ROUNDING, Floats, union
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._objectives.gaussian import VarianceReduction
from motepilot.planning._objectives.linear_bounds import INSET, online_bounds, weighted_sum
from motepilot.planning._objectives.objective import LinearBound
from motepilot.planning._placement.detectors import Lagrangian
from motepilot.planning._scheduling.task import Slots, Task

_MOST_ROUNDS, _DESCENTS = 12, 100
# A round factorises (n, n) matrices. Up to this size it is worth finishing when time is up.
_MOST_SITES_IN_OVERTIME = 1000
# So many more sites enter a program each time that it proves too narrow.
_SITES_AT_ONCE = 200
# A set of sites is the bits of an integer.
_MOST_SITES = 62
_MOST_SETS = 20_000
# Values to look up, rotas to write out, and ways for one sensor to be awake.
_MOST_LOOKUPS, _MOST_ROTAS, _MOST_PATTERNS = 30_000_000, 300_000, 1000
_LOOKUPS_AT_ONCE = 2_000_000

#: How much of each site a set holds at least and at most, and how much in all.
_Shares = tuple[Floats, Floats, float]


def schedule_bound(task: Task, slots: Slots, search: Search) -> float | None:
    """`slots` is only a hint of where to tighten. None if nothing is proven."""
    if is_tiny(task):
        return task.score(exhaustive(task, search.hurried(1)))
    known = search.tuning.prove and (task.objective.submodular or task.objective.monotone)
    too_late = search.expired and task.objective.size > _MOST_SITES_IN_OVERTIME
    return online_bound(task, slots, search.hurried(1)) if known and not too_late else None


def slots_bound(task: Task, quality: float, reached: Slots, search: Search) -> int:
    """Return a proven limit on the number of slots: where k cannot be reached, no more can."""
    # Dropping a slot may leave a required sensor asleep for good, so none is required here.
    task = replace(task, limits=replace(task.limits, required=task.limits.required[:0]))

    def is_out_of_reach(slots: int) -> bool:
        bound = (
            None if search.expired else schedule_bound(replace(task, slots=slots), reached, search)
        )
        return bound is not None and bound < quality * (1 - ROUNDING)

    more = range(len(reached) + 1, task.sensors * task.awake + 1)
    return len(reached) + bisect_left(more, True, key=is_out_of_reach)


def online_bound(task: Task, slots: Slots, search: Search) -> float:
    objective, smallest = task.objective, task.sensors * task.awake // task.slots
    hints = {smallest: min(slots, key=task.swaps.value)}
    hints |= {task.sensors: union(slots)} if task.trade_off < 1 else {}
    ceilings = [*online_bounds(objective, task.sites, sorted({*slots, *hints.values()}))]
    if isinstance(objective, VarianceReduction):
        # No s readings explain more variance than the first s principal components do.
        scaled = objective.matrices * np.sqrt(np.outer(objective.importance, objective.importance))
        components = np.append(objective.weights @ np.linalg.eigvalsh(scaled)[:, ::-1], 0.0)
        for count in {smallest, task.sensors}:
            slopes = np.full(objective.size, components[count])
            ceilings.append(LinearBound(components[:count].sum() - count * slopes[0], slopes))
    if isinstance(objective, Detection):
        # These best bound a plain placement of as many detectors as a slot has, or as all do.
        for count, sensors in hints.items():
            levels = objective.saved(np.array(sensors))
            relaxation = Lagrangian(objective, count, task.sites, task.sites[:0], levels)
            for _ in search.rounds(range(_DESCENTS)):
                relaxation.descend(1, levels.sum(), levels.sum())
            slopes = objective.surplus(relaxation.levels, np.arange(objective.size))
            ceilings.append(LinearBound(relaxation.levels.sum(), slopes))

    def tightened(limits: _Shares) -> float:
        """Return the peak, after adding ceilings near the earlier peaks."""
        near, bound = limits[1] * limits[2] / limits[1].sum(), np.inf
        for done in search.rounds(range(int(np.clip(1600 // objective.size, 2, _MOST_ROUNDS)))):
            ceilings.extend(objective.ceilings(np.clip(near, INSET, 1 - INSET)))
            height, shares = _peak(ceilings, *limits)
            near, bound = near + (shares - near) / (done / 2 + 2.5), min(bound, height)
        return bound

    allowed, required = task.allowed.astype(float), task.required.astype(float)
    duty = task.awake / task.slots
    worst = tightened((required / task.slots, allowed * duty, task.sensors * duty))
    worst = min(worst, _peak(ceilings, 0 * allowed, allowed, smallest)[0])
    together = tightened((required, allowed, task.sensors)) if task.trade_off < 1 else 0.0
    return float(task.weighted(worst, together))


def _peak(
    ceilings: list[LinearBound], low: Floats, high: Floats, total: float
) -> tuple[float, Floats]:
    """Return a height that the lowest ceiling nowhere exceeds, and the shares that come nearest."""
    sites, wanted, offsets = np.flatnonzero(low), ceilings, np.array([at for at, _ in ceilings])
    while True:
        ranks = (np.argsort(np.where(high, -each.slopes, np.inf)) for each in wanted)
        sites = np.union1d(sites, [order[: _SITES_AT_ONCE + len(sites)] for order in ranks])
        slopes = np.array([ceiling.slopes[sites] for ceiling in ceilings])
        # The solver's tolerances are absolute, so values are brought to the order of 1.
        unit = float(np.median(abs(offsets) + abs(slopes).max(axis=1))) or 1.0
        rows = np.block([[-slopes / unit, np.ones((len(slopes), 1))], [np.ones(len(sites)), 0]])
        aim, ranges = np.r_[np.zeros(len(sites)), -1], [*np.c_[low, high][sites], (None, None)]
        result = linprog(
            aim, rows, np.r_[offsets / unit, total], bounds=ranges, options={"presolve": False}
        )
        weights, shares = np.ones(len(ceilings)), low.copy()
        if result.success and result.x is not None:
            weights, shares[sites] = abs(result.ineqlin.marginals[:-1]), result.x[:-1]
        wanted = [mixture := weighted_sum(ceilings, weights / weights.sum())]
        order, best = np.argsort(-mixture.slopes, kind="stable"), low.copy()
        room = np.where(mixture.slopes > 0, high - low, 0.0)[order]
        best[order] += np.clip(total - low.sum() - (room.cumsum() - room), 0, room)
        if np.isin(np.flatnonzero(best), sites).all():
            return float(mixture.offset + mixture.slopes @ best), shares


def is_tiny(task: Task) -> bool:
    size, sensors, slots = len(task.sites), task.sensors, task.slots
    if size > _MOST_SITES or slots > _MOST_SITES:
        return False
    patterns = sum(math.comb(slots, awake) for awake in range(1, task.awake + 1))
    counts = range(sensors + 1)
    lookups = sum(math.comb(size, count) * (patterns**count + 2**count * 30) for count in counts)
    return (
        sum(math.comb(size, count) for count in counts) <= _MOST_SETS
        and patterns <= _MOST_PATTERNS
        and patterns**sensors <= _MOST_ROTAS
        and lookups <= _MOST_LOOKUPS
    )


def exhaustive(task: Task, search: Search) -> Slots:
    """Guarantee: the best score, for any objective; of equals, that with the fewest sensors."""
    if not is_tiny(task):
        raise InputError(
            f"Method exhaustive cannot try every schedule of {task.sensors} sensors at "
            f"{len(task.sites)} sites in {task.slots} slots. Use best."
        )
    wakings = (combinations(range(task.slots), count + 1) for count in range(task.awake))
    patterns = np.array([np.isin(range(task.slots), each) for some in wakings for each in some])
    # A rota has the bits of each slot's sensors. The order of its slots does not matter.
    rotas, sites = np.zeros((1, task.slots), dtype=np.intp), task.sites
    known, values, best, best_score = np.zeros(1, np.intp), np.zeros(1), Slots(), -np.inf
    for count in range(1, task.sensors + 1):
        rotas = np.unique(np.sort((2 * rotas[:, None] + patterns).reshape(-1, task.slots)), axis=0)
        sets = np.array([*combinations(range(len(sites)), count)], np.intp).reshape(-1, count)
        known = np.r_[known, (1 << sets).sum(axis=1)]  # The bits of every set so far.
        values = np.r_[values, task.objective.values(sites[sets])][known.argsort()]
        known, sets = np.sort(known), sets[task.limits.admit(sites[sets])]
        members = np.arange(2**count)[:, np.newaxis] >> np.arange(count) & 1
        step = max(_LOOKUPS_AT_ONCE // max(rotas.size, len(members)), 1)
        for chosen in (sets[start : start + step] for start in range(0, len(sets), step)):
            subsets = values[np.searchsorted(known, members @ (1 << chosen.T))]
            scores = task.weighted(subsets[rotas].min(axis=1), subsets[-1])
            rota, choice = divmod(int(scores.argmax()), len(chosen))
            if scores[rota, choice] > best_score:
                best_score, placed = scores[rota, choice], sites[chosen[choice]]
                best = [tuple(placed[members[bits] == 1].tolist()) for bits in rotas[rota]]
        search.report(count / task.sensors)
    return best
