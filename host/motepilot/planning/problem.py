"""What every planner is given and what it returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.deadline import Deadline
from motepilot.planning.limits import Limits
from motepilot.planning.network import Network, Tree
from motepilot.planning.objectives import Objective
from motepilot.planning.options import Tuning
from motepilot.planning.steiner import steiner_tree

# Relative. A figure that was computed in another order still meets a quota or budget equal to it.
ROUNDING = 1e-11

#: Takes the share of a planner's work that is done, from 0 to 1.
Report = Callable[[float], None]

_NEVER = Deadline()


@dataclass(frozen=True)
class Plan:
    sensors: tuple[int, ...]
    tree: Tree
    value: float
    optimal: bool = False
    #: One that the planner proved on its way, if any.
    bound: float | None = None
    #: How many gains a greedy planner computed.
    evaluations: int | None = None
    #: Links beside the tree's, for when a mote fails.
    spares: tuple[tuple[int, int], ...] = ()


class Field(NamedTuple):
    """What is sensed, for the planners that go by more than the objective."""

    #: (channels, n, n) covariances. A `Detection` has no channel.
    channels: Floats
    positions: Floats | None
    #: The channels' correlations and then the inverses of those; see `with_precisions`.
    paired: Floats


@dataclass(frozen=True)
class Goal:
    """The least cost for a `quota` of value, or the most value for a `budget` or sensor `count`."""

    quota: float | None = None
    budget: float | None = None
    count: int | None = None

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

    def figure_of(self, plan: Plan) -> float:
        """Return the figure that is being optimised."""
        return plan.value if self.quota is None else plan.tree.cost

    def is_met_by(self, plan: Plan) -> bool:
        return (
            plan.value >= self.least_value
            and plan.tree.cost <= self.most_cost
            and self.count in (None, len(plan.sensors))
        )

    def best_of(self, plans: Iterable[Plan | None]) -> Plan | None:
        """Return the best of the plans that meet the goal, if any does."""
        met = (plan for plan in plans if plan is not None and self.is_met_by(plan))
        if self.quota is None:
            return min(met, key=lambda plan: (-plan.value, plan.tree.cost), default=None)
        return min(met, key=lambda plan: (plan.tree.cost, -plan.value), default=None)


@dataclass(frozen=True)
class Problem:
    """One connected group of `sites` at which motes may stand, and what is asked of it.

    Indices are those of the whole covariance. The required sites are among `sites`.
    """

    objective: Objective
    field: Field
    network: Network
    sites: Indices
    limits: Limits
    goal: Goal
    base: int | None
    max_motes: int
    tuning: Tuning
    deadline: Deadline = _NEVER

    @property
    def distances(self) -> Floats:
        return self.network.distances

    @property
    def has_links(self) -> bool:
        """Whether any link costs something."""
        links = self.network.links
        return not self.network.free and any(links[site, self.sites].any() for site in self.sites)

    def hurried(self, share: float) -> "Problem":
        """Return the problem for a stage that may take this share of the time that is left."""
        return replace(self, deadline=self.deadline.share(share))

    def terminals(self, sensors: Iterable[int]) -> set[int]:
        return {int(site) for site in (*sensors, self.base) if site is not None}

    def connect(
        self, sensors: Iterable[int], *, via: Iterable[int] = (), restarts: int = 0
    ) -> Plan:
        """Return the plan that joins `sensors` to each other and to the base."""
        chosen = list(sensors)
        tree = steiner_tree(self.network, self.terminals(chosen), via=via, restarts=restarts)
        return self._plan(chosen, tree)

    def connect_within(self, sensors: Iterable[int], nodes: Iterable[int]) -> Plan:
        """Like `connect`, but use no site outside `nodes`."""
        chosen = list(sensors)
        return self._plan(chosen, self.network.tree_within(nodes, self.terminals(chosen)))

    def _plan(self, sensors: list[int], tree: Tree) -> Plan:
        return Plan(tuple(sorted(map(int, sensors))), tree, self.objective.value(sensors))


Planner = Callable[[Problem, np.random.Generator, Report], Plan | None]


def part_of(report: Report, start: float, end: float) -> Report:
    """Return the report for a stage that takes the work from `start` to `end`."""
    return lambda share: report(start + share * (end - start))
