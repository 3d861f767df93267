"""Simulated annealing for the longest life, from a schedule that reaches the quality."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from motepilot.planning._core.arrays import NOBODY, Edges, changed, union
from motepilot.planning._core.search import Search
from motepilot.planning._graph.network import towards
from motepilot.planning._scheduling.lifetime import kernel
from motepilot.planning._scheduling.lifetime.radio import Routing
from motepilot.planning._scheduling.task import Slots, Task

# Effort is counted in steps, so that no result depends on the clock. A new table counts as many.
_STEPS_PER_SENSOR, _MOST_STEPS_BY_SENSORS = 150_000, 5e7
_STEPS_OF_A_STOP, _STEPS_OF_A_TABLE, _OPERATIONS_OF_A_STEP = 40, 100, 2000
# In logarithms of the current.
_HOTTEST, _COLDEST = 0.02, 0.0005
_SHARPNESS = (3, 6)
_STAGES = 100
_CACHE_BYTES = 2**27


def anneal(
    task: Task, rules: Routing, start: Slots, search: Search
) -> tuple[float, Slots, list[Edges]]:
    """Return a merit, the slots and their trees. The merit is inf if no state had few enough motes.

    Lower is better: it is the log of the highest current, and a little for each mote.
    """
    slots, size, count, quality = list(start), task.objective.size, len(start), rules.quality
    widest, ends = max(task.sensors, *map(len, start)), np.zeros(count, np.intp)
    state, record = (
        kernel.Forest(
            np.tile(rules.onward, (count, 1)), np.tile(ends[:, None], widest), ends.copy()
        )
        for _ in range(2)
    )
    change = kernel.Swap(ends + NOBODY, ends + NOBODY)
    room = kernel.Room(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size, np.intp))
    tables = np.zeros((count, widest + 1, size + 1))
    barred = np.r_[np.where(task.allowed, 0, -np.inf), 0]
    table = lru_cache(max(_CACHE_BYTES // tables[0].nbytes, 1))(
        lambda at: task.swaps.table(at) + barred
    )

    def seat(moved: Iterable[int]) -> None:
        """Hand these slots to the kernel. Under limits, a change bears on the other slots too."""
        for slot in range(count) if (limited := quality and task.limits.exclusive) else moved:
            sensors, rows = slots[slot], [*range(len(slots[slot])), NOBODY]
            state.sizes[slot], state.sensors[slot, : len(sensors)] = len(sensors), sensors
            if quality:
                tables[slot, rows] = table(sensors)
            others = union([*slots[:slot], *slots[slot + 1 :]]) if limited else ()
            for row, leaving in zip(rows, [*sensors, NOBODY], strict=True) if limited else ():
                rest = union([others, changed(sensors, leaving, NOBODY)])
                closed = np.delete(range(size), [*rest, *task.limits.open_to(rest, task.sites)])
                tables[slot, row, closed] = -np.inf

    seat(range(count))
    least_price = _HOTTEST / quality if quality else 0.0
    marks, awake = np.array([1e4 * least_price, np.inf, least_price]), max(sum(map(len, start)), 1)
    steps = min(_STEPS_PER_SENSOR * min(awake, size / 3), _MOST_STEPS_BY_SENSORS / awake)
    steps *= search.tuning.effort
    of_a_table = _STEPS_OF_A_TABLE + task.swaps.work(awake // count) / _OPERATIONS_OF_A_STEP
    stage, allowed_s = 0, max(search.left, 1e-9)
    while stage < _STAGES:
        done, left = stage / (_STAGES - 1), steps / (1 if quality else 4) / _STAGES
        temperature = _HOTTEST * (_COLDEST / _HOTTEST) ** done
        sharpness = round(float(np.interp(done, (0, 1), _SHARPNESS)))
        while left > 0:
            arguments = (marks, temperature, sharpness, int(left) + 1, search.rng)
            left -= kernel.walk(rules, state, tables, change, room, record, *arguments)
            misses, moved = table.cache_info().misses, []
            for slot, (place, joining) in enumerate(zip(*map(list, change), strict=True)):
                if place != NOBODY or joining != NOBODY:
                    slots[slot] = changed(slots[slot], [*slots[slot], NOBODY][place], int(joining))
                    moved.append(slot)
            seat(moved)
            left -= _STEPS_OF_A_STOP + of_a_table * (table.cache_info().misses - misses)
        search.report(done)
        # Under a time limit it cools faster, to end in time.
        stage = max(stage + 1, int(_STAGES * (1 - search.left / allowed_s)) if search.timed else 0)

    slots, trees = [], []
    for parents, sensors, length in zip(*(part.tolist() for part in record), strict=True):
        slots.append(tuple(sensors[:length]))
        tree: dict[int, int] = {}
        for site in sensors[:length]:
            while site != rules.base and site not in tree:
                tree[site] = site = parents[site]
        trees.append(towards(rules.base, sorted(tree.items())))
    return float(marks[1]), slots, trees
