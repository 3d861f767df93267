"""The best choice of detectors: the p-median problemor maximum coverage, and the same by price."""

import sys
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
from motepilot.planning._placement.detectors.lagrangian import Lagrangian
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
    detection, limits, count = (
        cast(Detection, problem.objective),
        problem.limits,
        problem.goal.sensors or 1,
    )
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

    def record() -> tuple[Indices, float, float]:
        """The best choice so far, its value, and the bound that would prove it."""
        sensors, value = max(values.items(), key=lambda item: item[1])
        return np.array(sensors), value, value + max(0.99 * grain, ROUNDING * value)

    free, grain = problem.sites, _grain(detection.savings.data)
    offer(union([start]))
    relaxation = Lagrangian(detection, count, free, limits.required, detection.saved(record()[0]))
    for _ in search.rounds(range(_MOST_ROUNDS)):
        relaxation.descend(_STEPS_A_ROUND, *record()[1:])
        if relaxation.bound > record()[2]:
            relaxation.decide(record()[2])
            free = relaxation.free
            offer(union([relaxation.favourites()]))
        if relaxation.bound <= record()[2] or relaxation.stalled:
            break
    bound = relaxation.bound
    if bound > record()[2] and (search.timed or len(relaxation.owners) <= MOST_ENTRIES):
        hints = [relaxation.levels, detection.saved(record()[0])]
        choices, ceiling, proven = benders(problem, relaxation.taken, free, hints, search)
        for choice in choices:
            offer(choice)
        bound = 0.0 if proven else min(bound, ceiling or bound)
    sensors, value, unbeaten = record()
    optimal = bound <= unbeaten
    return replace(problem.connect(sensors), bound=value if optimal else bound, optimal=optimal)


def best_by_price(problem: Problem, plan: Solution | None, search: Search) -> Solution | None:
    """Improve on a plan for a quota or a budget, where only motes cost something."""
    detection, goal, required = (
        cast(Detection, problem.objective),
        problem.goal,
        problem.limits.required,
    )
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
            sensors = (
                rest if rest and detection.value(rest) >= detection.value(sensors) else sensors
            )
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
    unit, nodes = (
        float(np.abs(aim).sum()) / _OBJECTIVE_SIZE or 1.0,
        None if search.timed else _MOST_NODES,
    )
    choices, bound, integral = list[Sensors](), None, False
    for done in search.hurried(1).rounds(
        range(sys.maxsize if search.timed else _MOST_CUTTING_ROUNDS)
    ):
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
