"""A caller's arguments, checked and turned into one problem per connected group of sites."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning.arrays import (
    Indices,
    checked_costs,
    checked_covariance,
    checked_integer,
    checked_number,
)
from motepilot.planning.greedy import greedy_ascent
from motepilot.planning.network import Network
from motepilot.planning.objectives import OBJECTIVE_NAMED, OBJECTIVES, Information, Objective
from motepilot.planning.problem import Goal, Problem


@dataclass(frozen=True)
class Request:
    objective: Objective
    information: Objective
    #: Without costs every link costs 1, so that the cheapest tree has the fewest motes.
    network: Network
    has_costs: bool
    allowed: Indices
    goal: Goal
    base: int | None
    max_motes: int
    seed: int

    def problems(self) -> list[Problem]:
        return [
            Problem(self.objective, self.network, sites, self.goal, self.base, self.max_motes)
            for sites in self._groups()
            if len(sites) >= (self.goal.count or 1)
        ]

    def why_unmet(self, method: str) -> str:
        """Explain why a planner came back with nothing."""
        groups = self._groups()
        largest = max(map(len, groups))
        reach = "each other" if self.base is None else "the base"
        apart = f"only {largest} of the {len(self.allowed)} allowed sites can reach {reach}"
        if self.goal.quota is None:
            return f"Cannot place {self.goal.count} sensors: {apart}. Ask for fewer, or add sites."
        peak = max(self.objective.value(greedy_ascent(self.objective, sites)) for sites in groups)
        failure = f"Method {method} found no plan that reaches the quota of {self.goal.quota:.6g}"
        if peak >= self.goal.least_value:
            return f"{failure} with {self.max_motes} motes. Lower the quota, or bring more motes."
        if largest < len(self.allowed):
            return f"{failure}: {apart}, and give {peak:.6g}. Lower the quota, or add sites."
        return f"{failure}: the greedy order peaks at {peak:.6g}. Lower the quota."

    def _groups(self) -> list[Indices]:
        if self.base is None:
            return self.network.components(self.allowed)
        to_base = self.network.distances[self.base]
        return [np.flatnonzero(np.isfinite(to_base) & (to_base <= self.goal.most_cost))]


def checked_request(
    covariance: ArrayLike,
    costs: ArrayLike | None,
    *,
    quota: float | None,
    quota_nats: float | None,
    budget: float | None,
    sensors: int | None,
    objective: str,
    base: int | None,
    forbidden: Iterable[int],
    max_motes: int | None,
    seed: int,
) -> Request:
    if sum(goal is not None for goal in (quota, quota_nats, budget, sensors)) != 1:
        raise InputError("Give exactly one goal: quota, quota_nats, budget or sensors.")
    if objective not in OBJECTIVES:
        raise InputError(
            f"There is no objective {objective!r}. Choose from {', '.join(OBJECTIVES)}."
        )
    matrix = checked_covariance(covariance)
    size = len(matrix)
    links = 1 - np.eye(size) if costs is None else checked_costs(costs, size)
    base = None if base is None else checked_integer("base", base, 0, size - 1)
    motes = size if max_motes is None else checked_integer("max_motes", max_motes, 1)
    closed = _checked_forbidden(forbidden, size, base)
    links[closed, :] = links[:, closed] = np.inf
    allowed = np.setdiff1d(np.arange(size), closed).astype(np.intp)
    function = OBJECTIVE_NAMED[objective](matrix)

    if sensors is not None:
        goal = _count_goal(sensors, len(allowed), motes)
    elif budget is not None:
        goal = _budget_goal(budget, has_costs=costs is not None)
    elif quota is not None:
        goal = _fraction_goal(quota, function, allowed)
    else:
        goal = _nats_goal(quota_nats, function)
    return Request(
        objective=function,
        information=function if isinstance(function, Information) else Information(matrix),
        network=Network(links),
        has_costs=costs is not None,
        allowed=allowed,
        goal=goal,
        base=base,
        max_motes=min(motes, size),
        seed=checked_integer("seed", seed, 0),
    )


def _checked_forbidden(forbidden: Iterable[int], size: int, base: int | None) -> list[int]:
    closed = {checked_integer("A forbidden site", site, 0, size - 1) for site in forbidden}
    if base in closed:
        raise InputError(f"The base, site {base}, is forbidden. Allow it, or move the base.")
    if len(closed) == size:
        raise InputError("Every site is forbidden. Allow at least one.")
    return sorted(closed)


def _count_goal(sensors: int, allowed: int, motes: int) -> Goal:
    count = checked_integer("sensors", sensors, 1)
    for available, what in ((allowed, "allowed sites"), (motes, "motes")):
        if count > available:
            raise InputError(
                f"Cannot place {count} sensors: there are only {available} {what}. "
                f"Ask for {available} or fewer."
            )
    return Goal(count=count)


def _budget_goal(budget: float, *, has_costs: bool) -> Goal:
    if not has_costs:
        raise InputError("A budget needs link costs. Give them, or ask for a number of sensors.")
    if checked_number("budget", budget) < 0:
        raise InputError(f"budget is {budget}. Give a cost of 0 or more.")
    return Goal(budget=float(budget))


def _fraction_goal(quota: float, objective: Objective, allowed: Indices) -> Goal:
    if not 0 < checked_number("quota", quota) <= 1:
        raise InputError(f"quota is {quota}. Give a fraction above 0 and up to 1, such as 0.7.")
    return Goal(quota=float(quota) * objective.value(greedy_ascent(objective, allowed)))


def _nats_goal(quota_nats: float | None, objective: Objective) -> Goal:
    nats = checked_number("quota_nats", quota_nats)
    if not isinstance(objective, Information):
        raise InputError(
            "Nats measure information only. Give this objective's quota as a fraction."
        )
    if not 0 < nats < np.inf:
        raise InputError(f"quota_nats is {nats}. Give a finite amount above 0.")
    return Goal(quota=nats)
