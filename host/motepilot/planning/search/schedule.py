"""The runs of simulated annealing: how many, from where, how hot and how long."""

import math
from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed

from motepilot.planning.arrays import Floats
from motepilot.planning.problem import Plan, Problem, Report
from motepilot.planning.search.annealing import MOST_MOTES_UNDIVIDED, PATCH_SITES, Course, anneal
from motepilot.planning.search.patches import Patch
from motepilot.planning.search.starts import RandomStarts
from motepilot.resources import one_blas_thread

# Temperatures, in units of what one sensor typically adds to the figure being optimised.
_EXPLORING = np.geomspace(0.5, 0.02, 8)
_REFINING = np.geomspace(0.12, 0.005, 8)
_STEPS_PER_MOTE = 300
_FEWEST_RUNS, _MOST_RUNS = 2, 64
# Runs that start together. It is fixed, so that the result does not depend on the workers.
_WIDEST_WAVE = 4
# Exploring runs that must end on the same figure, the best so far, to make more of them needless.
_AGREEING = 12
# Of a whole search, in steps on an ordinary patch.
_WORK = 400_000


@one_blas_thread()
def local_search(
    problem: Problem,
    starts: Sequence[Plan],
    rng: np.random.Generator,
    report: Report,
    *,
    direct: bool,
) -> Plan | None:
    """Return the best plan found that meets the goal; it is no worse than any of `starts`.

    Half of the runs explore, from `starts` and then from random sites; the rest refine the best
    plan so far. Sites are joined by shortest paths, and the mote limit is ignored, unless
    `direct`: then they are joined by single links, so that every mote is counted.
    """
    goal, whole = problem.goal, Patch.whole(problem, direct=direct)
    random_starts = RandomStarts(problem, rng, compact=direct)
    fresh = [plan for plan in starts if len(plan.tree.nodes) <= whole.rules.max_motes]
    best = goal.best_of(fresh)
    fresh.sort(key=lambda plan: plan is not best)
    typical = best or starts[0]
    runs, steps = _effort(problem, whole, typical)
    width = min(max(runs // 4, 1), _WIDEST_WAVE)
    waves, half_time = runs // width, problem.deadline.share(0.5)
    explored: list[float] = []
    for wave in range(waves):
        agreed = best is not None and _agree(explored, goal.figure_of(best))
        exploring = best is None or not (agreed or 2 * wave >= waves or half_time.passed)
        origins = [
            (fresh.pop(0) if fresh else random_starts.draw() or best) if exploring else best
            for _ in range(width)
        ]
        course = _course(problem, best or typical, _EXPLORING if exploring else _REFINING, steps)
        hurried, seeds = (
            problem.hurried(0.5 if wave < waves - 1 else 0.9),
            rng.integers(2**63, size=width),
        )
        found = Parallel(prefer="threads")(
            delayed(anneal)(hurried, whole, origin, course, int(seed))
            for origin, seed in zip(origins, seeds, strict=True)
            if origin is not None
        )
        explored += [goal.figure_of(plan) for plan in found if plan and exploring]
        best = goal.best_of([best, *found])
        report((wave + 1) / waves)
        if agreed or problem.deadline.passed:
            break
    return best


def _agree(figures: list[float], best: float) -> bool:
    return sum(math.isclose(figure, best) for figure in figures) >= _AGREEING


def _effort(problem: Problem, whole: Patch, typical: Plan) -> tuple[int, int]:
    """Return the number of runs, and of steps in each."""
    motes = len(typical.tree.nodes if whole.rules.linked else typical.sensors)
    motes = min(motes, whole.rules.max_motes)
    layers, sites = whole.layers, min(len(problem.sites), PATCH_SITES)
    terms = len(layers.weights) * (3 if len(layers.importance) else 1)
    # A step's work beside an ordinary one's: for the tree, and for the objective.
    tree = 0.5 * (min(motes, MOST_MOTES_UNDIVIDED) / MOST_MOTES_UNDIVIDED) * whole.rules.linked
    step = 0.2 + tree + terms * (0.03 + 0.12 * (sites / PATCH_SITES) ** 2)
    wanted = _STEPS_PER_MOTE * (motes + 10)
    affordable = problem.tuning.effort * max(_WORK, _FEWEST_RUNS * wanted) / step
    steps = min(wanted, affordable / _FEWEST_RUNS)
    most = max(min(_MOST_RUNS, len(problem.sites)) * problem.tuning.effort, _FEWEST_RUNS)
    return int(min(round(affordable / steps), most)), int(steps)


def _course(problem: Problem, plan: Plan, temperatures: Floats, steps: int) -> Course:
    """Scale a run by what one more sensor typically costs and brings in `plan`."""
    links, prices = problem.network.links, problem.network.prices
    cost = _typical([links[edge] + prices[edge[0]] for edge in plan.tree.edges])
    sample, sensors = plan.sensors[:: len(plan.sensors) // 8 + 1], set(plan.sensors)
    value = _typical([plan.value - problem.objective.value(sensors - {site}) for site in sample])
    if problem.goal.quota is None:
        return Course(value * temperatures, value / cost, steps)
    return Course(cost * temperatures, cost / value, steps)


def _typical(figures: list[float]) -> float:
    return float(np.median([figure for figure in figures if figure > 0] or [1.0]))
