"""Simulated annealing for the longest life, from a schedule that reaches the quality."""

from functools import lru_cache

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.neighbours import NOBODY, Sensors, changed
from motepilot.planning.problem import ROUNDING, Report
from motepilot.planning.scheduling.joint import kernel
from motepilot.planning.scheduling.joint.radio import Reach, Rota
from motepilot.planning.scheduling.task import Slots, Task

# Effort is counted in steps, so that no result depends on the clock. A new table counts as many.
_STEPS_PER_SENSOR, _MOST_STEPS_BY_SENSORS = 150_000, 5e7
_STEPS_OF_A_STOP, _STEPS_OF_A_TABLE, _OPERATIONS_OF_A_STEP = 40, 100, 2000
# In logarithms of the current.
_HOTTEST, _COLDEST = 0.02, 0.0005
_SHARPNESS = (3, 6)
_STAGES = 100
_CACHE_BYTES = 2**27


def anneal(
    reach: Reach,
    start: Slots,
    quality: float | None,
    shrinking: bool,
    task: Task,
    rng: np.random.Generator,
    report: Report,
) -> Rota | None:
    """Return None if no state kept to the limit on motes.

    Without a `quality` the sensors stay as they are. They become fewer only if `shrinking`.
    """
    rules = _rules(task, reach, quality, shrinking)
    slots, size, count = list(start), task.objective.size, len(start)
    state, record = (_blank(count, task.sensors, reach.onward) for _ in range(2))
    change = kernel.Change(np.full(count, NOBODY), np.full(count, NOBODY))
    room = kernel.Room(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size, np.intp))
    tables = np.zeros((count, task.sensors + 1, size + 1))
    barred = np.r_[np.where(task.allowed, 0.0, -np.inf), 0.0]

    @lru_cache(max(_CACHE_BYTES // tables[0].nbytes, 1))
    def table(sensors: Sensors) -> Floats:
        return np.asarray(task.neighbours.table(sensors) + barred)

    def seat(slot: int) -> None:
        sensors = slots[slot]
        state.sizes[slot], state.sensors[slot, : len(sensors)] = len(sensors), sensors
        if quality:
            tables[slot, [*range(len(sensors)), NOBODY]] = table(sensors)

    for slot in range(count):
        seat(slot)
    least_price = _HOTTEST / quality if quality else 0.0
    marks = np.array([1e4 * least_price, np.inf, least_price])
    awake = max(sum(map(len, start)), 1)
    steps = min(_STEPS_PER_SENSOR * min(awake, size / 3), _MOST_STEPS_BY_SENSORS / awake)
    steps /= 1 if quality else 4
    of_a_table = _STEPS_OF_A_TABLE + task.neighbours.work(awake // count) / _OPERATIONS_OF_A_STEP

    stage, allowed_s = 0, task.deadline.left
    while stage < _STAGES:
        done = stage / (_STAGES - 1)
        temperature = _HOTTEST * (_COLDEST / _HOTTEST) ** done
        sharpness = round(float(np.interp(done, (0, 1), _SHARPNESS)))
        left = steps / _STAGES
        while left > 0:
            arguments = (marks, temperature, sharpness, int(left) + 1, rng)
            left -= kernel.walk(rules, state, tables, change, room, record, *arguments)
            left -= _STEPS_OF_A_STOP
            for slot, (place, joining) in enumerate(zip(*map(list, change), strict=True)):
                if place != NOBODY or joining != NOBODY:
                    leaving = NOBODY if place == NOBODY else slots[slot][place]
                    slots[slot] = changed(slots[slot], leaving, int(joining))
                    misses = table.cache_info().misses
                    seat(slot)
                    left -= of_a_table * (table.cache_info().misses - misses)
        report(done)
        stage += 1
        if allowed_s < np.inf:  # Cool faster, to end in time.
            stage = max(stage, int(_STAGES * (1 - task.deadline.left / max(allowed_s, 1e-9))))
    return _rota(record, reach.base, marks[1]) if marks[1] < np.inf else None


def _rules(task: Task, reach: Reach, quality: float | None, shrinking: bool) -> kernel.Rules:
    degrees = np.isfinite(reach.round_trips).sum(axis=1)
    nearest = reach.round_trips.argsort(axis=1, kind="stable")[:, : max(degrees.max(), 1)]
    return kernel.Rules(
        energy=reach.energy,
        round_trips=reach.round_trips,
        nearest=nearest.copy(),
        degrees=degrees,
        onward=reach.onward,
        base=reach.base,
        max_motes=reach.max_motes,
        sites=task.sites[: None if quality else 0],
        required=task.required,
        max_sensors=task.sensors,
        awake=task.awake,
        may_shrink=shrinking,
        quality=(quality or 0.0) * (1 - ROUNDING),
    )


def _blank(slots: int, sensors: int, onward: Indices) -> kernel.State:
    return kernel.State(
        np.tile(onward, (slots, 1)), np.zeros((slots, sensors), np.intp), np.zeros(slots, np.intp)
    )


def _rota(state: kernel.State, base: int, merit: float) -> Rota:
    slots, trees = [], []
    for parents, sensors, size in zip(*(part.tolist() for part in state), strict=True):
        slots.append(tuple(sensors[:size]))
        tree: dict[int, int] = {}
        for site in sensors[:size]:
            while site != base and site not in tree:
                tree[site] = parents[site]
                site = parents[site]
        trees.append(tree)
    return Rota(slots, trees, float(merit))
