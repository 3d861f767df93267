"""A proven ceiling over the score of any schedule, from linear programs.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors",
Theorem 4.5. There each slot stays under one linear function, which holds only for a monotone
submodular objective. Here each slot stays under all of the objective's ceilings, which hold for
any. As the slots then have the same constraints, their mean stands for them all.

The solver only proposes how to mix the ceilings. Any mixture is a ceiling, and its peak has a
closed form, so no tolerance of the solver enters the bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.ceilings import Ceiling, weighted_sum
from motepilot.planning.detection import Detection
from motepilot.planning.detectors.relaxation import Relaxation
from motepilot.planning.neighbours import Sensors
from motepilot.planning.objectives import VarianceReduction
from motepilot.planning.scheduling.task import Slots, Task, union

# Ceilings are taken strictly inside the unit cube.
_INSET = 1e-4
_MOST_ROUNDS, _DESCENTS = 12, 100
# A round factorises (n, n) matrices. Up to this size it is worth finishing when time is up.
_MOST_SITES_IN_OVERTIME = 1000
# So many more sites enter a program each time that it proves too narrow.
_SITES_AT_ONCE = 200


@dataclass(frozen=True)
class _Shares:
    """How much of each site a set may hold: from `low` to `high`, and `total` in all."""

    low: Floats
    high: Floats
    total: float

    def best_for(self, slopes: Floats) -> Floats:
        order = np.argsort(-slopes, kind="stable")
        room = np.where(slopes > 0, self.high - self.low, 0.0)[order]
        shares = self.low.copy()
        shares[order] += np.clip(self.total - self.low.sum() - (room.cumsum() - room), 0, room)
        return shares


def online_bound(task: Task, slots: Slots) -> float | None:
    """`slots` is only a hint of where to tighten. None if a large task has no time left."""
    if task.deadline.passed and task.objective.size > _MOST_SITES_IN_OVERTIME:
        return None
    hints = {*slots, union(slots)} if task.trade_off < 1 else set(slots)
    ceilings = [*_online_ceilings(task, sorted(hints)), *_spectral_ceilings(task)]
    ceilings += _lagrangian_ceilings(task, slots)
    allowed, required = task.allowed.astype(float), task.required.astype(float)
    duty = task.awake / task.slots
    mean_slot = _Shares(required / task.slots, allowed * duty, task.sensors * duty)
    smallest_slot = _Shares(0 * allowed, allowed, task.sensors * task.awake // task.slots)
    worst = min(_tightened(task, ceilings, mean_slot), _peak(ceilings, smallest_slot)[0])
    if task.trade_off == 1:
        return worst
    together = _tightened(task, ceilings, _Shares(required, allowed, task.sensors))
    return task.trade_off * worst + (1 - task.trade_off) * together


def _online_ceilings(task: Task, hints: list[Sensors]) -> Iterator[Ceiling]:
    """The paper's ceilings, with a floor under each sensor's gain where the paper assumes 0."""
    if not task.objective.submodular:
        return
    floors = np.zeros(task.objective.size)
    floors[task.sites] = task.objective.least_gains(task.sites)
    for sensors in hints:
        slopes = task.neighbours.gains(sensors)
        slopes[list(sensors)] = own = floors[list(sensors)]
        yield Ceiling(task.neighbours.value(sensors) - own.sum(), slopes)


def _spectral_ceilings(task: Task) -> Iterator[Ceiling]:
    """No s readings explain more variance than the first s principal components do."""
    if not isinstance(task.objective, VarianceReduction):
        return
    matrices, weights, _, importance = task.objective.layers()
    scale = np.sqrt(np.outer(importance, importance))
    components = np.append(weights @ np.linalg.eigvalsh(matrices * scale)[:, ::-1], 0.0)
    for count in {task.sensors * task.awake // task.slots, task.sensors}:
        slope = components[count]
        yield Ceiling(components[:count].sum() - count * slope, np.full(len(scale), slope))


def _lagrangian_ceilings(task: Task, slots: Slots) -> Iterator[Ceiling]:
    """Those that best bound a plain placement of as many detectors as a slot has, or as all do."""
    detection, nobody = task.objective, np.empty(0, dtype=np.intp)
    if not isinstance(detection, Detection):
        return
    hints = {task.sensors * task.awake // task.slots: min(slots, key=task.neighbours.value)}
    if task.trade_off < 1:
        hints[task.sensors] = union(slots)
    for count, sensors in hints.items():
        levels = detection.saved(np.array(sensors, dtype=np.intp))
        relaxation, record = Relaxation(detection, count, task.sites, nobody, levels), levels.sum()
        for _ in range(_DESCENTS):
            if not task.deadline.passed:
                relaxation.descend(1, record, record)
        levels = relaxation.levels
        yield Ceiling(levels.sum(), detection.surplus(levels, np.arange(detection.size)))


def _tightened(task: Task, ceilings: list[Ceiling], limits: _Shares) -> float:
    """Return the peak, after adding to `ceilings` those near the earlier peaks."""
    near, bound = limits.high * limits.total / limits.high.sum(), np.inf
    for done in range(int(np.clip(1600 // task.objective.size, 2, _MOST_ROUNDS))):
        ceilings += task.objective.ceilings(np.clip(near, _INSET, 1 - _INSET))
        height, shares = _peak(ceilings, limits)
        bound = min(bound, height)
        near += (shares - near) / (done / 2 + 2.5)
        if task.deadline.passed:
            break
    return bound


def _peak(ceilings: list[Ceiling], limits: _Shares) -> tuple[float, Floats]:
    """Return a height that the lowest ceiling nowhere exceeds, and the shares that come nearest."""
    sites, wanted = np.flatnonzero(limits.low), ceilings
    while True:
        ranks = (np.argsort(np.where(limits.high, -each.slopes, np.inf)) for each in wanted)
        sites = np.union1d(sites, [order[: _SITES_AT_ONCE + len(sites)] for order in ranks])
        weights, shares = _solution(ceilings, limits, sites)
        mixture = weighted_sum(ceilings, weights)
        best = limits.best_for(mixture.slopes)
        if np.isin(np.flatnonzero(best), sites).all():
            return float(mixture.offset + mixture.slopes @ best), shares
        wanted = [mixture]


def _solution(ceilings: list[Ceiling], limits: _Shares, sites: Indices) -> tuple[Floats, Floats]:
    """Return the weight of each ceiling, and the best shares among `sites`."""
    offsets = np.array([ceiling.offset for ceiling in ceilings])
    slopes = np.array([ceiling.slopes[sites] for ceiling in ceilings])
    # The solver's tolerances are absolute, so values are brought to the order of 1.
    unit = float(np.median(abs(offsets) + abs(slopes).max(axis=1))) or 1.0
    result = linprog(
        np.r_[np.zeros(len(sites)), -1],
        A_ub=np.block([[-slopes / unit, np.ones((len(slopes), 1))], [np.ones(len(sites)), 0]]),
        b_ub=np.r_[offsets / unit, limits.total],
        bounds=[*zip(limits.low[sites], limits.high[sites], strict=True), (None, None)],
        options={"presolve": False},
    )
    weights, shares = np.ones(len(ceilings)), limits.low.copy()
    if result.success and result.x is not None:
        weights, shares[sites] = abs(result.ineqlin.marginals[:-1]), result.x[:-1]
    return weights / weights.sum(), shares
