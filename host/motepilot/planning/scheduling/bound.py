"""A proven ceiling over the score of any schedule, from a linear program.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors",
Theorem 4.5. There each slot stays under one linear function, which holds only for a monotone
submodular objective. Here each slot stays under all of the objective's ceilings, which hold for
any. As the slots then have the same constraints, their mean stands for them all.

The variables say how far each site holds a sensor, is awake in the mean slot, and is awake in the
smallest slot; then come the value of all sensors together and of the worst slot.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from motepilot.planning.arrays import Floats
from motepilot.planning.bounds import MARGIN
from motepilot.planning.ceilings import Ceiling
from motepilot.planning.objectives import VarianceReduction
from motepilot.planning.scheduling.neighbours import Sensors
from motepilot.planning.scheduling.task import Slots, Task, union

_INSET = 1e-4
_MOST_ROUNDS = 12
# Even when time is up, a first bound is worth this much.
_LEAST_SECONDS = 1.0


def online_bound(task: Task, slots: Slots) -> float | None:
    """`slots` is only a hint of where to tighten. None if the solver fails."""
    hints = {*slots, union(slots)} if task.trade_off < 1 else set(slots)
    ceilings = [*_online_ceilings(task, sorted(hints)), *_spectral_ceilings(task)]
    placed = task.allowed * task.sensors / len(task.sites)
    nears = np.array([placed * task.awake / task.slots, placed][: 1 + (task.trade_off < 1)])
    bound = None
    # A round factorises (n, n) matrices, or solves for thousands of sites, so large tasks get few.
    for done in range(int(np.clip(1600 // task.objective.size, 2, _MOST_ROUNDS))):
        for near in nears:
            ceilings += task.objective.ceilings(np.clip(near, _INSET, 1 - _INSET))
        if (solution := _solve(task, ceilings)) is None:
            break
        bound, shares = solution
        nears[:, task.sites] += (shares[: len(nears)] - nears[:, task.sites]) / (done / 2 + 2.5)
        if task.deadline.passed:
            break
    return bound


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


def _solve(task: Task, ceilings: list[Ceiling]) -> tuple[float, Floats] | None:
    """Return the bound, and how far each site is awake in the mean slot and holds a sensor."""
    sites, size = task.sites, len(task.sites)
    # The solver's tolerances are absolute, so values are brought to the order of 1.
    unit = float(task.neighbours.gains(())[sites].max()) or 1.0
    offsets = np.array([ceiling.offset for ceiling in ceilings]) / unit
    under = sparse.csr_array(np.array([-ceiling.slopes[sites] / unit for ceiling in ceilings]))
    each, total, value = sparse.eye_array(size), np.ones((1, size)), np.ones((len(ceilings), 1))
    blocks = [
        ([None, total, None, None, None], [task.sensors]),
        ([each, -each * task.awake / task.slots, None, None, None], np.zeros(size)),
        ([under, None, None, value, None], offsets),
        ([None, under, None, None, value], offsets),
        ([None, None, total, None, None], [task.sensors * task.awake // task.slots]),
        ([None, None, under, value, None], offsets),
    ]
    aim = np.r_[np.zeros(3 * size), task.trade_off, 1 - task.trade_off]
    low = np.r_[np.zeros(size), task.required[sites], np.zeros(size), -np.inf, -np.inf]
    high = np.r_[np.ones(3 * size), np.inf, np.inf]
    result = linprog(
        -aim,
        A_ub=sparse.block_array([rows for rows, _ in blocks]),
        b_ub=np.concatenate([limits for _, limits in blocks]),
        bounds=np.column_stack([low, high]),
        options={"time_limit": max(task.deadline.left, _LEAST_SECONDS)},
    )
    if not result.success:
        return None
    bound = -result.fun + MARGIN * (1 + abs(result.fun))
    return float(bound * unit), result.x[: 2 * size].reshape(2, size)
