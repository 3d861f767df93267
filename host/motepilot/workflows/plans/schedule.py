"""Choosing where the sensors go, and in which time slots each is awake."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from motepilot import planning
from motepilot.errors import InputError
from motepilot.progress import Progress, as_counts, silent
from motepilot.store import Plan, Project
from motepilot.store.models import links_path
from motepilot.store.plans import Promise
from motepilot.wording import counted
from motepilot.workflows.layout import Layout
from motepilot.workflows.plans import sources
from motepilot.workflows.plans._radio import (
    epoch_of,
    likely_days,
    named_slots,
    radio_of,
    radio_warnings,
)
from motepilot.workflows.plans.options import ScheduleOptions
from motepilot.workflows.plans.sources import Setting

_NEEDED_FOR = {"coverage": "--sensing-radius", "detection": "--impact"}
# An option is refused beside any in its first list, and without one of its second.
_COMPANY: dict[str, tuple[list[str], list[str]]] = {
    "--sites": (["a project"], []),
    "--covariance": (["a project", "--impact", "--sensing-radius"], []),
    "--channel": (["--sensing-radius"], ["a project"]),
    "--costs": (["a project", "--impact"], ["--sites"]),
    "--base": (["a project"], ["--costs"]),
    "--impact": (["a project", "--sensing-radius"], []),
    "--scenarios": ([], ["--impact"]),
    "--nodemap": ([], ["--impact"]),
    "--targets": (["--region"], ["--sensing-radius"]),
    "--region": ([], ["--sensing-radius"]),
    "--grid": ([], ["a project"]),
    **{
        option: ([], ["a project", "--sites"])
        for option in ("--outline", "--spacing", "--regions", "--plot")
    },
}


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    """What `schedule --json` prints; see `motepilot.planning.Schedule`."""

    slots: tuple[tuple[str, ...], ...]
    values: tuple[float, ...]
    minimum: float
    bound: float | None
    optimal: bool
    sensors: tuple[str, ...]
    together: float
    score: float
    lifetime: float
    quality: float | None
    most_slots: int | None
    objective: str
    method: str
    channels: tuple[str, ...]
    expected_error: float | None
    """Of the first channel, over a year; None without a project. `promises` has each channel."""
    promises: tuple[Promise, ...]
    name: str | None
    path: Path | None
    """This and `name` are the saved plan's; None without a project."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ScheduledDetectors(Scheduled):
    mean_impact: float
    """The worst of `mean_impacts`, which are those of an outbreak in each slot."""
    mean_impacts: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class ScheduledWithTrees(Scheduled):
    """Days are predicted from fresh cells. None stands for no end: the base does it all."""

    base: str | None
    relays: tuple[str, ...]
    """The motes that never sense."""
    trees: tuple[dict[str, Any], ...]
    """Of each slot: `relays`, `edges` and `edge_costs`."""
    cost: float | None
    """The mean over the slots' trees."""
    depth: int
    weak_points: tuple[str, ...]
    epoch_s: int | None
    lifetime_days: float | None
    most_days: float | None
    first_to_die: str | None
    currents_ma: dict[str, float]


def schedule(
    project: Project | None,
    *,
    progress: Progress = silent,
    draw: Callable[[Layout, Plan], None] | None = None,
    **flags: Any,
) -> Scheduled:
    """`flags` are the fields of `ScheduleOptions`. `draw` is shown the sites and the plan.

    In a project the plan is saved, and a grid's candidates become sites.
    """
    options = ScheduleOptions(**flags)
    _check_sources(options, in_project=project is not None, drawn=draw is not None)
    setting = _setting(project, options)
    objective, epoch_s = _objective(setting, options), epoch_of(setting, options.epoch)
    if epoch_s is None:
        options.check_goal(with_trees=False)
        if options.motes is not None:
            raise InputError(
                "--motes and --epoch are for a schedule with trees; without, --sensors counts "
                "all.\nLeave them out, or give --costs or a project with a link model."
            )
    siting = sources.resolved(setting if epoch_s else replace(setting, base=None), options)
    found = planning.schedule(
        setting.sensed,
        slots=options.slots,
        quota=options.quota,
        quality=options.quality,
        sensors=options.sensors,
        awake=options.awake,
        trade_off=options.trade_off,
        objective=None if setting.detection else objective,
        importance=siting.importance,
        positions=setting.positions,
        radio=radio_of(setting, epoch_s, options.motes),
        restarts=options.restarts,
        progress=as_counts(progress, "Scheduling"),
        **sources.shared_arguments(setting.layout, siting, options),
    )
    plan = _plan(found, setting, options.recorded(objective, epoch_s), project is not None)
    if draw is not None:
        draw(setting.layout, plan)
    plan, path = sources.saved(project, setting, plan)
    warnings = setting.warnings + siting.warnings + _shortfalls(found, options)
    return _result(found, setting, plan, path, warnings + radio_warnings(found, setting))


def _check_sources(options: ScheduleOptions, *, in_project: bool, drawn: bool) -> None:
    given = options.given() | {*["a project"] * in_project, *["--plot"] * drawn}
    for name in (name for name in _COMPANY if name in given):
        rivals, partners = _COMPANY[name]
        if clashing := [rival for rival in rivals if rival in given]:
            raise InputError(f"{name} does not go with {clashing[0]}.\nLeave one of them out.")
        if partners and given.isdisjoint(partners):
            raise InputError(f"{name} needs {' or '.join(partners)}.\nAdd that, or leave it out.")


def _setting(project: Project | None, options: ScheduleOptions) -> Setting:
    radius = options.sensing_radius
    if options.impact is not None:
        return sources.of_impacts(options.impact, options.scenarios, options.nodemap, options.sites)
    if project is not None:
        setting = sources.with_grid(sources.of_project(project), options)
    elif options.sites is not None and (options.covariance or radius is not None):
        setting = sources.with_covariances(sources.of_sites(options.sites), options.covariance)
    else:
        raise InputError(
            "there is nothing to schedule.\nGive a project, --sites with --covariance or "
            "--sensing-radius, or --impact."
        )
    if radius is not None:
        setting = sources.with_coverage(setting, radius, options.targets, options.region)
    elif project is not None:
        setting = sources.with_fitted_fields(setting, project, options.channel)
    if options.trees and options.costs is not None:
        return sources.with_costs(setting, options.costs, options.base or setting.layout.names[0])
    if not options.trees or project is None:
        return setting
    if not links_path(project).is_file():
        return sources.without_links(setting, "the schedule has no trees and cannot be pushed")
    return sources.with_links(setting, project)


def _objective(setting: Setting, options: ScheduleOptions) -> str:
    wanted, own = options.objective, setting.objective
    if own is None:
        if wanted in _NEEDED_FOR:
            raise InputError(f"--objective {wanted} needs {_NEEDED_FOR[wanted]}.\nGive it.")
        return wanted or "variance"
    if wanted not in (None, own) or options.weights is not None:
        option = "--weights" if wanted in (None, own) else f"--objective {wanted}"
        raise InputError(f"{_NEEDED_FOR[own]} sets the objective {own}.\nLeave out {option}.")
    return own


def _shortfalls(found: planning.Schedule, options: ScheduleOptions) -> tuple[str, ...]:
    warnings = []
    if worthless := sum(value <= 0 for value in found.values):
        remedy = "Ask for fewer slots" if found.method == "best" else "Try --method best"
        warnings.append(f"nothing is observed in {counted(worthless, 'slot')}. {remedy}.")
    asked = (options.sensors or 0) + len(set(options.existing))
    if len(found.sensors) < asked and not (found.trees and found.quality):
        limited = options.given() & {"--spacing", "--at-most", "--regions"}
        cause = "another would not help" + " or is ruled out by the constraints" * bool(limited)
        warnings.append(f"only {len(found.sensors)} of the {asked} sensors are used; {cause}.")
    return tuple(warnings)


def _plan(found: planning.Schedule, setting: Setting, request: dict[str, Any], kept: bool) -> Plan:
    """A plan's figures are those of its worst slot. Information is found only if it is `kept`."""
    names, slots, trees = setting.layout.names, named_slots(found, setting), found.trees
    information = 0.0
    if setting.covariances and kept:
        information = min(map(planning.field_objective(setting.covariances).value, found.slots))
    costs = math.fsum(cost for slot in slots for cost in slot.edge_costs)
    days = likely_days(found.slots, trees.edges, setting, request["epoch_s"]) if trees else None
    return Plan(
        base=setting.base,
        sensors=tuple(names[site] for site in found.sensors),
        relays=tuple(names[site] for site in trees.relays) if trees else (),
        edges=(),
        edge_costs=(),
        information=information,
        value=found.score,
        cost=costs / len(slots) if trees else None,
        bound=found.bound,
        optimal=found.optimal,
        method=found.method,
        channel=next(iter(setting.channels), None),
        channels=setting.channels,
        request=request,
        slots=slots,
        lifetime_days=days,
    )


def _result(
    found: planning.Schedule,
    setting: Setting,
    plan: Plan,
    path: Path | None,
    warnings: tuple[str, ...],
) -> Scheduled:
    names, trees = setting.layout.names, found.trees
    figures = {name: value for name, value in vars(found).items() if name not in ("slots", "trees")}
    common = Scheduled(
        **figures,
        slots=tuple(slot.sensors for slot in plan.slots),
        minimum=found.minimum,
        sensors=plan.sensors,
        objective=plan.request["objective"],
        channels=plan.channels,
        expected_error=plan.promises[0].expected_error if plan.promises else None,
        promises=plan.promises,
        name=plan.name,
        path=path,
        warnings=warnings,
    )
    if setting.detection is not None and setting.objective == "detection":
        impacts = tuple(setting.detection.unwatched - value for value in found.values)
        return ScheduledDetectors(**vars(common), mean_impact=max(impacts), mean_impacts=impacts)
    if trees is None:
        return common
    currents = {names[site]: current for site, current in trees.currents_ma.items()}
    return ScheduledWithTrees(
        **vars(common),
        base=plan.base,
        relays=plan.relays,
        trees=tuple(
            {"relays": slot.relays, "edges": slot.edges, "edge_costs": slot.edge_costs}
            for slot in plan.slots
        ),
        cost=plan.cost,
        depth=trees.depth,
        weak_points=tuple(names[site] for site in trees.weak_points),
        epoch_s=plan.request["epoch_s"],
        lifetime_days=plan.lifetime_days,
        most_days=trees.most_days if math.isfinite(trees.most_days) else None,
        first_to_die=max(currents, key=currents.__getitem__, default=None),
        currents_ma=currents,
    )
