"""eSPASS and mcSPASS: guess the optimum c, fill the slots towards it, and even them out.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors",
Algorithms 2 and 4. As printed they may leave most sensors unused. Here those go to the worst
slots, and the best schedule of any guess is returned; neither step can weaken a guarantee.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from motepilot.planning.neighbours import NOBODY, changed
from motepilot.planning.problem import Report
from motepilot.planning.scheduling.greedy import filled, topped_up
from motepilot.planning.scheduling.task import Slots, Task, union

#: The share of a guess that satisfies a slot.
BETA, MULTICRITERION_BETA = 1 / 6, 1 / 8
#: Relative. The search for c stops when it is known this well.
TOLERANCE = 1e-3

#: Takes a guess, and gives schedules, each with whether it upholds the guess.
_Trial = Callable[[float], list[tuple[Slots, bool]]]


def espass(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Guarantee: (1 - TOLERANCE) / 6 of the best worst slot, if monotone and submodular."""
    task = replace(task, trade_off=1.0)
    return _search(task, lambda guess: [espass_trial(task, guess)], BETA, report)


def mcspass(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Guarantee: (1 - TOLERANCE) / 8 of the best score, if monotone and submodular."""

    def trial(guess: float) -> list[tuple[Slots, bool]]:
        bar = MULTICRITERION_BETA * guess
        big = _big_elements(task, bar, together=True)
        return [_around(task, big[:count], guess, bar) for count in range(len(big) + 1)]

    return _search(task, trial, MULTICRITERION_BETA, report)


def espass_trial(task: Task, guess: float) -> tuple[Slots, bool]:
    """Either every slot reaches BETA * guess, or the optimum is below the guess."""
    return _around(task, _big_elements(task, BETA * guess, together=False), guess, BETA * guess)


def reallocated(task: Task, slots: Slots, buckets: range, bar: float) -> Slots:
    """Move sensors from slots worth 3 * bar or more to those worth less than `bar`."""
    slots, value = list(slots), task.neighbours.value
    for poor in buckets:
        rich = max(buckets, key=lambda at: value(slots[at]))
        if value(slots[rich]) < 3 * bar:
            break
        for site in slots[rich]:
            if value(slots[poor]) >= bar:
                break
            if site not in slots[poor]:
                slots[rich] = changed(slots[rich], site, NOBODY)
                slots[poor] = changed(slots[poor], NOBODY, site)
    return slots


def _search(task: Task, trial: _Trial, beta: float, report: Report) -> Slots:
    """Bisect for c. Doubling finds its upper end, as F(V) is none if F is not monotone."""
    best = topped_up(task, [()] * task.slots)
    score = task.score(best)
    low, high, guess = 0.0, math.inf, score / beta
    steps = math.log2(1 / TOLERANCE)
    while guess > 0 and low < high * (1 - TOLERANCE) and not task.deadline.passed:
        outcomes = trial(guess)
        for slots, _ in outcomes:
            if task.score(slots := topped_up(task, slots)) > score:
                best, score = slots, task.score(slots)
        # A schedule in hand upholds any guess of which it reaches the guaranteed share.
        if score >= beta * guess or any(upheld for _, upheld in outcomes):
            low = guess
        else:
            high = guess
        guess = 2 * low if high == math.inf else (low + high) / 2
        report(min(-math.log2(1 - low / high) / steps, 1.0))
    return best


def _big_elements(task: Task, bar: float, *, together: bool) -> list[int]:
    """Return up to one site per slot that reaches `bar` alone, best alone or best `together`."""
    alone = task.neighbours.gains(())
    big: list[int] = []
    while len(big) < task.slots:
        candidates = task.open_sites(task.uses([tuple(big)])) & (alone >= bar)
        if not candidates.any():
            break
        gains = task.neighbours.gains(union([big])) if together else alone
        big.append(int(np.where(candidates, np.maximum(gains, 0.0), -np.inf).argmax()))
    return big


def _around(task: Task, big: list[int], guess: float, bar: float) -> tuple[Slots, bool]:
    """Give each big element a slot of its own, and fill the other slots by GAPS."""
    buckets = range(len(big), task.slots)
    alone: Slots = [(site,) for site in big]
    slots = filled(task, alone + [()] * len(buckets), buckets, guess)
    total = sum(min(task.neighbours.value(slots[at]), guess) for at in buckets)
    return reallocated(task, slots, buckets, bar), total >= len(buckets) * guess / 2
