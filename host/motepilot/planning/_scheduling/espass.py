"""The paper's methods, which add one sensor to one slot at a time.

GAPS, mcGAPS and GBPS are greedy (section 3, Algorithm 3); ties go to the worse slot, and then to
the lowest site. eSPASS and mcSPASS (Algorithms 2 and 4) guess the optimum c, fill the slots towards
it, and even them out. As printed they may leave most sensors unused. Here those go to the worst
slots, and the best schedule of any guess is returned; neither step can weaken a guarantee.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from motepilot.planning._core.arrays import NOBODY, ROUNDING, Floats, changed, union
from motepilot.planning._core.search import Search
from motepilot.planning._scheduling.task import Slots, Task

#: The share of a guess that satisfies a slot.
BETA, MULTICRITERION_BETA = 1 / 6, 1 / 8
#: Relative. The search for c stops when it is known this well.
TOLERANCE = 1e-3
_LEAST_WEIGHT = 1e-6
#: Takes a guess, and gives schedules, each with whether it upholds the guess.
_Trial = Callable[[float], list[tuple[Slots, bool]]]


def gaps(task: Task, search: Search) -> Slots:
    """Make the addition that gains most. One slot may be left with nothing.

    Guarantee: half of the best mean over the slots, for a monotone submodular objective.
    """
    return mcgaps(replace(task, trade_off=1.0), search)


def mcgaps(task: Task, search: Search) -> Slots:
    """GAPS for trade_off * the sum over the slots + (1 - trade_off) * all sensors on at once.

    Guarantee: half of the best such sum, for a monotone submodular objective.
    """
    return _with_required(task, filled(task, [()] * task.slots, range(task.slots), np.inf))


def gbps(task: Task, search: Search) -> Slots:
    """Make the addition that raises the worst slot most. Guarantee: none."""
    return topped_up(replace(task, trade_off=1.0), [()] * task.slots)


def espass(task: Task, search: Search) -> Slots:
    """Guarantee: (1 - TOLERANCE) / 6 of the best worst slot, if monotone and submodular."""
    task = replace(task, trade_off=1.0)
    return _search(task, lambda guess: [espass_trial(task, guess)], BETA, search)


def mcspass(task: Task, search: Search) -> Slots:
    """Guarantee: (1 - TOLERANCE) / 8 of the best score, if monotone and submodular."""

    def trial(guess: float) -> list[tuple[Slots, bool]]:
        bar = MULTICRITERION_BETA * guess
        big = _big_elements(task, bar, together=True)
        return [_around(task, big[:count], guess, bar) for count in range(len(big) + 1)]

    return _search(task, trial, MULTICRITERION_BETA, search)


def espass_trial(task: Task, guess: float) -> tuple[Slots, bool]:
    """Either every slot reaches BETA * guess, or the optimum is below the guess."""
    return _around(task, _big_elements(task, BETA * guess, together=False), guess, BETA * guess)


def reallocated(task: Task, slots: Slots, buckets: range, bar: float) -> Slots:
    """Move sensors from slots worth 3 * bar or more to those worth less than `bar`."""
    slots, value = list(slots), task.swaps.value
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


def _search(task: Task, trial: _Trial, beta: float, search: Search) -> Slots:
    """Bisect for c. Doubling finds its upper end, as F(V) is none if F is not monotone."""
    best = topped_up(task, [()] * task.slots)
    score = task.score(best)
    low, high, guess = 0.0, math.inf, score / beta
    steps = math.log2(1 / TOLERANCE)
    while guess > 0 and low < high * (1 - TOLERANCE) and not search.expired:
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
        search.report(min(-math.log2(1 - low / high) / steps, 1.0))
    return best


def _big_elements(task: Task, bar: float, *, together: bool) -> list[int]:
    """Return up to one site per slot that reaches `bar` alone, best alone or best `together`."""
    alone = task.swaps.gains(())
    big: list[int] = []
    while len(big) < task.slots:
        candidates = task.open_sites([tuple(big)]) & (alone >= bar)
        if not candidates.any():
            break
        gains = task.swaps.gains(union([big])) if together else alone
        big.append(int(np.where(candidates, np.maximum(gains, 0.0), -np.inf).argmax()))
    return big


def _around(task: Task, big: list[int], guess: float, bar: float) -> tuple[Slots, bool]:
    """Give each big element a slot of its own, and fill the other slots by GAPS."""
    buckets = range(len(big), task.slots)
    alone: Slots = [(site,) for site in big]
    slots = filled(task, alone + [()] * len(buckets), buckets, guess)
    total = sum(min(task.swaps.value(slots[at]), guess) for at in buckets)
    return reallocated(task, slots, buckets, bar), total >= len(buckets) * guess / 2


def filled(task: Task, slots: Slots, buckets: range, cap: float) -> Slots:
    """Run mcGAPS on the slots numbered in `buckets`, with their values truncated at `cap`."""
    slots, least = list(slots), _least_gain(task)
    while buckets and (open_sites := task.open_sites(slots)).any():
        order = [at for at in _worst_first(task, slots) if at in buckets]
        values = np.minimum([task.swaps.additions(slots[at]) for at in order], cap)
        gains = _mixed(task, slots, values[:, :NOBODY] - values[:, [NOBODY]])
        gains[:, ~open_sites] = -np.inf
        rank, site = divmod(int(gains.argmax()), gains.shape[1])
        if gains[rank, site] <= least:
            break
        slots[order[rank]] = changed(slots[order[rank]], NOBODY, site)
    return slots


def topped_up(task: Task, slots: Slots) -> Slots:
    """Give each sensor that is left to the worst slot that one can improve."""
    slots, least = list(slots), _least_gain(task)
    while True:
        open_sites = task.open_sites(slots)
        for at in _worst_first(task, slots):
            gains = _mixed(task, slots, task.swaps.gains(slots[at]))
            site = int(np.where(open_sites, gains, -np.inf).argmax())
            if open_sites[site] and gains[site] > least:
                slots[at] = changed(slots[at], NOBODY, site)
                break
        else:
            return _with_required(task, slots)


def _with_required(task: Task, slots: Slots) -> Slots:
    """A required sensor that adds nothing goes where it does the least harm."""
    slots = list(slots)
    for site in np.flatnonzero(task.required & (task.uses(slots) == 0)).tolist():
        at = max(_worst_first(task, slots), key=lambda at: task.swaps.gains(slots[at])[site])
        slots[at] = changed(slots[at], NOBODY, site)
    return slots


def _mixed(task: Task, slots: Slots, gains: Floats) -> Floats:
    """Weigh gains in slots against those with all sensors on, where a placed site adds 0."""
    if task.trade_off == 1:
        return gains
    together = np.nan_to_num(task.swaps.gains(union(slots)), neginf=0.0)
    # The slot's gain never counts for nothing: it still says where a sensor serves best.
    return max(task.trade_off, _LEAST_WEIGHT) * gains + (1 - task.trade_off) * together


def _worst_first(task: Task, slots: Slots) -> list[int]:
    return sorted(range(len(slots)), key=lambda at: task.swaps.value(slots[at]))


def _least_gain(task: Task) -> float:
    """A smaller gain is rounding error."""
    return ROUNDING * max(float(task.swaps.gains(()).max()), 0.0)
