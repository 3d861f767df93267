"""Choosing where the sensors and relays go, for a project, for matrices or for outbreaks."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from motepilot import formats, planning
from motepilot.errors import InputError
from motepilot.formats.impacts import Impacts, read_impacts
from motepilot.planning._objectives.choosing import require_room
from motepilot.progress import Progress, as_counts, silent
from motepilot.store import Plan, Project
from motepilot.store.models import links_path
from motepilot.workflows.fitted import load_field, load_links
from motepilot.workflows.layout import Layout
from motepilot.workflows.plans import sources
from motepilot.workflows.plans._impacts import detection_at, harm_with, left_out
from motepilot.workflows.plans._radio import epoch_of, likely_days
from motepilot.workflows.plans._shortlist import is_too_many, shortlisted
from motepilot.workflows.plans.connect import named_links
from motepilot.workflows.plans.options import PlaceOptions
from motepilot.workflows.plans.site_constraints import Resolved
from motepilot.workflows.plans.sources import Setting

_FOR_FIELDS = "--quota-nats --weights --grid --failure --uncertainty --alternative"


@dataclass(frozen=True, kw_only=True)
class Placed(Plan):
    """What `place --json` prints."""

    expected_error: float | None
    """Of the first channel, over a year; None without a project. `promises` has each channel."""
    depth: int | None
    """The most hops from a mote to the root of the tree."""
    lifetime_epoch_s: int | None
    """The epoch on which `lifetime_days` is reckoned."""
    path: Path | None
    """Where the plan was saved; None without a project."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class PlacedDetectors(Placed):
    """A plan for outbreaks; see `Harm`. Unless it is for a quota, `bound` is under the impact."""

    mean_impact: float
    unwatched_impact: float
    detected: float


def place(
    project: Project | None,
    *,
    progress: Progress = silent,
    draw: Callable[[Layout, Plan], None] | None = None,
    **flags: Any,
) -> Placed:
    """`flags` are the fields of `PlaceOptions`. `draw` is shown the sites and the plan.

    In a project the tree holds the base, the plan is saved, and a grid's candidates become sites.
    From files, the tree holds a base only if one is named.
    """
    options, impacts = PlaceOptions(**flags), None
    _check_sources(options, in_project=project is not None, drawn=draw is not None)
    sensed: Any
    if project is not None:
        setting, siting, sensed = _of_project(project, options, progress)
    else:
        setting, impacts = _of_files(options)
        siting, sensed = sources.resolved(setting, options), setting.sensed
    layout, names, costs = setting.layout, setting.layout.names, setting.costs
    usual = "information" if siting.importance is None else "variance"
    objective = options.objective or setting.objective or usual
    alternatives = [formats.read_covariance(path, names) for path in options.alternative]
    epoch_s = epoch_of(setting, options.epoch)
    found = planning.place(
        sensed,
        costs,
        quota=options.quota,
        quota_nats=options.quota_nats,
        budget=options.budget,
        sensors=options.sensors,
        objective=objective,
        importance=siting.importance,
        base=setting.base_row,
        max_motes=options.motes,
        positions=setting.positions,
        robustness=planning.Robustness(
            failure=options.failure,
            uncertainty=options.uncertainty,
            alternatives=alternatives,
            spare_links=options.spare_links,
        ),
        progress=as_counts(progress, "Planning"),
        **sources.shared_arguments(layout, siting, options),
    )
    edges, edge_costs = named_links(found.edges, names, costs)
    spare_edges, spare_costs = named_links(found.spare_edges, names, costs)
    plan = Plan(
        base=setting.base,
        sensors=tuple(names[site] for site in found.sensors),
        relays=tuple(names[site] for site in found.relays),
        edges=edges,
        edge_costs=edge_costs,
        spare_edges=spare_edges,
        spare_costs=spare_costs,
        information=found.information,
        value=found.value,
        cost=found.cost,
        price=found.price,
        bound=found.bound,
        optimal=found.optimal,
        method=found.method,
        evaluations=found.evaluations,
        channel=next(iter(setting.channels), None),
        channels=setting.channels,
        request=options.recorded(objective),
        lifetime_days=epoch_s and likely_days([found.sensors], [found.edges], setting, epoch_s),
    )
    plan, path = sources.saved(project, setting, plan)
    if draw is not None:
        draw(layout, plan)
    warnings = setting.warnings + siting.warnings
    placed = Placed(
        **vars(plan),
        expected_error=plan.promises[0].expected_error if plan.promises else None,
        depth=found.depth,
        lifetime_epoch_s=epoch_s,
        path=path,
        warnings=warnings,
    )
    return placed if impacts is None else _with_harm(placed, impacts)


def _of_project(
    project: Project, options: PlaceOptions, progress: Progress
) -> tuple[Setting, Resolved, Any]:
    """Also the covariances or, where the sites are too many, their shortlist."""
    setting = sources.with_grid(sources.of_project(project), options)
    channels, layout = sources.chosen_channels(project, options.channel), setting.layout
    siting = sources.resolved(setting, options)
    fields = [load_field(project, each, layout) for each in channels]
    priced = options.price is not None or options.prices is not None
    needs_links = options.spare_links or (options.budget is not None and not priced)
    links = load_links(project, layout) if links_path(project).is_file() or needs_links else None
    sensed: Any
    if is_too_many(layout, links):
        sensed, layout, siting = shortlisted(fields, links, layout, siting, setting.base, progress)
    else:
        require_room(len(layout.names), len(fields), costs=links is not None, read=False)
        sensed = [model.covariance(layout.positions) for model in fields]
    setting = replace(setting, layout=layout, whole=setting.layout, channels=channels)
    if links is None:
        lack = "the plan has no tree and its sensors may be out of radio range"
        return sources.without_links(setting, lack), siting, sensed
    progress("Predicting links", None)
    return sources.with_links(setting, project, links), siting, sensed


def _of_files(options: PlaceOptions) -> tuple[Setting, Impacts | None]:
    """For outbreaks the candidates are the sites of the file, or else those of the impacts."""
    setting, impacts = None if options.sites is None else sources.of_sites(options.sites), None
    if options.impact is not None:
        impacts = read_impacts(options.impact, options.scenarios, options.nodemap)
        setting = setting or sources.of_names(impacts.sites)
        names, warnings = setting.layout.names, impacts.warnings + setting.warnings
        if options.sites is not None:
            warnings += left_out(impacts, names, options.sites)
        detection = detection_at(impacts, names)
        setting = replace(setting, detection=detection, objective="detection", warnings=warnings)
    elif setting is not None and options.covariance:
        size, linked = len(setting.layout.names), options.costs is not None
        require_room(size, len(options.covariance), costs=linked, read=False)
        setting = sources.with_covariances(setting, options.covariance)
    else:
        raise InputError(
            "there is nothing to plan.\nGive a project, or --sites and --covariance, or --impact."
        )
    if options.costs is not None:
        setting = sources.with_costs(setting, options.costs, None)
    return replace(setting, base=options.base), impacts


def _with_harm(placed: Placed, impacts: Impacts) -> PlacedDetectors:
    harm, bound = harm_with(impacts, placed.sensors), placed.bound
    if placed.request["quota"] is None and bound is not None:
        bound = harm.mean_impact - (0.0 if placed.optimal else bound - (placed.value or 0.0))
    no_field: dict[str, Any] = {"information": None, "value": None, "bound": bound}
    return PlacedDetectors(**vars(placed) | no_field, **asdict(harm))


def _check_sources(options: PlaceOptions, *, in_project: bool, drawn: bool) -> None:
    given = options.given() | ({"--plot"} if drawn else set())

    def among(flags: str) -> list[str]:
        return [flag for flag in flags.split() if flag in given]

    if in_project and among("--sites --covariance --costs --base --impact"):
        raise InputError(
            "--sites, --covariance, --costs, --impact and --base are for planning without a "
            "project.\nLeave them out. `motepilot import PROJECT --base SITE` changes a project's "
            "base."
        )
    if among("--channel") and not in_project:
        raise InputError("--channel chooses among a project's models.\nLeave it out.")
    if not among("--impact"):
        if idle := among("--scenarios --nodemap"):
            raise InputError(f"{idle[0]} describes a file of impacts.\nGive that with --impact.")
        if among("--grid") and not in_project:
            raise InputError(
                "--grid needs a project, whose models reach new sites; a covariance file does "
                "not.\nLeave it out, or import the pilot's data and run `motepilot fit`."
            )
        return
    if among("--covariance"):
        raise InputError("--impact and --covariance are two things to plan for.\nGive one.")
    if idle := among(_FOR_FIELDS + " --objective" * (options.objective != "detection")):
        raise InputError(f"{idle[0]} is for a field, not for outbreaks.\nLeave it out.")
    if not among("--sites") and (idle := among("--costs --plot --spacing --regions --outline")):
        raise InputError(
            f"{idle[0]} needs the sites' positions and order.\n"
            "Give --sites; `motepilot outbreaks --sites-out` writes that file."
        )
