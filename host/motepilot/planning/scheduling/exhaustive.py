"""The optimum of a tiny task, from every choice of sites and every way to schedule them."""

import math
from itertools import combinations

import numpy as np

from motepilot.errors import InputError
from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.problem import Report
from motepilot.planning.scheduling.task import Slots, Task

# A set of sites is the bits of an integer.
_MOST_SITES = 62
_MOST_SETS = 20_000
# Values to look up, rotas to write out, and ways for one sensor to be awake.
_MOST_LOOKUPS, _MOST_ROTAS, _MOST_PATTERNS = 30_000_000, 300_000, 1000
_LOOKUPS_AT_ONCE = 2_000_000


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


def exhaustive(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Guarantee: the best score, for any objective; of equals, that with the fewest sensors."""
    if not is_tiny(task):
        raise InputError(
            f"Method exhaustive cannot try every schedule of {task.sensors} sensors at "
            f"{len(task.sites)} sites in {task.slots} slots. Use best."
        )
    sites, required = task.sites, set(np.flatnonzero(task.required[task.sites]).tolist())
    known, values = _all_values(task)
    best: Slots = []
    best_score = -np.inf
    rotas = np.zeros((1, task.slots), dtype=np.intp)
    for count in range(1, task.sensors + 1):
        rotas = _with_one_more(rotas, task.awake)
        choices = [each for each in combinations(range(len(sites)), count) if required <= {*each}]
        members = np.arange(2**count)[:, np.newaxis] >> np.arange(count) & 1
        step = max(_LOOKUPS_AT_ONCE // max(rotas.size, len(members)), 1)
        for start in range(0, len(choices), step):
            chosen = np.array(choices[start : start + step])
            subsets = values[np.searchsorted(known, members @ (1 << chosen.T))]
            worst = subsets[rotas].min(axis=1)
            scores = task.trade_off * worst + (1 - task.trade_off) * subsets[-1]
            rota, choice = divmod(int(scores.argmax()), len(chosen))
            if scores[rota, choice] > best_score:
                best_score = scores[rota, choice]
                placed = sites[chosen[choice]]
                best = [tuple(placed[members[bits] == 1].tolist()) for bits in rotas[rota]]
        report(count / task.sensors)
    return best


def _all_values(task: Task) -> tuple[Indices, Floats]:
    """Return the bits of each set of up to `task.sensors` sites, in order, and their values."""
    bits, values = [np.zeros(1, dtype=np.intp)], [np.zeros(1)]
    for count in range(1, task.sensors + 1):
        sets = np.array(list(combinations(range(len(task.sites)), count)))
        bits.append((1 << sets).sum(axis=1))
        values.append(task.objective.values(task.sites[sets]))
    order = np.concatenate(bits).argsort()
    return np.concatenate(bits)[order], np.concatenate(values)[order]


def _with_one_more(rotas: Indices, awake: int) -> Indices:
    """A rota has the bits of each slot's sensors. The order of its slots does not matter."""
    slots = rotas.shape[1]
    patterns = [
        np.isin(np.arange(slots), each)
        for count in range(1, awake + 1)
        for each in combinations(range(slots), count)
    ]
    longer = (2 * rotas[:, np.newaxis] + np.array(patterns)).reshape(-1, slots)
    return np.unique(np.sort(longer, axis=1), axis=0)
