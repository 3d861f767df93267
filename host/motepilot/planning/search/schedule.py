"""Simulated annealing: how many runs, from where, how hot and how long."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.network import minimum_spanning
from motepilot.planning.objectives import VarianceReduction
from motepilot.planning.problem import Plan, Problem, Report
from motepilot.planning.search.kernel import NOBODY, RELAY, SENSOR, Rules, sweep, walk

# Temperatures, in units of what one sensor typically adds to the figure being optimised.
_EXPLORING = np.geomspace(0.5, 0.02, 8)
_REFINING = np.geomspace(0.12, 0.005, 8)
_STEPS_PER_MOTE = 300
_FEWEST_RUNS, _MOST_RUNS = 4, 64
# Matrix entries touched in a whole search, roughly. It limits the steps on large instances.
_WORK = 1.2e10


@dataclass(frozen=True)
class _Scale:
    """What one more sensor typically costs and brings."""

    cost: float
    value: float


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
    rules = _rules(problem, direct=direct)
    fresh = [plan for plan in starts if len(plan.tree.nodes) <= rules.max_motes]
    best = problem.goal.best_of(fresh)
    typical = best or starts[0]
    runs, steps = _effort(len(rules.weights), min(len(typical.tree.nodes), rules.max_motes))
    for run in range(runs):
        if best is not None and run >= runs // 2:
            start, temperatures = best, _REFINING
        else:
            start = fresh.pop(0) if fresh else _random_start(problem, rng, direct=direct)
            temperatures = _EXPLORING
        scale = _scale(problem, best or typical)
        found = _anneal(problem, rules, start, scale, temperatures, steps, rng)
        best = problem.goal.best_of([best, found])
        report((run + 1) / runs)
    return best


def _effort(size: int, motes: int) -> tuple[int, int]:
    """Return the number of runs, and of steps in each."""
    affordable = _WORK / (8000 + 2 * motes**2 + size**2 / 2)
    steps = min(_STEPS_PER_MOTE * (motes + 10), affordable / _FEWEST_RUNS)
    return min(round(affordable / steps), _MOST_RUNS, size), int(steps)


def _rules(problem: Problem, *, direct: bool) -> Rules:
    sites = problem.sites
    # Among equally distant sites, which without costs is all of them, the most alike come first.
    likeness = np.abs(problem.objective.matrices[0][:, sites])
    return Rules(
        weights=np.ascontiguousarray(problem.network.links if direct else problem.distances),
        nearest=np.ascontiguousarray(sites[np.lexsort((-likeness, problem.distances[:, sites]))]),
        variance=isinstance(problem.objective, VarianceReduction),
        least_value=float(problem.goal.least_value),
        most_cost=float(problem.goal.most_cost),
        keeps_count=problem.goal.count is not None,
        base=NOBODY if problem.base is None else problem.base,
        max_motes=problem.max_motes if direct else len(sites),
        direct=direct,
    )


def _scale(problem: Problem, plan: Plan) -> _Scale:
    links = [problem.network.links[edge] for edge in plan.tree.edges]
    sample = plan.sensors[:: len(plan.sensors) // 8 + 1]
    losses = [plan.value - problem.objective.value(set(plan.sensors) - {site}) for site in sample]
    return _Scale(cost=_typical(links), value=_typical(losses))


def _typical(figures: list[float]) -> float:
    return float(np.median([figure for figure in figures if figure > 0] or [1.0]))


def _random_start(problem: Problem, rng: np.random.Generator, *, direct: bool) -> Plan:
    """Return a plan with the fewest sensors allowed; if `direct`, it has no relays either."""
    count = problem.goal.count or 1
    shuffled = rng.permutation(problem.sites)
    if not direct:
        return problem.connect(shuffled[:count])
    root = shuffled[0] if problem.base is None else problem.base
    grown = minimum_spanning(problem.network.links, [root, *shuffled[shuffled != root]])
    return problem.connect_within(grown.nodes[:count], grown.nodes[:count].tolist())


def _anneal(
    problem: Problem,
    rules: Rules,
    start: Plan,
    scale: _Scale,
    temperatures: Floats,
    steps: int,
    rng: np.random.Generator,
) -> Plan | None:
    roles = np.zeros(len(rules.weights), dtype=np.intp)
    roles[list(start.tree.nodes)] = RELAY
    roles[list(start.sensors)] = SENSOR
    if problem.goal.quota is None:
        unit, price = scale.value, scale.value / scale.cost
    else:
        unit, price = scale.cost, scale.cost / scale.value
    record, record_roles = np.inf, roles.copy()
    stage = steps // len(temperatures)
    for temperature in unit * temperatures:
        # Computed afresh at each stage, so that rounding errors cannot pile up.
        swept, value = _swept(problem, np.flatnonzero(roles == SENSOR))
        price, record = walk(
            rules, swept, roles, value, price, record, record_roles, temperature, stage, rng
        )
    if record == np.inf:
        return None
    sensors, nodes = np.flatnonzero(record_roles == SENSOR), np.flatnonzero(record_roles).tolist()
    if rules.direct:
        return problem.connect_within(sensors, nodes)
    return problem.connect(sensors, via=nodes)


def _swept(problem: Problem, sensors: Indices) -> tuple[Floats, float]:
    swept = problem.objective.matrices.copy()
    for sensor in sensors:
        sweep(swept, sensor)
    return swept, problem.objective.value(sensors)
