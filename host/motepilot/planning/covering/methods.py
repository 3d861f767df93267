"""The methods, for either goal, on one connected group of sites."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from motepilot.planning.arrays import Indices
from motepilot.planning.covering import bounds, branching, program, search
from motepilot.planning.covering.budgeted_csc import budgeted_csc, guaranteed_share
from motepilot.planning.covering.instance import Found, Instance
from motepilot.planning.covering.min_csc import flow_variables, min_csc
from motepilot.planning.deadline import Deadline

# Of the usual effort. It settles easy cases, and gives the bound a value to aim for.
_FIRST_SEARCH = 0.05
# Where the default tries the program without the tree, and where also that with it.
SMALL_SITES, _SMALL_PAIRS, _SMALL_ARCS = 300, 12_000, 420
# The nodes end nearly every program. The clock is for HiGHS's work at the root, which has no count.
_NODES, _SECONDS = 300, 10.0
# The most sensors for which branch and bound is tried: on a small instance, and on any.
_FEW_SENSORS, _VERY_FEW_SENSORS = 30, 5
# Where the default also starts from MIN-CSC's cover.
_FEW_FLOWS = 10_000


@dataclass(frozen=True)
class Run:
    method: str
    rng: np.random.Generator
    deadline: Deadline
    progress: Callable[[str, float | None], None]


def fewest_sensors(instance: Instance, run: Run) -> Found:
    """Cover every target of the instance."""
    instance = instance.essential()
    if run.method == "min-csc":
        run.progress("Solving the flow LP", None)
        return min_csc(instance, run.deadline)

    def shrunk(start: Indices, floor: float, share: float, stage: str) -> Indices:
        report = partial(run.progress, stage)
        deadline = run.deadline.share(min(0.2 + share, 0.8))
        return search.fewer_sensors(instance, start, floor, share, run.rng, deadline, report)

    sites = search.grown(instance, instance.roots[:1], instance.size, 2)
    sites = shrunk(sites, 1, _FIRST_SEARCH, "Finding a first cover")
    run.progress("Proving a bound", None)
    if _may_branch(instance, len(sites) - 1, run):
        sites, floor = branching.fewest(instance, Found(sites, 1), run.deadline.share(0.3))
        if len(sites) == floor:
            return Found(sites, floor)
    floor = bounds.fewest_possible(instance, len(sites), run.deadline.share(0.4))
    found = Found(shrunk(sites, floor, 1, "Searching"), floor)
    for limits in _programs(instance, run):
        if len(found.sites) > found.bound:
            found = program.fewest(instance, found, limits)
    is_open = len(found.sites) > found.bound and run.deadline.left == np.inf
    if is_open and run.method == "best" and flow_variables(instance) <= _FEW_FLOWS:
        paper = min_csc(instance, run.deadline)
        floor = max(found.bound, paper.bound)
        sites = shrunk(paper.sites, floor, _FIRST_SEARCH, "Improving on MIN-CSC")
        found = Found(min(found.sites, sites, key=len), floor)
    return found


def most_covered(instance: Instance, core: Indices, budget: int, rival: float, run: Run) -> Found:
    """Cover what `budget` sensors can; no effort is spent once that cannot exceed `rival`.

    `core` joins the required sites within the budget.
    """
    if run.method == "budgeted-csc":
        return _certified_budgeted_csc(instance, core, budget, run)

    def annealed(starts: list[Indices], share: float, stage: str) -> Indices:
        report = partial(run.progress, stage)
        deadline = run.deadline.share(min(0.2 + share, 0.8))
        return search.more_covered(instance, starts, budget, share, run.rng, deadline, report)

    def is_open(found: Found) -> bool:
        return not bounds.attains(max(instance.value(found.sites), rival), found.bound)

    run.progress("Finding a first cover", None)
    starts = search.greedy_starts(instance, core, budget, run.rng, run.deadline.share(0.15))
    sites = annealed(starts, _FIRST_SEARCH, "Finding a first cover")
    run.progress("Proving a bound", None)
    found = Found(sites, float(instance.weights.sum()))
    if is_open(found) and _may_branch(instance, budget, run):
        found = branching.most(instance, budget, found, run.deadline.share(0.3))
    if not is_open(found):
        return found
    sites = found.sites
    ceiling = bounds.most_possible(instance, budget, instance.value(sites), run.deadline.share(0.3))
    found = Found(sites, ceiling)
    if is_open(found):
        paper = budgeted_csc(instance, core, budget, run.deadline.share(0.1))
        found = Found(annealed([sites, paper, *starts], 1, "Searching"), ceiling)
    for limits in _programs(instance, run):
        if is_open(found):
            found = program.most(instance, budget, found, limits)
    return found


def _certified_budgeted_csc(instance: Instance, core: Indices, budget: int, run: Run) -> Found:
    """Quick quota trees will do if the bound proves the paper's guarantee; else exact ones."""
    run.progress("Finding quota trees", None)
    sites = budgeted_csc(instance, core, budget, run.deadline.share(0.7))
    run.progress("Proving a bound", None)
    ceiling = bounds.most_possible(instance, budget, instance.value(sites), run.deadline)
    if not len(core) and instance.value(sites) < guaranteed_share(instance) * ceiling:
        run.progress("Finding exact quota trees", None)
        exact = budgeted_csc(instance, core, budget, run.deadline, exact=True)
        sites = max(sites, exact, key=instance.value)
    return Found(sites, ceiling)


def _may_branch(instance: Instance, sensors: int, run: Run) -> bool:
    most = _FEW_SENSORS if instance.size <= SMALL_SITES else _VERY_FEW_SENSORS
    return run.method != "local-search" and sensors <= most


def _programs(instance: Instance, run: Run) -> Iterator[program.Limits]:
    """The integer programs that the method tries on this instance, the easier first."""
    is_small = instance.size <= SMALL_SITES and instance.seen.nnz <= _SMALL_PAIRS
    if run.method == "exact":
        yield program.Limits(run.deadline)
    elif run.method == "best" and is_small:
        for connected in (False, True)[: 1 + (instance.links.nnz <= _SMALL_ARCS)]:
            if not run.deadline.passed:
                deadline = Deadline.after(min(run.deadline.left, _SECONDS))
                yield program.Limits(deadline, _NODES, connected)
