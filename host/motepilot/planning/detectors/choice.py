"""The best choice of a number of sensors: the p-median problem, or maximum coverage."""

from dataclasses import dataclass

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.deadline import Deadline
from motepilot.planning.detection import Detection
from motepilot.planning.detectors.program import Program
from motepilot.planning.detectors.relaxation import Relaxation
from motepilot.planning.detectors.swaps import first_choice, swapped
from motepilot.planning.limits import Limits
from motepilot.planning.problem import ROUNDING, Goal, Report

_STEPS_A_ROUND, _MOST_ROUNDS = 15, 100
#: Without a time limit, HiGHS is given no more undecided savings than this.
MOST_ENTRIES = 300_000
_NEVER = Deadline()


@dataclass(frozen=True)
class Choice:
    sensors: tuple[int, ...]
    value: float
    #: No choice saves more.
    bound: float

    @property
    def optimal(self) -> bool:
        return self.bound <= self.value


def best_choice(
    detection: Detection,
    count: int,
    sites: Indices | None = None,
    limits: Limits | None = None,
    *,
    deadline: Deadline = _NEVER,
    most_entries: int = MOST_ENTRIES,
    report: Report = lambda share: None,
) -> Choice | None:
    """Choose exactly `count` of `sites`, by default of all. None if no way to do so is found.

    Algorithm: greedy choice and swaps set a record. A Lagrangian bound proves it, or decides most
    sites; the rest go to the integer program, if there is a deadline or if at most `most_entries`
    savings are left.
    Guarantee: `bound` holds, and without limits the value is at least 1 - 1/e of the best.
    """
    sites = np.arange(detection.size) if sites is None else sites
    required = np.empty(0, dtype=np.intp) if limits is None else limits.required
    start = first_choice(detection, count, sites, limits) if count >= len(required) else None
    if start is None:
        return None
    record = _Record(detection, limits, deadline)
    record.offer(start, sites)
    relaxation = Relaxation(detection, count, sites, required, record.levels)
    for done in range(_MOST_ROUNDS):
        relaxation.descend(_STEPS_A_ROUND, record.value, record.unbeaten)
        if relaxation.bound > record.unbeaten:
            relaxation.decide(record.unbeaten)
            record.offer(relaxation.favourites(), relaxation.free)
        report(done / _MOST_ROUNDS)
        if relaxation.bound <= record.unbeaten or relaxation.stalled or deadline.passed:
            break

    bound = relaxation.bound
    if bound > record.unbeaten and (deadline.left < np.inf or relaxation.entries <= most_entries):
        program = Program(detection, Goal(count=count), relaxation.taken, relaxation.free, limits)
        solved = program.solve([relaxation.levels, record.levels], deadline)
        for sensors in solved.choices:
            record.offer(sensors, relaxation.free)
        if solved.bound is not None:
            bound = record.value if solved.proven else min(bound, solved.bound)
    return Choice(record.sensors, record.value, record.value if bound <= record.unbeaten else bound)


class _Record:
    """The best admissible choice so far."""

    def __init__(self, detection: Detection, limits: Limits | None, deadline: Deadline) -> None:
        self._detection, self._limits, self._deadline = detection, limits, deadline
        self._grain = _grain(detection.savings.data)
        self._offered: set[frozenset[int]] = set()
        self.sensors: tuple[int, ...] = ()
        self.value = -np.inf

    @property
    def levels(self) -> Floats:
        return self._detection.saved(np.array(self.sensors))

    @property
    def unbeaten(self) -> float:
        """A bound up to this proves the record."""
        return self.value + max(0.99 * self._grain, ROUNDING * self.value)

    def offer(self, sensors: list[int], sites: Indices) -> None:
        """Improve the choice by moves to `sites`, and keep it if it is the best."""
        detection, limits = self._detection, self._limits
        if frozenset(sensors) in self._offered:
            return
        self._offered.add(frozenset(sensors))
        if limits is None or limits.admit(np.array([sensors]))[0]:
            sensors = swapped(
                detection, sensors, np.union1d(sites, sensors), limits, self._deadline
            )
            if (value := detection.value(sensors)) > self.value:
                self.sensors, self.value = tuple(sensors), value


def _grain(savings: Floats) -> float:
    """The step of which every saving is a multiple, as with times or counts; else 0."""
    if not len(savings):
        return 0.0
    steps = np.diff(np.unique(np.r_[0.0, savings]))
    step = steps[steps > 1e-9 * steps.sum()].min()
    multiples = savings / step
    return float(step) if np.abs(multiples - multiples.round()).sum() < 1e-3 else 0.0
