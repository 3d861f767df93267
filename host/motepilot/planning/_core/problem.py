"""The one statement of a problem that every planner is given, and what a planner returns."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from motepilot import notebook
from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import ROUNDING, Edges, Floats, Indices, Sensors
from motepilot.planning._core.constraints import Constraints, Limits, checked_limits
from motepilot.planning._core.program import Program
from motepilot.planning._core.search import Search
from motepilot.planning._graph.network import Network, Tree
from motepilot.planning._graph.steiner import steiner_tree
from motepilot.planning._objectives.objective import SetFunction


@dataclass(frozen=True)
class Solution:
    sensors: Sensors
    tree: Tree
    value: float
    optimal: bool = False
    #: One that the planner proved on its way, if any.
    bound: float | None = None
    #: How many gains a greedy planner computed.
    evaluations: int | None = None
    #: Links beside the tree's, for when a mote fails.
    spares: Edges = ()


class Goal(NamedTuple):
    """The least cost for a `quota` of value, or the most value for a `budget` or from `sensors`."""

    quota: float | None = None
    budget: float | None = None
    sensors: int | None = None

    @property
    def least_value(self) -> float:
        return -np.inf if self.quota is None else self.quota * (1 - ROUNDING)

    @property
    def enough(self) -> float:
        """The value beyond which more is of no use."""
        return np.inf if self.quota is None else self.least_value

    @property
    def most_cost(self) -> float:
        return np.inf if self.budget is None else self.budget * (1 + ROUNDING)

    @property
    def hopeless(self) -> float:
        """The bound that says that no plan meets the goal."""
        return -np.inf if self.quota is None else np.inf

    def figure_of(self, plan: Solution) -> float:
        """Return the figure that is being optimised."""
        return plan.value if self.quota is None else plan.tree.cost

    def is_met_by(self, plan: Solution) -> bool:
        within = plan.value >= self.least_value and plan.tree.cost <= self.most_cost
        return within and self.sensors in (None, len(plan.sensors))

    def best_of(self, plans: Iterable[Solution | None]) -> Solution | None:
        """Return the best of the plans that meet the goal, if any does."""
        met = (plan for plan in plans if plan is not None and self.is_met_by(plan))
        if self.quota is None:
            return min(met, key=lambda plan: (-plan.value, plan.tree.cost), default=None)
        return min(met, key=lambda plan: (plan.tree.cost, -plan.value), default=None)


@dataclass(frozen=True)
class Problem:
    """An objective, constraints, a network and a goal. Sites are indices into the objective."""

    objective: SetFunction
    limits: Limits
    #: Without costs its links are free. Without prices too, each mote costs 1, so the fewest win.
    network: Network
    goal: Goal
    #: Where a mote may stand. A method is given one connected group, which holds the required.
    sites: Indices
    base: int | None
    max_motes: int
    positions: Floats | None
    #: Gives the words for a site in a message.
    named: Callable[[int], str]
    #: (channels, n, n) covariances, for the methods that go by more than the objective.
    channels: Floats

    @property
    def distances(self) -> Floats:
        return self.network.distances

    @property
    def has_links(self) -> bool:
        """Whether any link costs something."""
        links = self.network.links
        return not self.network.free and any(links[site, self.sites].any() for site in self.sites)

    def counting(self, sensors: int, least: int = 1) -> Goal:
        """Return the goal of so many new sensors, or explain why there is no room for them."""
        count, existing = checked.integer("sensors", sensors, least), self.limits.existing
        cannot = f"Cannot place {count} sensors"
        beside = f" beside the {existing} that stand" if existing else ""
        for most, what in ((len(self.sites), "allowed sites"), (self.max_motes, "motes")):
            if count > (spare := max(most - existing, 0)):
                remedy = f"Ask for {spare} or fewer" if spare else f"Add {what}"
                raise InputError(f"{cannot}: there are only {spare} {what}{beside}. {remedy}.")
        if (required := len(self.limits.required) - existing) > count:
            raise InputError(f"{cannot}: {required} sites are required. Ask for that many.")
        return Goal(sensors=count + existing)

    def fits(self, plan: Solution | None) -> bool:
        return plan is not None and len(plan.tree.nodes) <= self.max_motes

    def terminals(self, sensors: Iterable[int]) -> set[int]:
        return {int(site) for site in (*sensors, self.base) if site is not None}

    def connect(
        self, sensors: Collection[int], via: Iterable[int] = (), restarts: int = 0
    ) -> Solution:
        """Return the plan that joins `sensors` to each other and to the base."""
        tree = steiner_tree(self.network, self.terminals(sensors), via, restarts)
        return Solution(tuple(sorted(map(int, sensors))), tree, self.objective.value(sensors))

    def connect_within(self, sensors: Collection[int], nodes: Iterable[int]) -> Solution:
        """Like `connect`, but use no site outside `nodes`."""
        tree = self.network.tree_within(nodes, self.terminals(sensors))
        return Solution(tuple(sorted(map(int, sensors))), tree, self.objective.value(sensors))

    def program(self, sites: Indices, taken: Indices | None = None) -> Program:
        """Like `Limits.program`, with the numbers of sensors and of motes besides."""
        program, count = self.limits.program(sites, taken), self.goal.sensors
        program.require(count or 1, count or len(sites), sensing=np.ones(len(sites)))
        program.require(high=self.max_motes - (self.base is not None), sensing=sites != self.base)
        return program


Planner = Callable[[Problem, Search], Solution | None]


def stated(
    objective: SetFunction,
    costs: ArrayLike | None = None,
    constraints: Constraints | None = None,
    base: int | None = None,
    forbidden: Iterable[int] = (),
    max_motes: int | None = None,
    positions: ArrayLike | None = None,
    names: Sequence[str] | None = None,
) -> Problem:
    """Check the arguments that the public functions share. The goal is left to each of them."""
    size, constraints = objective.size, constraints or Constraints()
    if names is not None and len(names) != size:
        raise InputError(f"There are {len(names)} names for {size} sites. Give one for each.")
    named = str if names is None else [f'"{name}"' for name in names].__getitem__
    base = None if base is None else checked.integer("base", base, 0, size - 1)
    motes = size if max_motes is None else min(checked.integer("max_motes", max_motes, 1), size)
    points = None if positions is None else checked.points("positions", positions, size)
    limits = checked_limits(constraints, size, points, named)

    closed = checked.sites("A forbidden site", forbidden, size)
    sites = np.delete(np.arange(size), closed)
    if base is not None and base in closed:
        raise InputError(f"The base, site {named(base)}, is forbidden. Allow it, or move the base.")
    if not len(sites):
        raise InputError("Every site is forbidden. Allow at least one.")
    for site in np.intersect1d(limits.required, closed)[:1].astype(int):
        raise InputError(f"Site {named(site)} must sense, and is forbidden. Choose one.")
    if not len(limits.required) and not len(limits.open_to((), sites)):
        raise InputError("Every allowed site lies in a region that may hold no sensor. Open one.")

    prices = 1.0 * (np.arange(size) != base) * (costs is None)
    if constraints.prices is not None:
        prices = checked.amounts("prices", constraints.prices, size) * (np.arange(size) != base)
        prices[list(constraints.existing)] = 0.0
    links = None if costs is None else checked.costs(costs, size)
    if links is not None:
        links[closed, :] = links[:, closed] = np.inf
    network, no_field = Network(links, prices), np.empty((0, size, size))
    return Problem(objective, limits, network, Goal(), sites, base, motes, points, named, no_field)


class Displayed:
    """Lets a dataclass show its numbers, its sites and one table in a notebook."""

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
        return ("site", "sends to"), vars(self)["edges"]

    def _repr_html_(self) -> str:
        facts = {name: each for name, each in vars(self).items() if _is_brief(each)}
        header, rows = self._table()
        table = notebook.table(f"By {header[0]}", header, rows) if rows else ""
        return notebook.facts(type(self).__name__, facts) + table


def _is_brief(value: object) -> bool:
    if isinstance(value, tuple):
        return 0 < len(value) <= 100 and isinstance(value[0], int)
    return isinstance(value, Real | str)
