"""Plans to try before one is kept: quick ones along the curve, better ones, and the user's own.

A draft changes nothing in the project, and neither do the sites added for it, until `keep_draft`.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from motepilot import planning
from motepilot.errors import InputError
from motepilot.models import Forecaster, Sending
from motepilot.store import Plan, Project
from motepilot.store.models import links_path
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.plans import save_plan
from motepilot.store.sites import Site, base_site, load_projection, load_sites, save_sites
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.goals.sending import clock_rate
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.modelling.predicted_error import USUAL_DAYS, with_promises
from motepilot.workflows.plans._energy import predict_lifetime
from motepilot.workflows.plans.connect import named_links
from motepilot.workflows.plans.site_constraints import with_candidates
from motepilot.workflows.project.building import load_floors
from motepilot.workflows.project.wishes import NewSite, change_wishes, load_wishes

_POINTS = 12
_MOST_SENSORS = 60
_SEARCH_EFFORT = 0.3
_USUAL_TOLERANCES = {"temperature": 0.5, "humidity": 3.0}
_FARTHEST_M = 1e8


@dataclass(frozen=True, kw_only=True)
class Wishes:
    objective: Literal["information", "variance"] = "information"
    require: tuple[str, ...] = ()
    forbid: tuple[str, ...] = ()
    motes: int | None = None
    """How many there are, the base included."""

    @property
    def siting(self) -> dict[str, object]:
        """As a plan's request records it."""
        return {"forbid": list(self.forbid), "siting": {"require": list(self.require)}}


@dataclass(frozen=True)
class Worth:
    information: float
    error: float
    """The root-mean-square error over all sites that is expected over a year."""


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
    forecaster: Forecaster
    epoch_s: int
    """The network's, or that which it will start with."""
    step_s: float | None
    """An epoch by the clock of the readings; None if no network has run, as for `sending_of`."""

    @classmethod
    def of(cls, project: Project, channel: str | None, added: Sequence[NewSite] = ()) -> Self:
        channel = choose_channel(project, channel)
        layout, sites = enlarged_layout(project, added)
        [base] = layout.indices([str(base_site(project))], "the base")
        model, epoch = load_field(project, channel, layout), latest_epoch(project)
        costs = None
        if links_path(project).is_file():
            costs = load_links(project, layout).predict(layout.positions).costs
        return cls(
            channel=channel,
            layout=layout,
            added=sites,
            base=base,
            covariance=model.covariance(layout.positions),
            costs=costs,
            forecaster=Forecaster(model, layout.positions),
            epoch_s=epoch.seconds if epoch else project.settings.epoch_s,
            step_s=epoch.seconds * clock_rate(project) if epoch else None,
        )

    def sketch(self, wishes: Wishes) -> list[Draft]:
        """Greedy plans from the fewest sensors until more add nothing, or no motes are left."""
        drafts: list[Draft] = []
        for count in self._counts(wishes):
            try:
                draft = self._placed(wishes, "greedy", sensors=count)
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
            return self._placed(wishes, "best", sensors=round(goal))
        return self._placed(wishes, "best", budget=goal)

    def by_hand(self, sensors: Sequence[str], wishes: Wishes | None = None) -> Draft:
        """These sensors and the pinned ones, with the cheapest relays; none where forbidden."""
        wishes = wishes or Wishes()
        allowed = [site for site in (*sensors, *wishes.require) if site not in wishes.forbid]
        chosen = self.layout.indices(allowed, "the placement")
        if not chosen:
            raise InputError("the placement has no sensor.\nChoose at least one site.")
        placement = planning.Placement(
            sensors=tuple(chosen),
            relays=(),
            edges=(),
            information=self._information.value(tuple(chosen)),
            value=self._information.value(tuple(chosen)),
            cost=None,
            bound=None,
            optimal=False,
            method="by hand",
        )
        if self.costs is not None:
            closed = set(self.layout.indices(wishes.forbid, "forbidden sites")) - {self.base}
            tree = planning.connect(
                self.costs, chosen, base=self.base, forbidden=closed, names=self.layout.names
            )
            placement = replace(placement, relays=tree.relays, edges=tree.edges, cost=tree.cost)
        return self._draft(placement, wishes.siting)

    def worth(self, sensors: Sequence[str]) -> Worth:
        chosen = self.layout.indices(sensors, "the sensors")
        sending = Sending.fixed(chosen, epoch_s=self.step_s)
        error = self.forecaster.forecast(sending, days=USUAL_DAYS).error
        return Worth(self._information.value(tuple(chosen)), error)

    @cached_property
    def _information(self) -> planning.Objective:
        return planning.field_objective(self.covariance, "information")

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
            tuning=planning.Tuning(effort=_SEARCH_EFFORT, prove=method == "best"),
        )
        request: dict[str, object] = {"sensors": sensors, "budget": budget, "method": method}
        request |= {"objective": wishes.objective, "motes": wishes.motes}
        return self._draft(placement, request | wishes.siting)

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
        if plan.cost is not None:
            plan = replace(plan, lifetime_days=predict_lifetime(plan, self.epoch_s).days)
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
            _forget_added(project, {site.name for site in draft.added})
        plan = draft.plan
        if not plan.promises:
            plan = with_promises(project, plan, load_layout(project))
        return save_plan(project, plan)


def _forget_added(project: Project, saved: set[str]) -> None:
    """Or a site that is removed from the project later would come back as a wish."""
    with suppress(InputError):  # the dashboard names a damaged file
        left = [vars(new) for new in load_wishes(project).added if new.name not in saved]
        change_wishes(project, {"added": left})


def usual_tolerance(project: Project, channel: str) -> float:
    """One to start from: for an unfamiliar channel, a third of how much a site's values vary."""
    channel, layout = choose_channel(project, channel), load_layout(project)
    if channel in _USUAL_TOLERANCES:
        return _USUAL_TOLERANCES[channel]
    variances = load_field(project, channel, layout).covariance_blocks(layout.positions).variances
    return float(f"{np.sqrt(variances.mean()) / 3:.1g}")


def enlarged_layout(project: Project, added: Sequence[NewSite]) -> tuple[Layout, tuple[Site, ...]]:
    """With the added sites, each as high as the others of its floor; and those sites."""
    layout = load_layout(project)
    # A page may still ask with a site that has just been saved.
    known = dict(zip(layout.names, layout.positions[:, :2].tolist(), strict=True))
    if not (added := [new for new in added if known.get(new.name) != [new.x, new.y]]):
        return layout, ()
    taken, building = {*layout.names, *layout.unplaced}, load_floors(project)
    for new in added:
        if new.name in taken:
            raise _taken(new.name)
        if not new.name.strip() or not (abs(new.x) < _FARTHEST_M and abs(new.y) < _FARTHEST_M):
            raise InputError("a new site lacks a name or a position.\nGive it both.")
        building.check(new.floor)
        taken.add(new.name)
    points = np.array([(new.x, new.y) for new in added], dtype=float)
    larger, sites = with_candidates(
        layout, points, building.projection, [new.name for new in added]
    )
    if building.starts:
        heights = [building.heights[new.floor - 1] for new in added]
        larger.positions[-len(added) :, 2] = heights
        sites = [replace(site, z=z) for site, z in zip(sites, heights, strict=True)]
    return larger, tuple(sites)


def _taken(name: str) -> InputError:
    return InputError(f'there is a site "{name}" already.\nGive the new one another name.')
