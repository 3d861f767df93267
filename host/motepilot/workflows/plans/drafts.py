"""Plans to try before one is kept: quick ones along the curve, better ones, and the user's own.

A draft changes nothing in the project, and neither do the sites added for it, until `keep_draft`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from motepilot import planning
from motepilot.errors import InputError
from motepilot.planning._objectives.gaussian import Information, VarianceReduction
from motepilot.store import Plan, Project
from motepilot.store.models import links_path
from motepilot.store.plans import save_plan
from motepilot.store.sites import Site, base_site, load_projection, load_sites, save_sites
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.plans.connect import named_links
from motepilot.workflows.plans.site_constraints import with_candidates

_POINTS = 12
_MOST_SENSORS = 60
_SEARCH_S = 1.5
_FARTHEST_M = 1e8


@dataclass(frozen=True)
class NewSite:
    name: str
    x: float
    y: float


@dataclass(frozen=True, kw_only=True)
class Wishes:
    objective: Literal["information", "variance"] = "information"
    require: tuple[str, ...] = ()
    forbid: tuple[str, ...] = ()
    motes: int | None = None
    """How many there are, the base included."""


@dataclass(frozen=True)
class Worth:
    information: float
    error: float
    """The root-mean-square error over all sites that the model expects."""


@dataclass(frozen=True)
class Draft:
    plan: Plan
    error: float
    added: tuple[Site, ...]


@dataclass(frozen=True)
class Drafter:
    """A project's models as matrices, which are slow to make and serve any number of drafts."""

    channel: str
    layout: Layout
    added: tuple[Site, ...]
    base: int
    covariance: NDArray[np.float64]
    costs: NDArray[np.float64] | None

    @classmethod
    def of(cls, project: Project, channel: str | None, added: Sequence[NewSite] = ()) -> Self:
        channel = choose_channel(project, channel)
        layout, sites = _enlarged(load_layout(project), added, load_projection(project))
        [base] = layout.indices([str(base_site(project))], "the base")
        covariance = load_field(project, channel, layout).covariance(layout.positions)
        costs = None
        if links_path(project).is_file():
            costs = load_links(project, layout).predict(layout.positions).costs
        return cls(channel, layout, sites, base, covariance, costs)

    def sketch(self, wishes: Wishes) -> list[Draft]:
        """Greedy plans from the fewest sensors until more add nothing, or no motes are left."""
        drafts: list[Draft] = []
        for count in self._counts(wishes):
            try:
                draft = self._placed(wishes, "greedy", None, sensors=count)
            except InputError:
                if not drafts:
                    raise
                break
            if drafts and (draft.plan.value or 0) <= (drafts[-1].plan.value or 0):
                break
            drafts.append(draft)
        return drafts

    def search(self, wishes: Wishes, goal: float) -> Draft:
        """The best that a short search finds for this cost; without links, for so many sensors."""
        if self.costs is None:
            return self._placed(wishes, "best", _SEARCH_S, sensors=round(goal))
        return self._placed(wishes, "best", _SEARCH_S, budget=goal)

    def by_hand(self, sensors: Sequence[str], forbid: Sequence[str] = ()) -> Draft:
        """These sensors, with the cheapest relays."""
        chosen = self.layout.indices(sensors, "the placement")
        if not chosen:
            raise InputError("the placement has no sensor.\nChoose at least one site.")
        placement = planning.Placement(
            sensors=tuple(chosen),
            relays=(),
            edges=(),
            information=self._information.value(chosen),
            value=self._information.value(chosen),
            cost=None,
            bound=None,
            optimal=False,
            method="by hand",
        )
        if self.costs is not None:
            closed = set(self.layout.indices(forbid, "forbidden sites")) - {self.base, *chosen}
            tree = planning.connect(
                self.costs, chosen, base=self.base, forbidden=closed, names=self.layout.names
            )
            placement = replace(placement, relays=tree.relays, edges=tree.edges, cost=tree.cost)
        return self._draft(placement, {"forbid": list(forbid)})

    def worth(self, sensors: Sequence[str]) -> Worth:
        chosen = self.layout.indices(sensors, "the sensors")
        left = self.covariance.diagonal().mean() - self._explained.value(chosen)
        return Worth(self._information.value(chosen), float(np.sqrt(max(left, 0))))

    @cached_property
    def _information(self) -> Information:
        return Information(self.covariance)

    @cached_property
    def _explained(self) -> VarianceReduction:
        return VarianceReduction(self.covariance)

    def _counts(self, wishes: Wishes) -> list[int]:
        """Closer together at the start, where the curve bends."""
        fewest = max(len(set(wishes.require)), 1)
        allowed = len(set(self.layout.names) - set(wishes.forbid))
        most = min(len(self.layout.names) // 2, _MOST_SENSORS)
        most = max(min(max(most, 2 * fewest), allowed, wishes.motes or allowed), fewest)
        shares = np.linspace(0, 1, _POINTS) ** 1.5
        return sorted({round(fewest + share * (most - fewest)) for share in shares})

    def _placed(
        self,
        wishes: Wishes,
        method: str,
        seconds: float | None,
        *,
        sensors: int | None = None,
        budget: float | None = None,
    ) -> Draft:
        placement = planning.place(
            self.covariance,
            self.costs,
            sensors=sensors,
            budget=budget,
            method=method,
            objective=wishes.objective,
            base=self.base,
            forbidden=self.layout.indices(wishes.forbid, "forbidden sites"),
            max_motes=wishes.motes,
            names=self.layout.names,
            constraints=planning.Constraints(
                required=self.layout.indices(wishes.require, "pinned sites")
            ),
            tuning=planning.Tuning(prove=method == "best"),
            time_limit=seconds,
        )
        request: dict[str, object] = {"sensors": sensors, "budget": budget, "method": method}
        request |= {"time_limit": seconds, "objective": wishes.objective, "motes": wishes.motes}
        siting = {"forbid": list(wishes.forbid), "siting": {"require": list(wishes.require)}}
        return self._draft(placement, request | siting)

    def _draft(self, placement: planning.Placement, request: dict[str, object]) -> Draft:
        names = self.layout.names
        edges, edge_costs = named_links(placement.edges, names, self.costs)
        plan = Plan(
            base=names[self.base],
            sensors=tuple(names[site] for site in placement.sensors),
            relays=tuple(names[site] for site in placement.relays),
            edges=edges,
            edge_costs=edge_costs,
            information=placement.information,
            value=placement.value,
            cost=placement.cost,
            bound=placement.bound,
            optimal=placement.optimal,
            method=placement.method,
            channel=self.channel,
            channels=(self.channel,),
            request=request,
        )
        return Draft(plan, self.worth(plan.sensors).error, self.added)


def keep_draft(project: Project, draft: Draft) -> Plan:
    """Save the plan. The sites that were added for it become the project's."""
    with project.transaction():
        known = {site.name: site for site in load_sites(project)}
        for site in draft.added:
            if known.get(site.name, site) != site:
                raise _taken(site.name)
        if draft.added:
            save_sites(project, draft.added, load_projection(project))
        return save_plan(project, draft.plan)


def _enlarged(
    layout: Layout, added: Sequence[NewSite], projection: str | None
) -> tuple[Layout, tuple[Site, ...]]:
    # A page may still ask with a site that has just been saved.
    known = dict(zip(layout.names, layout.positions[:, :2].tolist(), strict=True))
    if not (added := [new for new in added if known.get(new.name) != [new.x, new.y]]):
        return layout, ()
    taken = {*layout.names, *layout.unplaced}
    for new in added:
        if new.name in taken:
            raise _taken(new.name)
        if not new.name.strip() or not (abs(new.x) < _FARTHEST_M and abs(new.y) < _FARTHEST_M):
            raise InputError("a new site lacks a name or a position.\nGive it both.")
        taken.add(new.name)
    points = np.array([(new.x, new.y) for new in added], dtype=float)
    larger, sites = with_candidates(layout, points, projection, [new.name for new in added])
    return larger, tuple(sites)


def _taken(name: str) -> InputError:
    return InputError(f'there is a site "{name}" already.\nGive the new one another name.')
