"""The best choice of detectors: the p-median problemor maximum coverage, and the same by price."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import Any, cast

import numpy as np
from scipy import sparse

from motepilot.planning._core.arrays import (
    NOBODY,
    ROUNDING,
    Floats,
    Indices,
    Sensors,
    changed,
    union,
)
from motepilot.planning._core.problem import Goal, Problem, Solution
from motepilot.planning._core.program import MARGIN
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._placement.by_gains import exchanged
from motepilot.planning._placement.greedy import Greedy

_STEPS_A_ROUND, _MOST_ROUNDS = 15, 100
#: Without a time limit, HiGHS is given no more undecided savings than this.
MOST_ENTRIES = 300_000
# Without a time limit, work is limited by counts, so that no answer depends on the machine.
_MOST_NODES, _MOST_CUTTING_ROUNDS = 1000, 20
_FRACTIONAL_ROUNDS = 8
# HiGHS stops at an absolute gap of 1e-6, so the objective is made this large.
_OBJECTIVE_SIZE = 1e5


def best_choice(problem: Problem, search: Search) -> Solution | None:
    """Choose a number of sensors. None if no admissible way to do so is found.

    Algorithm: greedy choice and swaps set a record. A Lagrangian bound proves it, or decides most
    sites; the rest go to the integer program, if there is a time limit or few savings are left.
    Guarantee: the bound holds, and without limits the value is at least 1 - 1/e of the best.
    """
    detection, limits = cast(Detection, problem.objective), problem.limits
    count = problem.goal.sensors or 1
    order = Greedy(detection.selection(), lazy=True).order(problem.sites, limits)
    start = [site for site, _ in islice(order, count)]
    if len(start) < count and len(start := limits.fullest(problem.sites)[0][:count]) < count:
        return None
    values: dict[Sensors, float] = {}

    @cache
    def offer(sensors: Sensors) -> None:
        """Improve a choice by moves to the sites that are still undecided, and note its value."""
        if limits.admit(np.array([sensors]))[0]:
            near = replace(problem, sites=np.union1d(free, sensors))
            table = partial(_swap_table, detection, detection.entries(near.sites), near.sites)
            sensors = exchanged(near, sensors, table, search)
            values[sensors] = detection.value(sensors)

    def record() -> tuple[Sensors, float, float]:
        """The best choice so far, its value, and the bound that would prove it."""
        sensors, value = max(values.items(), key=lambda item: item[1])
        return sensors, value, value + max(0.99 * grain, ROUNDING * value)

    free, grain = problem.sites, _grain(detection.savings.data)
    offer(union([start]))
    sensors, value, unbeaten = record()
    relaxed = Lagrangian(
        detection, count, free, limits.required, detection.saved(np.array(sensors))
    )
    for _ in search.rounds(range(_MOST_ROUNDS)):
        relaxed.descend(_STEPS_A_ROUND, value, unbeaten)
        if relaxed.bound > unbeaten:
            relaxed.decide(unbeaten)
            free = relaxed.free
            offer(union([relaxed.favourites()]))
            sensors, value, unbeaten = record()
        if (bound := relaxed.bound) <= unbeaten or relaxed.stalled:
            break
    if bound > unbeaten and (search.timed or len(relaxed.owners) <= MOST_ENTRIES):
        hints = [relaxed.levels, detection.saved(np.array(sensors))]
        choices, ceiling, proven = benders(problem, relaxed.taken, free, hints, search)
        for choice in choices:
            offer(choice)
        bound = 0.0 if proven else min(bound, ceiling or bound)
    sensors, value, unbeaten = record()
    optimal = bound <= unbeaten
    return replace(problem.connect(sensors), bound=value if optimal else bound, optimal=optimal)


def best_by_price(problem: Problem, plan: Solution | None, search: Search) -> Solution | None:
    """Improve on a plan for a quota or a budget, where only motes cost something."""
    detection, goal = cast(Detection, problem.objective), problem.goal
    required = problem.limits.required
    one_price = np.ptp(problem.network.prices[problem.sites]) == 0
    if plan and goal.quota and one_price and not problem.limits.exclusive:
        # Take a sensor away for as long as the best choice meets the quota.
        while (count := len(plan.sensors) - 1) >= max(len(required), 1):
            fewer = best_choice(replace(problem, goal=Goal(sensors=count)), search)
            if fewer is None or not goal.is_met_by(fewer):
                proven = fewer is not None and (fewer.bound or 0.0) < goal.least_value
                return replace(plan, bound=None, optimal=proven)
            plan = fewer
        return replace(plan, bound=None, optimal=True)
    if not search.timed and detection.savings.nnz > MOST_ENTRIES:
        return plan
    hints = [detection.saved(np.array(plan.sensors))] if plan else []
    choices, bound, proven = benders(
        problem, required, np.setdiff1d(problem.sites, required), hints, search
    )
    plans = []
    for sensors in choices:  # The solver may spend what is left of a budget on useless sensors.
        for site in np.setdiff1d(sensors, required):
            rest = changed(sensors, site, NOBODY)
            if rest and detection.value(rest) >= detection.value(sensors):
                sensors = rest
        plans.append(problem.connect(sensors))
    best, proven = goal.best_of([plan, *plans]), proven and any(map(goal.is_met_by, plans[-1:]))
    return best and replace(best, bound=bound, optimal=proven)


def benders(
    problem: Problem, taken: Indices, free: Indices, hints: Sequence[Floats], search: Search
) -> tuple[list[Sensors], float | None, bool]:
    """Choose among `free` sites, beside those `taken`, by an integer program with Benders cuts.

    It has a variable for each site and one for each scenario, where the textbook's has one for each
    pair. For any level, a scenario saves at most that level plus what each sensor saves beyond it.
    Only the levels of the `hints`, and those that solutions reach, become rows.
    Return each round's choice, of which all but the last may miss a quota; the bound, if there was
    time for one; and whether the last is optimal or, with a hopeless bound, that none is.
    """
    detection, goal, sites = cast(Detection, problem.objective), problem.goal, np.r_[taken, free]
    floor, prices = detection.saved(taken), problem.network.prices[sites]
    beyond: Any = detection.savings[sites]
    beyond.data = np.maximum(beyond.data - floor[beyond.indices], 0.0)
    rest = Detection(beyond)
    tops = rest.saved(np.arange(len(sites)))  # A scenario's variable is its share of this.
    program, cuts = problem.program(sites, taken), list[Floats]()
    program.add("share", len(tops))
    unit = (goal.budget or goal.quota or 1.0) / _OBJECTIVE_SIZE
    if goal.most_cost < np.inf:
        program.require(high=goal.most_cost / unit, sensing=prices / unit)
    if goal.quota is not None:
        program.require((goal.least_value - floor.sum()) / unit, share=tops / unit)

    def cut(levels: Floats, **solution: Floats) -> bool:
        """Add the cuts that are new and, given a solution, that it breaks. Say if there are any."""
        chosen = np.flatnonzero(np.all([levels < tops, *(levels != old for old in cuts)], axis=0))
        rows, most = rest.ranked[chosen], levels[chosen] / tops[chosen]
        owners = np.repeat(chosen, np.diff(rows.indptr))
        rows.data = np.maximum(rows.data - levels[owners], 0.0) / tops[owners]
        rows.eliminate_zeros()
        if solution:
            broken = solution["share"][chosen] > most + rows @ solution["sensing"] + 1e-10
            chosen, rows, most = chosen[broken], rows[np.flatnonzero(broken)], most[broken]
        program.require(high=most, sensing=-rows, share=sparse.eye_array(len(tops)).tocsr()[chosen])
        cuts.append(np.where(np.isin(np.arange(len(tops)), chosen), levels, np.nan))
        return bool(len(chosen))

    for levels in (floor, *hints):
        cut(np.maximum(levels - floor, 0.0))
    name, aim = ("share", -tops) if goal.quota is None else ("sensing", prices)
    unit = float(np.abs(aim).sum()) / _OBJECTIVE_SIZE or 1.0
    nodes = None if search.timed else _MOST_NODES
    choices, bound, integral = list[Sensors](), None, False
    for done in search.hurried(1).persist(_MOST_CUTTING_ROUNDS):
        values, least, solved = program.minimise(
            search.left, ["sensing"] * integral, nodes, **{name: aim / unit}
        )
        if least == np.inf:
            return choices, goal.hopeless, True
        if least > -np.inf:
            least = (least - MARGIN * abs(least)) * unit
            bound = float(floor.sum() - least if goal.quota is None else least)
        if not values:
            break
        sensing = values["sensing"]
        if whole := integral or np.abs(sensing - sensing.round()).max() < 1e-9:
            sensing = values["sensing"] = sensing.round()
            choices.append(union([sites[sensing > 0].tolist()]))
        if not solved:
            break
        exact = not cut(rest.levels_at(sensing), **values)
        if whole and exact:
            return choices, bound, True
        integral |= exact or done + 1 >= _FRACTIONAL_ROUNDS
    return choices, bound, False


def _swap_table(
    detection: Detection, entries: tuple[Indices, Indices, Floats], sites: Indices, sensors: Sensors
) -> Floats:
    """`SwapTable.table` at `sites`, from their entries. It needs no Numba, which loads slowly."""
    holders, held, amounts = detection.entries(np.array(sensors))
    first, second = detection.saved(np.array(sensors)), np.zeros(detection.scenarios)
    leader, leading = np.zeros(detection.scenarios, dtype=np.intp), amounts == first[held]
    np.maximum.at(leader, held[leading], holders[leading])
    behind = holders != leader[held]
    np.maximum.at(second, held[behind], amounts[behind])
    # A move wins what the newcomer adds and loses what the leaver alone saved, but for the part of
    # that which the newcomer saves too.
    (owners, scenarios, savings), rows = entries, len(sensors) + 1
    gains = np.bincount(owners, np.maximum(savings - first[scenarios], 0.0), len(sites))
    kept = np.maximum(np.minimum(savings, first[scenarios]) - second[scenarios], 0.0)
    pairs = np.bincount(leader[scenarios] * len(sites) + owners, kept, rows * len(sites))
    table = np.zeros((rows, detection.size + 1))
    table[:, sites] = pairs.reshape(rows, -1) + gains
    return np.asarray(table + first.sum() - np.bincount(leader, first - second, rows)[:, None])


def _grain(savings: Floats) -> float:
    """The step of which every saving is a multiple, as with times or counts; else 0."""
    if not len(savings):
        return 0.0
    steps = np.diff(np.unique(np.r_[0.0, savings]))
    step = steps[steps > 1e-9 * steps.sum()].min()
    multiples = savings / step
    return float(step) if np.abs(multiples - multiples.round()).sum() < 1e-3 else 0.0


_MOMENTUM = 0.7
# The step is this many times Polyak's at first, and shrinks when so many have not helped.
_FIRST_BOLDNESS, _PATIENCE, _SHRINKING, _LEAST_BOLDNESS = 1.0, 12, 0.6, 0.01


class Lagrangian:
    """Every choice that beats the record holds `taken`, and otherwise only `free` sites."""

    def __init__(
        self, detection: Detection, count: int, sites: Indices, taken: Indices, levels: Floats
    ) -> None:
        self._detection, self._count = detection, count
        self.bound, self.levels = np.inf, levels
        self._trial, self._direction = levels, np.zeros(detection.scenarios)
        self._boldness, self._in_vain = _FIRST_BOLDNESS, 0
        self._restrict(taken, np.setdiff1d(sites, taken))

    @property
    def stalled(self) -> bool:
        return self._boldness < _LEAST_BOLDNESS

    def descend(self, steps: int, record: float, enough: float) -> None:
        """Lower the bound, but stop at `enough`. Some choice saves `record`."""
        for _ in range(steps):
            surplus = self._surplus(self._trial)
            top = self._top(surplus)
            bound = float(self._trial.sum() + surplus[top].sum())
            self._in_vain = 0 if bound < self.bound else self._in_vain + 1
            if bound < self.bound:
                self.bound, self.levels = bound, self._trial
            if self.bound <= enough or self.stalled:
                return
            if self._in_vain == _PATIENCE:
                self._boldness, self._in_vain = self._boldness * _SHRINKING, 0
            self._step(self.free[top], bound - record)

    def favourites(self) -> list[int]:
        """The choice that attains the bound."""
        return [*self.taken.tolist(), *self.free[self._top(self._surplus(self.levels))].tolist()]

    def decide(self, enough: float) -> None:
        """Take each site whose absence brings the bound to `enough`, and drop the converse."""
        surplus, wanted = self._surplus(self.levels), self._count - len(self.taken)
        if not 0 < wanted < len(self.free):
            return
        ranking = np.sort(surplus)[::-1]
        slack = self.levels.sum() + ranking[:wanted].sum() - enough
        if slack > 0:
            needed = surplus - ranking[wanted] >= slack
            useless = ranking[wanted - 1] - surplus >= slack
            if needed.any() or useless.any():
                self._restrict(np.r_[self.taken, self.free[needed]], self.free[~needed & ~useless])

    def _restrict(self, taken: Indices, free: Indices) -> None:
        self.taken, self.free = taken, free
        self._floor = self._detection.saved(taken)
        self._roof = np.maximum(self._floor, self._detection.saved(free))
        owners, scenarios, savings = self._detection.entries(free)
        kept = savings > self._floor[scenarios]
        self.owners, self._scenarios, self._savings = owners[kept], scenarios[kept], savings[kept]
        self.levels, self._trial = self._clipped(self.levels), self._clipped(self._trial)

    def _step(self, chosen: Indices, gap: float) -> None:
        """Raise the levels that several chosen sites exceed, and lower those that none does."""
        _, scenarios, savings = self._detection.entries(chosen)
        above = scenarios[savings > self._trial[scenarios]]
        excess = np.bincount(above, minlength=len(self._trial)) - 1.0
        excess[(excess < 0) & (self._trial <= self._floor)] = 0.0
        self._direction = _MOMENTUM * self._direction + (1 - _MOMENTUM) * excess
        # Scenarios differ by orders of magnitude, so each moves in proportion to its range.
        move = self._direction * (self._roof - self._floor)
        length = max((move * self._direction).sum(), np.finfo(float).eps * gap)
        self._trial = self._clipped(self._trial + move * (self._boldness * gap / length))

    def _surplus(self, levels: Floats) -> Floats:
        beyond = self._savings - levels[self._scenarios]
        return np.asarray(np.bincount(self.owners, np.maximum(beyond, 0.0), len(self.free)), float)

    def _top(self, surplus: Floats) -> Indices:
        return np.argsort(-surplus, kind="stable")[: self._count - len(self.taken)]

    def _clipped(self, levels: Floats) -> Floats:
        return np.minimum(np.maximum(levels, self._floor), self._roof)
