"""The runs of simulated annealing: how many, from where, how hot and how long, patch by patch."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from motepilot.planning._core.arrays import Floats, Indices
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._core.search import Search
from motepilot.planning._graph.network import Network
from motepilot.planning._graph.steiner import steiner_tree
from motepilot.planning._placement.annealing.kernel import RELAY, SENSOR, walk
from motepilot.planning._placement.annealing.patches import Neighbourhoods, Patch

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
#: The motes in a patch. A plan with up to `MOST_MOTES_UNDIVIDED` is one patch.
PATCH_MOTES, MOST_MOTES_UNDIVIDED = 24, 36
PATCH_SITES = 128
_STEPS_PER_PATCH = 2000
# Cutting a patch from a plan is cubic in its sensors, so a large plan is first cut into districts.
_MOST_MOTES_WITHOUT_DISTRICTS = 300
_DISTRICT_MOTES, _DISTRICT_SITES, _STEPS_PER_DISTRICT = 140, 700, 15_000


def annealed(
    problem: Problem, starts: Sequence[Solution], search: Search, direct: bool
) -> Solution | None:
    """Return the best plan found that meets the goal; it is no worse than any of `starts`.

    Half of the runs explore, from `starts` and then from random sites; the rest refine the best
    plan so far. Sites are joined by shortest paths, and the mote limit is ignored, unless
    `direct`: then they are joined by single links, so that every mote is counted.
    """
    goal, whole = problem.goal, Patch.whole(problem, direct)
    hops = Network(np.where(np.isfinite(problem.network.links), 1.0, np.inf)) if direct else None
    fresh = [plan for plan in starts if len(plan.tree.nodes) <= whole.rules.max_motes]
    best = goal.best_of(fresh)
    fresh.sort(key=lambda plan: plan is not best)
    runs, steps = _effort(whole, best or starts[0], search.tuning.effort)
    width = min(max(runs // 4, 1), _WIDEST_WAVE)
    waves, half_time, explored = runs // width, search.hurried(0.5), list[float]()
    for wave in search.rounds(range(waves)):
        agreed = best and sum(math.isclose(x, goal.figure_of(best)) for x in explored) >= _AGREEING
        exploring = best is None or not (agreed or 2 * wave >= waves or half_time.expired)
        origins = [
            (fresh.pop(0) if fresh else _drawn(problem, hops, search) or best)
            if exploring
            else best
            for _ in range(width)
        ]
        unit, price = _scale(problem, best or starts[0])
        run = partial(
            _anneal, problem, whole, unit * (_EXPLORING if exploring else _REFINING), price, steps
        )
        stage = search.hurried(0.5 if wave < waves - 1 else 0.9)
        seeds = search.rng.integers(2**63, size=width)
        found = stage.parallel([partial(run, each) for each in origins], seeds, prefer="threads")
        explored += [goal.figure_of(plan) for plan in found if plan and exploring]
        best = goal.best_of([best, *found])
        if agreed:
            break
    return best


def _effort(whole: Patch, typical: Solution, effort: float) -> tuple[int, int]:
    """Return the number of runs, and of steps in each."""
    motes = len(typical.tree.nodes if whole.rules.linked else typical.sensors)
    motes = min(motes, whole.rules.max_motes)
    layers, sites = whole.layers, min(len(whole.usable), PATCH_SITES)
    terms = len(layers.weights) * (3 if len(layers.importance) else 1)
    # A step's work beside an ordinary one's: for the tree, and for the objective.
    tree = 0.5 * (min(motes, MOST_MOTES_UNDIVIDED) / MOST_MOTES_UNDIVIDED) * whole.rules.linked
    step = 0.2 + tree + terms * (0.03 + 0.12 * (sites / PATCH_SITES) ** 2)
    wanted = _STEPS_PER_MOTE * (motes + 10)
    affordable = effort * max(_WORK, _FEWEST_RUNS * wanted) / step
    steps = min(wanted, affordable / _FEWEST_RUNS)
    most = max(min(_MOST_RUNS, len(whole.usable)) * effort, _FEWEST_RUNS)
    return int(min(round(affordable / steps), most)), int(steps)


def _scale(problem: Problem, plan: Solution) -> tuple[float, float]:
    """Return the unit of temperature, and the first price of missing the goal by one unit.

    Both follow from what one more sensor typically costs and brings in `plan`.
    """
    links, prices, sensors = problem.network.links, problem.network.prices, set(plan.sensors)
    costs = [links[edge] + prices[edge[0]] for edge in plan.tree.edges]
    sample = plan.sensors[:: len(sensors) // 8 + 1]
    values = [plan.value - problem.objective.value(sensors - {site}) for site in sample]
    cost, value = (float(np.median([x for x in each if x > 0] or [1])) for each in (costs, values))
    return (value, value / cost) if problem.goal.quota is None else (cost, cost / value)


def _drawn(problem: Problem, hops: Network | None, search: Search) -> Solution | None:
    """Draw a plan with the fewest sensors allowed, compact in `hops`; None if it meets a limit."""
    sensors, shuffled = problem.limits.required.tolist(), search.rng.permutation(problem.sites)
    nodes = list(problem.terminals(sensors))
    if hops and nodes:
        nodes = list(steiner_tree(hops, nodes).nodes)
    while len(sensors) < (problem.goal.sensors or 1):
        if not len(candidates := problem.limits.open_to(sensors, shuffled)):
            return None
        site = int(candidates[0])
        if hops and nodes:
            at, nearest = divmod(int(hops.distances[candidates][:, nodes].argmin()), len(nodes))
            nodes += hops.path(nodes[nearest], site := int(candidates[at]))
        nodes.append(site)
        sensors.append(site)
    plan = problem.connect_within(sensors, nodes) if hops else problem.connect(sensors)
    return plan if not hops or problem.fits(plan) else None


def _anneal(
    problem: Problem,
    whole: Patch,
    temperatures: Floats,
    price: float,
    steps: int,
    start: Solution | None,
    search: Search,
) -> Solution | None:
    """Cool in stages with equal shares of the steps and the time. Return the best plan met."""
    if start is None or search.expired:
        return None
    near, marks = Neighbourhoods(problem, whole), np.array([0.0, price, np.inf])

    def roam(patch: Patch, roles: Indices, record: Indices, steps: int) -> None:
        """Spend `steps` on parts of `patch`, changing `roles` and perhaps `record`."""
        while steps > 0 and (motes := int(np.count_nonzero(roles[patch.usable]))):
            if district := motes > _MOST_MOTES_WITHOUT_DISTRICTS:
                motes, sites, share = _DISTRICT_MOTES, _DISTRICT_SITES, _STEPS_PER_DISTRICT
            else:
                motes = motes if motes <= MOST_MOTES_UNDIVIDED else PATCH_MOTES
                sites, share = PATCH_SITES, _STEPS_PER_PATCH
            share = steps // max(round(steps / share), 1)
            free = near.around(patch, roles, motes, sites, search.rng)
            part, inner = patch.narrowed(roles, free)
            inner_record, before = inner.copy(), marks[2]
            if district:
                roam(part, inner, inner_record, share)
            else:
                state = near.nearest(part), inner, inner_record, marks
                walk(part.rules, part.layers, *state, temperature, share, search.rng)
            if marks[2] < before:
                record[:] = roles
                record[free] = inner_record[: len(free)]
            roles[free] = inner[: len(free)]
            steps = 0 if stage.expired else steps - share

    roles = np.zeros(len(whole.sites), dtype=np.intp)
    roles[list(start.tree.nodes if whole.rules.linked else problem.terminals(()))] = RELAY
    roles[list(start.sensors)] = SENSOR
    record = roles.copy()
    for done in search.rounds(range(len(temperatures))):
        temperature, stage = temperatures[done], search.hurried(1 / (len(temperatures) - done))
        # Computed afresh at each stage, so that rounding errors cannot pile up.
        marks[0] = problem.objective.value(np.flatnonzero(roles == SENSOR))
        roam(whole, roles, record, steps // len(temperatures))
    if marks[2] == np.inf:
        return None
    connect = problem.connect_within if whole.rules.direct else problem.connect
    return connect(np.flatnonzero(record == SENSOR), np.flatnonzero(record).tolist())
