"""A plan's tree, and the life of its batteries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from motepilot import planning
from motepilot.store import Plan
from motepilot.workflows.plans._energy import predict_lifetime
from motepilot.workflows.plans._radio import median_life, radio_of
from motepilot.workflows.plans.connect import named_links
from motepilot.workflows.plans.sources import Setting

_DAY_S = 86_400
# Without link data: nine packets in ten get through, each way.
_ASSUMED_COST = 1 / 0.9
# The predicted lives were tested on trees whose links need up to about so many tries on average.
_MOST_TESTED_TRIES = 4.5
_DRAWS = 41
_QUICK = planning.Tuning(effort=0.1)


@dataclass(frozen=True)
class Routed:
    plan: Plan
    depth: int | None = None
    weak_points: tuple[str, ...] = ()
    """The motes whose failure would cut a sensor off."""


@dataclass(frozen=True)
class Router:
    setting: Setting
    seed: int

    def routed(self, plan: Plan, epoch_s: int, messages_per_day: float) -> Routed:
        """With the tree among the plan's own sites in which the busiest mote draws least.

        Without links the plan gets no tree, and its life is that of motes beside the base.
        """
        names, costs = self.setting.layout.names, self.setting.costs
        if costs is None or len(plan.sites) == 1:
            star = tuple((site, plan.sites[0]) for site in plan.sites[1:])
            near = replace(plan, edges=star, edge_costs=(_ASSUMED_COST,) * len(star), cost=0.0)
            life = predict_lifetime(near, messages_per_day=messages_per_day)
            return Routed(replace(plan if costs is None else near, lifetime_days=life.days))
        unused = sorted(set(range(len(names))).difference(self._rows(plan.sites)))
        found = self._route(plan, epoch_s, unused, self._rates(plan, epoch_s, messages_per_day))
        edges, edge_costs = named_links(found.edges[0], names, costs)
        plan = replace(plan, edges=edges, edge_costs=edge_costs, cost=sum(edge_costs))

        def days(round_trips: Sequence[float]) -> float:
            by_edge = dict(zip(edges, round_trips, strict=True))
            life = predict_lifetime(plan, messages_per_day=messages_per_day, round_trips=by_edge)
            return life.days or 0.0

        likely = median_life(days, found.edges[0], self.setting, _DRAWS)
        weak = tuple(names[site] for site in found.weak_points)
        return Routed(replace(plan, lifetime_days=likely), found.depth, weak)

    def doubts(self, plan: Plan) -> tuple[str, ...]:
        """A warning if the tree's links are too poor for its lifetime to be relied on."""
        if (costs := self.setting.costs) is None or not plan.edges:
            return ()
        children, parents = np.transpose([self._rows(edge) for edge in plan.edges])
        tries = float(np.mean(costs[children, parents] * costs[parents, children]))
        if tries <= _MOST_TESTED_TRIES:
            return ()
        return (
            f"the plan's links need {tries:.0f} tries for each packet on average, so the batteries "
            "may last a third less than predicted. Add sites between the motes, or take the "
            "lifetime from `motepilot verify` once the plan runs.",
        )

    def spares(self, plan: Plan, epoch_s: int, forbidden: Sequence[int]) -> tuple[int, ...]:
        """Sites at which further motes would remove weak points, if there are such."""
        return self._route(plan, epoch_s, forbidden, 1.0).relays

    def _route(
        self, plan: Plan, epoch_s: int, forbidden: Sequence[int], rates: ArrayLike
    ) -> planning.Trees:
        radio = radio_of(self.setting, epoch_s, None)
        assert radio is not None
        return planning.route(
            [self._rows(plan.sites)],
            radio,
            rates=rates,
            parked=self._rows(plan.parked),
            forbidden=forbidden,
            names=self.setting.layout.names,
            tuning=_QUICK,
            seed=self.seed,
        )

    def _rates(self, plan: Plan, epoch_s: int, messages_per_day: float) -> NDArray[np.float64]:
        """The share of the epochs in which each site sends a reading."""
        share = messages_per_day * epoch_s / _DAY_S if plan.thresholds else 1.0
        rates = np.full(len(self.setting.layout.names), min(share, 1.0) / max(len(plan.slots), 1))
        rates[self._rows(plan.parked)] = 1 / (plan.check_up_epochs or 1)
        return rates

    def _rows(self, sites: Sequence[str]) -> list[int]:
        return self.setting.layout.indices(sites, "the plan")
