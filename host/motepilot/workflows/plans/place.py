"""Choosing where the sensors and relays go, for a project, for matrices or for outbreaks."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot import formats, planning
from motepilot.errors import InputError
from motepilot.formats.impacts import read_impacts
from motepilot.planning.detection import Detection
from motepilot.planning.memory import require_room
from motepilot.progress import Progress, silent
from motepilot.store import Plan, Project
from motepilot.store.models import links_path
from motepilot.store.plans import plan_path, save_plan
from motepilot.store.sites import base_site, load_projection, save_sites
from motepilot.wording import counted
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.plans._impacts import Harm, detection_at, harm_with, left_out
from motepilot.workflows.plans._shortlist import is_too_many, shortlisted
from motepilot.workflows.plans.connect import named_links
from motepilot.workflows.plans.site_constraints import Resolved, SiteConstraints, resolve, with_grid

_STAGE = "Planning"


@dataclass(frozen=True, kw_only=True)
class Precautions:
    """See `motepilot.planning.Robustness`."""

    failure: float = 0.0
    uncertainty: float = 0.0
    alternatives: Sequence[Path] = ()
    """Covariance files, for a plan with one channel."""
    spare_links: bool = False


@dataclass(frozen=True, kw_only=True)
class Request:
    """Exactly one of the four goals, and how to pursue it; see `motepilot.planning.place`."""

    quota: float | None = None
    quota_nats: float | None = None
    budget: float | None = None
    sensors: int | None = None
    method: str = "best"
    objective: str | None = None
    """By default information, or variance if sites are weighted."""
    forbid: Sequence[str] = ()
    motes: int | None = None
    siting: SiteConstraints = field(default_factory=SiteConstraints)
    precautions: Precautions = field(default_factory=Precautions)
    tuning: planning.Tuning = field(default_factory=planning.Tuning)
    time_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        goals = (self.quota, self.quota_nats, self.budget, self.sensors)
        if sum(goal is not None for goal in goals) != 1:
            raise InputError(
                "a placement needs exactly one goal.\n"
                "Give --quota FRACTION, --quota-nats X, --budget COST or --sensors K."
            )
        if self.budget == np.inf:
            raise InputError("--budget is infinite.\nFor the most information, use --quota 1.")
        if np.inf in (self.time_limit, self.tuning.disc_radius):
            raise InputError("--time-limit or --disc-radius is infinite.\nLeave it out.")


@dataclass(frozen=True)
class Placed:
    plan: Plan
    path: Path | None
    """Where the plan was saved; None without a project."""
    warnings: tuple[str, ...]
    layout: Layout
    harm: Harm | None = None
    """Of a plan for outbreaks. Unless it is for a quota, `bound` is then under the mean impact."""


@dataclass(frozen=True)
class _Setting:
    """All that is known of a place, whether from a project or from files."""

    layout: Layout
    siting: Resolved
    base: str | None
    sensed: list[NDArray[np.float64]] | planning.Shortlist | Detection
    """A covariance for each channel, or outbreaks."""
    costs: NDArray[np.float64] | None
    warnings: tuple[str, ...]
    channels: tuple[str, ...] = ()


def place_project(
    project: Project,
    request: Request,
    *,
    channel: str | Sequence[str] | None = None,
    progress: Progress = silent,
) -> Placed:
    """Plan from the fitted models, with the tree rooted at the base, and save the plan.

    A grid's candidates become sites of the project, once there is a plan.
    """
    wanted = [channel] if isinstance(channel, str) else channel
    chosen = [choose_channel(project, each) for each in wanted or ()] or [choose_channel(project)]
    channels = tuple(dict.fromkeys(chosen))
    projection = load_projection(project)
    layout, candidates = with_grid(request.siting, load_layout(project), projection)
    base = base_site(project)
    siting = _resolved(request, layout, projection, base)
    fields = [load_field(project, each, layout) for each in channels]
    warnings, costs = layout.warnings, None
    priced = request.siting.price is not None or request.siting.prices is not None
    needs_links = request.precautions.spare_links or (request.budget is not None and not priced)
    links = load_links(project, layout) if links_path(project).is_file() or needs_links else None
    sensed: list[NDArray[np.float64]] | planning.Shortlist
    if is_too_many(layout, links):
        sensed, layout, siting = shortlisted(fields, links, layout, siting, base, progress)
    else:
        require_room(len(layout.names), len(fields), costs=links is not None, read=False)
        sensed = [model.covariance(layout.positions) for model in fields]
    if links is not None:
        progress("Predicting links", None)
        costs = links.predict(layout.positions).costs
    else:
        warnings += (
            "there is no link model, so the plan has no tree and its sensors may be out of radio "
            "range. Collect beacons or import links, then run `motepilot fit`.",
        )
    if candidates:
        warnings += (
            f"the grid added {counted(len(candidates), 'candidate site')} to the project; "
            "`motepilot export PROJECT sites` gives their positions.",
        )
    setting = _Setting(layout, siting, base, sensed, costs, warnings, channels)
    placed = _placed(setting, request, progress)
    with project.transaction():
        if candidates:
            save_sites(project, candidates, projection)
        plan = save_plan(project, placed.plan)
    return replace(placed, plan=plan, path=plan_path(project, str(plan.name)))


def place_files(
    sites: Path,
    covariance: Path | Sequence[Path],
    costs: Path | None,
    request: Request,
    *,
    base: str | None = None,
    progress: Progress = silent,
) -> Placed:
    """Plan from matrices in the order of the sites file, with a covariance for each channel.

    The tree holds a base only if one is named.
    """
    if request.siting.grid is not None:
        raise InputError(
            "--grid needs a project, whose models reach new sites; a covariance file does not.\n"
            "Leave it out, or import the pilot's data and run `motepilot fit`."
        )
    file = formats.read_sites(sites)
    layout = Layout(file.names, file.positions, np.arange(len(file.names)))
    paths = [covariance] if isinstance(covariance, Path) else covariance
    require_room(len(file.names), len(paths), costs=costs is not None, read=False)
    fields = [formats.read_covariance(path, file.names) for path in paths]
    links = None if costs is None else formats.read_costs(costs, file.names)
    siting = _resolved(request, layout, file.projection, base)
    setting = _Setting(layout, siting, base, fields, links, file.warnings)
    return _placed(setting, request, progress)


def place_impacts(
    impact: Path,
    request: Request,
    *,
    scenarios: Path | None = None,
    nodemap: Path | None = None,
    sites: Path | None = None,
    costs: Path | None = None,
    base: str | None = None,
    progress: Progress = silent,
) -> Placed:
    """Plan for the least mean impact; `read_impacts` describes the first three files.

    The candidates are the `sites`, whose order the costs keep, or else those of the impacts.
    """
    _check_for_impacts(request, has_positions=sites is not None)
    impacts = read_impacts(impact, scenarios, nodemap)
    names, projection, warnings = impacts.sites, None, impacts.warnings
    positions = np.full((len(names), 2), np.nan)
    if sites is not None:
        file = formats.read_sites(sites)
        names, positions, projection = file.names, file.positions, file.projection
        warnings += file.warnings + left_out(impacts, names, sites)
    links = None if costs is None else formats.read_costs(costs, names)
    layout = Layout(names, positions, np.arange(len(names)))
    siting = _resolved(request, layout, projection, base)
    setting = _Setting(layout, siting, base, detection_at(impacts, names), links, warnings)
    placed = _placed(setting, replace(request, objective="detection"), progress)
    plan, harm = placed.plan, harm_with(impacts, placed.plan.sensors)
    if request.quota is None and plan.bound is not None:
        gap = 0.0 if plan.optimal else plan.bound - (plan.value or 0.0)
        plan = replace(plan, bound=harm.mean_impact - gap)
    return replace(placed, plan=plan, harm=harm)


def _check_for_impacts(request: Request, *, has_positions: bool) -> None:
    siting, precautions = request.siting, request.precautions
    for_fields = {
        "--quota-nats": request.quota_nats is not None,
        "--objective": request.objective not in (None, "detection"),
        "--weights": siting.weights,
        "--grid": siting.grid is not None,
        "--failure": precautions.failure,
        "--uncertainty": precautions.uncertainty,
        "--alternative": precautions.alternatives,
    }
    if given := [option for option, value in for_fields.items() if value]:
        raise InputError(f"{given[0]} is for a field, not for outbreaks.\nLeave it out.")
    on_a_map = {
        "--spacing": siting.spacing,
        "--regions": siting.regions,
        "--outline": siting.outline,
    }
    if not has_positions and (given := [option for option, value in on_a_map.items() if value]):
        raise InputError(f"{given[0]} needs the sites' positions.\nGive them with --sites.")


def _resolved(
    request: Request, layout: Layout, projection: str | None, base: str | None
) -> Resolved:
    """The siting, with the forbidden sites counted as outside."""
    if base in request.forbid:
        raise InputError(f'--forbid: "{base}" is the base.\nAllow it, or choose another base.')
    siting = resolve(request.siting, layout, projection, base)
    return replace(siting, outside=[*layout.indices(request.forbid, "--forbid"), *siting.outside])


def _placed(setting: _Setting, request: Request, progress: Progress) -> Placed:
    layout, base, names, siting = setting.layout, setting.base, setting.layout.names, setting.siting
    objective = request.objective or ("information" if siting.importance is None else "variance")
    progress(_STAGE, None)
    placement = planning.place(
        setting.sensed,
        setting.costs,
        quota=request.quota,
        quota_nats=request.quota_nats,
        budget=request.budget,
        sensors=request.sensors,
        method=request.method,
        objective=objective,
        base=None if base is None else layout.indices([base], "the base")[0],
        forbidden=siting.outside,
        max_motes=request.motes,
        positions=layout.positions if np.isfinite(layout.positions).all() else None,
        names=names,
        importance=siting.importance,
        constraints=siting.constraints,
        robustness=_robustness(request.precautions, names),
        tuning=request.tuning,
        time_limit=request.time_limit,
        seed=request.seed,
        progress=lambda done, total: progress(_STAGE, done / total),
    )
    edges, edge_costs = named_links(placement.edges, names, setting.costs)
    spare_edges, spare_costs = named_links(placement.spare_edges, names, setting.costs)
    plan = Plan(
        base=base,
        sensors=tuple(names[site] for site in placement.sensors),
        relays=tuple(names[site] for site in placement.relays),
        edges=edges,
        edge_costs=edge_costs,
        spare_edges=spare_edges,
        spare_costs=spare_costs,
        information=placement.information,
        value=placement.value,
        cost=placement.cost,
        price=placement.price,
        bound=placement.bound,
        optimal=placement.optimal,
        method=placement.method,
        evaluations=placement.evaluations,
        channel=next(iter(setting.channels), None),
        channels=setting.channels,
        request=json.loads(json.dumps(asdict(replace(request, objective=objective)), default=str)),
    )
    return Placed(plan, None, setting.warnings + siting.warnings, layout)


def _robustness(precautions: Precautions, names: Sequence[str]) -> planning.Robustness:
    return planning.Robustness(
        failure=precautions.failure,
        uncertainty=precautions.uncertainty,
        alternatives=[formats.read_covariance(path, names) for path in precautions.alternatives],
        spare_links=precautions.spare_links,
    )
