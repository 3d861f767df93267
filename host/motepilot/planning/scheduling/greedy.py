"""GAPS, mcGAPS and GBPS: schedules that grow by one sensor in one slot at a time.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors",
section 3 and Algorithm 3. Ties go to the worse slot, and then to the lowest site.
"""

from dataclasses import replace

import numpy as np

from motepilot.planning.arrays import Floats
from motepilot.planning.neighbours import NOBODY, changed
from motepilot.planning.problem import ROUNDING, Report
from motepilot.planning.scheduling.task import Slots, Task, union

_LEAST_WEIGHT = 1e-6


def gaps(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Make the addition that gains most. One slot may be left with nothing.

    Guarantee: half of the best mean over the slots, for a monotone submodular objective.
    """
    return mcgaps(replace(task, trade_off=1.0), rng, report)


def mcgaps(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """GAPS for trade_off * the sum over the slots + (1 - trade_off) * all sensors on at once.

    Guarantee: half of the best such sum, for a monotone submodular objective.
    """
    return _with_required(task, filled(task, [()] * task.slots, range(task.slots), np.inf))


def gbps(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Make the addition that raises the worst slot most. Guarantee: none."""
    return topped_up(replace(task, trade_off=1.0), [()] * task.slots)


def filled(task: Task, slots: Slots, buckets: range, cap: float) -> Slots:
    """Run mcGAPS on the slots numbered in `buckets`, with their values truncated at `cap`."""
    slots, least = list(slots), _least_gain(task)
    while buckets and (open_sites := task.open_sites(task.uses(slots))).any():
        order = [at for at in _worst_first(task, slots) if at in buckets]
        values = np.minimum([task.neighbours.additions(slots[at]) for at in order], cap)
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
        open_sites = task.open_sites(task.uses(slots))
        for at in _worst_first(task, slots):
            gains = _mixed(task, slots, task.neighbours.gains(slots[at]))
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
        at = max(_worst_first(task, slots), key=lambda at: task.neighbours.gains(slots[at])[site])
        slots[at] = changed(slots[at], NOBODY, site)
    return slots


def _mixed(task: Task, slots: Slots, gains: Floats) -> Floats:
    """Weigh gains in slots against those with all sensors on, where a placed site adds 0."""
    if task.trade_off == 1:
        return gains
    together = np.nan_to_num(task.neighbours.gains(union(slots)), neginf=0.0)
    # The slot's gain never counts for nothing: it still says where a sensor serves best.
    return max(task.trade_off, _LEAST_WEIGHT) * gains + (1 - task.trade_off) * together


def _worst_first(task: Task, slots: Slots) -> list[int]:
    return sorted(range(len(slots)), key=lambda at: task.neighbours.value(slots[at]))


def _least_gain(task: Task) -> float:
    """A smaller gain is rounding error."""
    return ROUNDING * max(float(task.neighbours.gains(()).max()), 0.0)
