"""The scheduling methods by name, the baselines, and the search for the most slots."""

import math
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from motepilot.errors import InputError
from motepilot.planning._core.arrays import ROUNDING, union
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.objective import Recomputing
from motepilot.planning._placement.greedy import Greedy
from motepilot.planning._scheduling.bounds import exhaustive, is_tiny
from motepilot.planning._scheduling.espass import espass, gaps, gbps, mcgaps, mcspass, topped_up
from motepilot.planning._scheduling.tabu import improved
from motepilot.planning._scheduling.task import Method, Slots, Task

# Of the time and of the progress shown.
_START_SHARE = 0.25


def best(task: Task, search: Search) -> Slots:
    """Guarantee: the optimum if the task is tiny, and otherwise that of `searched`."""
    return (exhaustive if is_tiny(task) else searched)(task, search)


def searched(task: Task, search: Search) -> Slots:
    """Improve eSPASS, or mcSPASS, by local search. Guarantee: theirs."""
    start = (espass if task.trade_off == 1 else mcspass)(task, search.part(0, _START_SHARE))
    found = search.part(_START_SHARE, 1).restarted(partial(improved, task, start), task.restarts)
    slots = max(found, key=task.score)
    return max(topped_up(task, slots), slots, key=task.score)


def in_stages(
    task: Task, search: Search, random_sites: bool = False, random_slots: bool = False
) -> Slots:
    """Place first and schedule afterwards, each stage optimised or random (section 6.1).

    The paper calls these OP/OS, OP/RS, RP/OS and RP/RS. Guarantee: none.
    """
    selection, required = task.objective.selection(), task.limits.required
    if random_sites:  # Those that are drawn come first; any other replaces one that breaks a limit.
        others = np.setdiff1d(task.sites, required)
        drawn = search.rng.choice(others, task.sensors - len(required), replace=False)
        selection = Recomputing(lambda _, candidates: np.isin(candidates, drawn))
    order = Greedy(selection).order(task.sites, task.limits)
    placed = np.sort([site for site, _ in islice(order, task.sensors)])
    if not random_slots:
        return espass(replace(task, sites=placed), search)
    turns = search.rng.permutation(placed).repeat(task.awake)  # Dealt round, for even sizes.
    return [union([turns[slot :: task.slots].tolist()]) for slot in range(task.slots)]


METHOD_NAMED: dict[str, Method] = {
    "best": best,
    "espass": espass,
    "mcspass": mcspass,
    "gaps": gaps,
    "mcgaps": mcgaps,
    "gbps": gbps,
    "exhaustive": exhaustive,
    "stage-wise": in_stages,
    "random-schedule": partial(in_stages, random_slots=True),
    "random-placement": partial(in_stages, random_sites=True),
    "random": partial(in_stages, random_sites=True, random_slots=True),
}
SCHEDULE_METHODS = tuple(METHOD_NAMED)


def most_slots(task: Task, quality: float, method: Method, search: Search) -> Slots:
    """Find the most slots that each reach `quality`, by bisection (section 2.3).

    Each trial stops once it reaches the quality; the winner is then run to its end.
    """
    enough, low, high = quality * (1 - ROUNDING), task.awake - 1, task.sensors * task.awake
    reached: Slots = []
    for _, stage in search.shared(range(math.ceil(math.log2(high - low + 1)) + 1)):
        if low == high:
            break
        middle = (low + high + 1) // 2
        slots = method(replace(task, slots=middle, enough=enough), stage.afresh())
        if task.score(slots) >= enough:
            low, reached = middle, slots
        else:
            high = middle - 1
    if not reached:
        raise InputError(
            f"No schedule was found that reaches {quality:.4g}: with {task.sensors} sensors that "
            f"never sleep, the best was {task.score(slots):.4g}. Ask for less, or for more sensors."
        )
    return max(method(replace(task, slots=low), stage.afresh()), reached, key=task.score)
