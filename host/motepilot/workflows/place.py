"""Choosing where the sensors and relays go, for a project or for matrices in files."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot import formats, planning
from motepilot.errors import InputError
from motepilot.store import Plan, Project
from motepilot.store.models import links_path
from motepilot.store.plans import plan_path, save_plan
from motepilot.store.sites import base_site
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.progress import Progress, silent

_STAGE = "Planning"


@dataclass(frozen=True, kw_only=True)
class Request:
    """Exactly one of the four goals, and how to pursue it; see `motepilot.planning.place`."""

    quota: float | None = None
    quota_nats: float | None = None
    budget: float | None = None
    sensors: int | None = None
    method: str = "best"
    objective: str = "information"
    forbid: Sequence[str] = ()
    motes: int | None = None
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


@dataclass(frozen=True)
class Placed:
    plan: Plan
    path: Path | None
    """Where the plan was saved; None without a project."""
    warnings: tuple[str, ...]


def place_project(
    project: Project, request: Request, *, channel: str | None = None, progress: Progress = silent
) -> Placed:
    """Plan from the fitted models, with the tree rooted at the base, and save the plan."""
    channel = choose_channel(project, channel)
    layout = load_layout(project)
    covariance = load_field(project, channel, layout).covariance(layout.positions)
    warnings, costs = layout.warnings, None
    if links_path(project).is_file() or request.budget is not None:
        costs = load_links(project, layout).predict(layout.positions).costs
    else:
        warnings += (
            "there is no link model, so the plan has no tree and its sensors may be out of radio "
            "range. Collect beacons or import links, then run `motepilot fit`.",
        )
    plan = _plan(layout, covariance, costs, base_site(project), channel, request, progress)
    plan = save_plan(project, plan)
    return Placed(plan, plan_path(project, str(plan.name)), warnings)


def place_files(
    sites: Path,
    covariance: Path,
    costs: Path | None,
    request: Request,
    *,
    base: str | None = None,
    progress: Progress = silent,
) -> Placed:
    """Plan from matrices in the order of the sites file. The tree holds a base only if named."""
    file = formats.read_sites(sites)
    layout = Layout(file.names, file.positions, np.arange(len(file.names)))
    field = formats.read_covariance(covariance, file.names)
    links = None if costs is None else formats.read_costs(costs, file.names)
    return Placed(_plan(layout, field, links, base, None, request, progress), None, file.warnings)


def _plan(
    layout: Layout,
    covariance: NDArray[np.float64],
    costs: NDArray[np.float64] | None,
    base: str | None,
    channel: str | None,
    request: Request,
    progress: Progress,
) -> Plan:
    if base in request.forbid:
        raise InputError(f'--forbid: "{base}" is the base.\nAllow it, or choose another base.')
    progress(_STAGE, None)
    placement = planning.place(
        covariance,
        costs,
        quota=request.quota,
        quota_nats=request.quota_nats,
        budget=request.budget,
        sensors=request.sensors,
        method=request.method,
        objective=request.objective,
        base=None if base is None else layout.indices([base], "the base")[0],
        forbidden=layout.indices(request.forbid, "--forbid"),
        max_motes=request.motes,
        seed=request.seed,
        progress=lambda done, total: progress(_STAGE, done / total),
    )
    names, edges = layout.names, placement.edges
    return Plan(
        base=base,
        sensors=tuple(names[site] for site in placement.sensors),
        relays=tuple(names[site] for site in placement.relays),
        edges=tuple((names[child], names[parent]) for child, parent in edges),
        edge_costs=(
            () if costs is None else tuple(float(max(costs[e], costs[e[::-1]])) for e in edges)
        ),
        information=placement.information,
        value=placement.value,
        cost=placement.cost,
        bound=placement.bound,
        optimal=placement.optimal,
        method=placement.method,
        channel=channel,
        request=asdict(request) | {"forbid": list(request.forbid)},
    )
