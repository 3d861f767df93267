"""Simulated annealing: how many runs, from where, how hot and how long."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.objectives import Layers
from motepilot.planning.problem import Plan, Problem, Report
from motepilot.planning.search.kernel import NOBODY, RELAY, SENSOR, Rules, sweep, walk
from motepilot.planning.search.starts import RandomStarts

# Temperatures, in units of what one sensor typically adds to the figure being optimised.
_EXPLORING = np.geomspace(0.5, 0.02, 8)
_REFINING = np.geomspace(0.12, 0.005, 8)
_STEPS_PER_MOTE = 300
_FEWEST_RUNS, _MOST_RUNS = 4, 64
# Matrix entries touched in a whole search, roughly. It limits the steps on large instances.
_WORK = 1.2e10
# Steps between looks at the clock.
_SLICE = 500


@dataclass(frozen=True)
class _Scale:
    """What one more sensor typically costs and brings."""

    cost: float
    value: float


@dataclass(frozen=True)
class _Course:
    """Of one run."""

    scale: _Scale
    temperatures: Floats
    steps: int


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
    layers = problem.objective.layers()
    rules = _rules(problem, layers, direct=direct)
    random_starts = RandomStarts(problem, rng, compact=direct)
    fresh = [plan for plan in starts if len(plan.tree.nodes) <= rules.max_motes]
    best = problem.goal.best_of(fresh)
    typical = best or starts[0]
    runs, steps = _effort(layers, min(len(typical.tree.nodes), rules.max_motes))
    half_time = problem.deadline.share(0.5)
    for run in range(runs):
        start, temperatures = best, _REFINING
        if best is None or not (run >= runs // 2 or half_time.passed):
            start, temperatures = (
                fresh.pop(0) if fresh else random_starts.draw() or best,
                _EXPLORING,
            )
        if start is not None:
            course = _Course(_scale(problem, best or typical), temperatures, steps)
            found = _anneal(problem.hurried(0.4), layers, rules, start, course, rng)
            best = problem.goal.best_of([best, found])
        report((run + 1) / runs)
        if problem.deadline.passed:
            break
    return best


def _effort(layers: Layers, motes: int) -> tuple[int, int]:
    """Return the number of runs, and of steps in each."""
    terms, size = layers.working.shape
    affordable = _WORK / (6000 + 2 * motes**2 + max(terms, 2) * (1000 + size**2 / 4))
    steps = min(_STEPS_PER_MOTE * (motes + 10), affordable / _FEWEST_RUNS)
    return min(round(affordable / steps), _MOST_RUNS, size), int(steps)


def _rules(problem: Problem, layers: Layers, *, direct: bool) -> Rules:
    sites, limits = problem.sites, problem.limits
    # Among equally distant sites, which without costs is all of them, the most alike come first.
    likeness = np.abs(layers.matrices[0][:, sites])
    gaps = problem.distances[:, sites] if problem.has_links else np.zeros_like(likeness)
    return Rules(
        weights=np.ascontiguousarray(problem.network.links if direct else problem.distances),
        nearest=np.ascontiguousarray(sites[np.lexsort((-likeness, gaps))]),
        prices=problem.network.prices,
        required=np.isin(np.arange(len(likeness)), limits.required),
        conflicts=limits.conflicts,
        regions=limits.regions,
        capacities=limits.capacities,
        exclusive=limits.exclusive,
        least_value=float(problem.goal.least_value),
        most_cost=float(problem.goal.most_cost),
        keeps_count=problem.goal.count is not None,
        base=NOBODY if problem.base is None else problem.base,
        max_motes=problem.max_motes if direct else len(sites),
        direct=direct,
    )


def _scale(problem: Problem, plan: Plan) -> _Scale:
    links, prices = problem.network.links, problem.network.prices
    costs = [links[edge] + prices[edge[0]] for edge in plan.tree.edges]
    sample = plan.sensors[:: len(plan.sensors) // 8 + 1]
    losses = [plan.value - problem.objective.value(set(plan.sensors) - {site}) for site in sample]
    return _Scale(cost=_typical(costs), value=_typical(losses))


def _typical(figures: list[float]) -> float:
    return float(np.median([figure for figure in figures if figure > 0] or [1.0]))


def _anneal(
    problem: Problem,
    layers: Layers,
    rules: Rules,
    start: Plan,
    course: _Course,
    rng: np.random.Generator,
) -> Plan | None:
    """Cool in stages, each with an equal share of the steps and of the time."""
    scale, stages = course.scale, len(course.temperatures)
    roles = np.zeros(len(rules.weights), dtype=np.intp)
    roles[list(start.tree.nodes)] = RELAY
    roles[list(start.sensors)] = SENSOR
    if problem.goal.quota is None:
        unit, price = scale.value, scale.value / scale.cost
    else:
        unit, price = scale.cost, scale.cost / scale.value
    record, record_roles = np.inf, roles.copy()
    steps = course.steps // stages
    for stage, temperature in enumerate(unit * course.temperatures):
        deadline = problem.deadline.share(1 / (stages - stage))
        # Computed afresh at each stage, so that rounding errors cannot pile up.
        sensors = np.flatnonzero(roles == SENSOR)
        swept, value = _swept(layers, sensors), problem.objective.value(sensors)
        for done in range(0, steps, _SLICE):
            some = min(_SLICE, steps - done)
            value, price, record = walk(
                rules, swept, roles, value, price, record, record_roles, temperature, some, rng
            )
            if deadline.passed:
                break
        if problem.deadline.passed:
            break
    if record == np.inf:
        return None
    sensors, nodes = np.flatnonzero(record_roles == SENSOR), np.flatnonzero(record_roles).tolist()
    if rules.direct:
        return problem.connect_within(sensors, nodes)
    return problem.connect(sensors, via=nodes)


def _swept(layers: Layers, sensors: Indices) -> Layers:
    swept = layers._replace(matrices=layers.matrices.copy())
    for sensor in sensors:
        sweep(swept, sensor)
    return swept
