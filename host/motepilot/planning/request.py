"""A caller's arguments, checked and turned into one problem per connected group of sites."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning import conditions
from motepilot.planning.arrays import (
    Floats,
    Indices,
    checked_costs,
    checked_integer,
    checked_number,
    checked_sites,
)
from motepilot.planning.detection import Detection
from motepilot.planning.greedy import greedy_ascent
from motepilot.planning.limits import Limits
from motepilot.planning.network import FreeNetwork, Network
from motepilot.planning.objectives import Objective
from motepilot.planning.options import Constraints, Robustness, Tuning
from motepilot.planning.problem import Field, Goal, Problem
from motepilot.planning.shortlisting import Shortlist
from motepilot.planning.spares import protectable_groups


@dataclass(frozen=True)
class Request:
    objective: Objective
    field: Field
    #: Without costs links are free. Without prices too, each mote costs 1, so the fewest win.
    network: Network
    has_costs: bool
    has_prices: bool
    allowed: Indices
    limits: Limits
    goal: Goal
    base: int | None
    max_motes: int
    spare_links: bool
    tuning: Tuning
    named: conditions.Naming
    seed: int

    @cached_property
    def groups(self) -> list[Indices]:
        """The allowed sites, in the groups that one network can span."""
        if self.spare_links:
            return protectable_groups(self.network, self.allowed, self.base)
        groups = self.network.components(self.allowed)
        return [sites for sites in groups if self.base is None or self.base in sites]

    def problems(self) -> list[Problem]:
        outlay = self.network.prices + (
            0 if self.base is None else self.network.distances[self.base]
        )
        affordable = (sites[outlay[sites] <= self.goal.most_cost] for sites in self.groups)
        return [
            Problem(
                objective=self.objective,
                field=self.field,
                network=self.network,
                sites=sites,
                limits=self.limits,
                goal=self.goal,
                base=self.base,
                max_motes=self.max_motes,
                tuning=self.tuning,
            )
            for sites in affordable
            if len(sites) >= (self.goal.count or 1)
            and np.isin(self.limits.required, sites).all()
            and (len(self.limits.required) or len(self.limits.open_to((), sites)))
        ]


def checked_request(
    covariance: ArrayLike | Shortlist | Detection,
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
    positions: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    importance: ArrayLike | None = None,
    constraints: Constraints | None = None,
    robustness: Robustness | None = None,
    tuning: Tuning | None = None,
) -> Request:
    if sum(goal is not None for goal in (quota, quota_nats, budget, sensors)) != 1:
        raise InputError("Give exactly one goal: quota, quota_nats, budget or sensors.")
    constraints, robustness = constraints or Constraints(), robustness or Robustness()
    field = conditions.checked_field(covariance, positions, costs=costs is not None)
    size = field.channels.shape[1]
    named = conditions.checked_naming(names, size)
    function = _objective(covariance, objective, field, importance, robustness)
    base = None if base is None else checked_integer("base", base, 0, size - 1)
    motes = size if max_motes is None else checked_integer("max_motes", max_motes, 1)
    closed = _checked_forbidden(forbidden, size, base)
    allowed = np.setdiff1d(np.arange(size), closed).astype(np.intp)
    limits = conditions.checked_limits(constraints, field, closed, named)
    if not len(limits.required) and not len(limits.open_to((), allowed)):
        raise InputError("Every allowed site lies in a region that may hold no sensor. Open one.")

    prices = conditions.checked_prices(constraints, size, base)
    has_prices = prices is not None
    links = None if costs is None else checked_costs(costs, size)
    if costs is None and robustness.spare_links:
        raise InputError("Spare links need link costs. Give them.")

    if sensors is not None:
        goal = _count_goal(sensors, len(set(constraints.existing)), limits, len(allowed), motes)
    elif budget is not None:
        goal = _budget_goal(budget, has_costs=costs is not None or has_prices)
    elif quota is not None:
        goal = _fraction_goal(quota, function, allowed, limits)
    else:
        goal = _nats_goal(quota_nats, objective if len(field.channels) else "detection")
    return Request(
        objective=function,
        field=field,
        network=_network(links, prices, closed, 1.0 * (np.arange(size) != base)),
        has_costs=costs is not None,
        has_prices=has_prices,
        allowed=allowed,
        limits=limits,
        goal=goal,
        base=base,
        max_motes=min(motes, size),
        spare_links=robustness.spare_links,
        tuning=_checked_tuning(tuning or Tuning()),
        named=named,
        seed=checked_integer("seed", seed, 0),
    )


def _objective(
    sensed: ArrayLike | Shortlist | Detection,
    name: str,
    field: Field,
    importance: ArrayLike | None,
    robustness: Robustness,
) -> Objective:
    other_models = bool(len(robustness.alternatives) or robustness.uncertainty)
    if isinstance(sensed, Detection):
        if importance is not None or other_models or robustness.failure:
            raise InputError("Importance, failures and other models are for a field. Omit them.")
        return sensed
    if isinstance(sensed, Shortlist):
        if other_models:
            raise InputError("Other models need the whole covariance. Give fewer sites for them.")
        if name == "variance" and importance is None:
            importance = sensed.pooled()
    return conditions.checked_objective(name, field.channels, importance, robustness, field.paired)


def _network(
    links: Floats | None, prices: Floats | None, closed: list[int], one_each: Floats
) -> Network:
    if links is None:
        return FreeNetwork(one_each if prices is None else prices)
    links[closed, :] = links[:, closed] = np.inf
    return Network(links, prices)


def _checked_forbidden(forbidden: Iterable[int], size: int, base: int | None) -> list[int]:
    closed = checked_sites("A forbidden site", forbidden, size)
    if base in closed:
        raise InputError(f"The base, site {base}, is forbidden. Allow it, or move the base.")
    if len(closed) == size:
        raise InputError("Every site is forbidden. Allow at least one.")
    return closed


def _checked_tuning(tuning: Tuning) -> Tuning:
    if not 0 <= checked_number("kernel_cutoff", tuning.kernel_cutoff) < 1:
        raise InputError(f"kernel_cutoff is {tuning.kernel_cutoff}. Give from 0 to under 1.")
    if tuning.disc_radius is not None and checked_number("disc_radius", tuning.disc_radius) <= 0:
        raise InputError(f"disc_radius is {tuning.disc_radius}. Give a distance above 0.")
    if not 0 < checked_number("effort", tuning.effort) < np.inf:
        raise InputError(f"effort is {tuning.effort}. Give a finite factor above 0, such as 2.")
    return tuning


def _count_goal(sensors: int, existing: int, limits: Limits, allowed: int, motes: int) -> Goal:
    count = checked_integer("sensors", sensors, 1)
    beside = f" beside the {existing} that stand" if existing else ""
    for available, what in ((allowed - existing, "allowed sites"), (motes - existing, "motes")):
        if count > available:
            remedy = f"Ask for {available} or fewer" if available > 0 else f"Add {what}"
            raise InputError(
                f"Cannot place {count} sensors: there are only {max(available, 0)} {what}{beside}. "
                f"{remedy}."
            )
    if (required := len(limits.required) - existing) > count:
        raise InputError(
            f"Cannot place {count} sensors: {required} sites are required. Ask for that many."
        )
    return Goal(count=count + existing)


def _budget_goal(budget: float, *, has_costs: bool) -> Goal:
    if not has_costs:
        raise InputError(
            "A budget needs link costs or prices. Give them, or ask for a number of sensors."
        )
    if checked_number("budget", budget) < 0:
        raise InputError(f"budget is {budget}. Give a cost of 0 or more.")
    return Goal(budget=float(budget))


def _fraction_goal(quota: float, objective: Objective, allowed: Indices, limits: Limits) -> Goal:
    if not 0 < checked_number("quota", quota) <= 1:
        raise InputError(f"quota is {quota}. Give a fraction above 0 and up to 1, such as 0.7.")
    peak = objective.value(greedy_ascent(objective, allowed, limits=limits))
    return Goal(quota=float(quota) * peak)


def _nats_goal(quota_nats: float | None, objective: str) -> Goal:
    nats = checked_number("quota_nats", quota_nats)
    if objective != "information":
        raise InputError(
            "Nats measure information only. Give this objective's quota as a fraction."
        )
    if not 0 < nats < np.inf:
        raise InputError(f"quota_nats is {nats}. Give a finite amount above 0.")
    return Goal(quota=nats)
