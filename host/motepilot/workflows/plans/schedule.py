"""Choosing where the sensors go, and in which time slots each is awake."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from motepilot import planning
from motepilot.errors import InputError
from motepilot.planning.conditions import checked_field
from motepilot.planning.objectives import Information
from motepilot.progress import Progress, silent
from motepilot.store import Plan, Project
from motepilot.store.plans import Slot, plan_path, save_plan
from motepilot.wording import counted
from motepilot.workflows.plans._schedule_trees import (
    Life,
    life_of,
    named_slots,
    radio_of,
    radio_warnings,
)
from motepilot.workflows.plans.schedule_sources import Setting
from motepilot.workflows.plans.site_constraints import SiteConstraints, resolve

_STAGE = "Scheduling"
_ONE_GOAL = (
    "a schedule needs exactly one goal.\n"
    "Give --slots K, or for the longest lifetime --quota FRACTION or --quality X. "
    "With link costs, --slots may stand beside either."
)
_NEEDED_FOR = {"coverage": "--sensing-radius", "detection": "--impact"}


@dataclass(frozen=True, kw_only=True)
class Request:
    """One of the three goals, and how to pursue it; see `motepilot.planning.schedule`."""

    slots: int | None = None
    quota: float | None = None
    quality: float | None = None
    sensors: int | None = None
    awake: int = 1
    trade_off: float = 1.0
    method: str = "best"
    objective: str | None = None
    """By default the setting's own, or else variance."""
    forbid: Sequence[str] = ()
    siting: SiteConstraints = field(default_factory=SiteConstraints)
    """Its `require`, `existing`, `weights` and `outline` apply."""
    motes: int | None = None
    epoch_s: int | None = None
    """On which the lifetime is reckoned. By default the setting's."""
    restarts: int = 1
    time_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        qualities = sum(goal is not None for goal in (self.quota, self.quality))
        if qualities > 1 or (not qualities and self.slots is None):
            raise InputError(_ONE_GOAL)
        if self.sensors is None and not self.siting.existing:
            raise InputError(
                "there are no sensors to schedule.\n"
                "Give --sensors M, or name those that already stand with --existing."
            )
        if self.time_limit == np.inf:
            raise InputError("--time-limit is infinite.\nLeave it out.")


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    setting: Setting
    request: Request
    """With its objective filled in, and its epoch if there are trees."""
    schedule: planning.Schedule
    slots: tuple[Slot, ...]
    """Those of `schedule`, with the sites named."""
    life: Life | None
    """None without trees."""
    warnings: tuple[str, ...]
    name: str | None = None
    path: Path | None = None
    """This and `name` are the plan's, once it is saved."""

    @property
    def sensors(self) -> tuple[str, ...]:
        return tuple(self.setting.layout.names[site] for site in self.schedule.sensors)

    @property
    def relays(self) -> tuple[str, ...]:
        """The motes that never sense."""
        relaying = {site for slot in self.slots for site in slot.relays} - set(self.sensors)
        return tuple(site for site in self.setting.layout.names if site in relaying)

    @property
    def cost(self) -> float | None:
        """The mean over the slots' trees."""
        total = math.fsum(cost for slot in self.slots for cost in slot.edge_costs)
        return total / len(self.slots) if self.life else None

    @property
    def mean_impacts(self) -> tuple[float, ...]:
        """Of an outbreak in each slot. Empty for any other objective."""
        detection = self.setting.detection
        if detection is None or self.setting.objective != "detection":
            return ()
        return tuple(detection.unwatched - value for value in self.schedule.values)


def schedule(setting: Setting, request: Request, *, progress: Progress = silent) -> Scheduled:
    layout, detection = setting.layout, setting.detection
    request = replace(request, objective=_objective(setting, request))
    epoch_s = setting.epoch_s if request.epoch_s is None else request.epoch_s
    if radio := radio_of(setting, epoch_s, request.motes):
        request = replace(request, epoch_s=epoch_s)
    else:
        _refuse_what_needs_links(request)
    siting = resolve(request.siting, layout, setting.projection, setting.base if radio else None)
    progress(_STAGE, None)
    found = planning.schedule(
        detection or setting.covariances,
        slots=request.slots,
        quota=request.quota,
        quality=request.quality,
        sensors=request.sensors,
        awake=request.awake,
        trade_off=request.trade_off,
        method=request.method,
        objective=None if detection else request.objective,
        importance=siting.importance,
        forbidden=[*layout.indices(request.forbid, "--forbid"), *siting.outside],
        required=siting.constraints.required,
        existing=siting.constraints.existing,
        radio=radio,
        names=layout.names,
        restarts=request.restarts,
        time_limit=request.time_limit,
        seed=request.seed,
        progress=lambda done, total: progress(_STAGE, done / total),
    )
    warnings = setting.warnings + siting.warnings + _shortfalls(found, request)
    return Scheduled(
        setting=setting,
        request=request,
        schedule=found,
        slots=named_slots(found, setting),
        life=life_of(found, setting, epoch_s),
        warnings=warnings + radio_warnings(found, setting),
    )


def save(project: Project, scheduled: Scheduled) -> Scheduled:
    plan = save_plan(project, _plan(scheduled))
    return replace(scheduled, name=plan.name, path=plan_path(project, str(plan.name)))


def _refuse_what_needs_links(request: Request) -> None:
    if request.slots is not None and (request.quota, request.quality) != (None, None):
        raise InputError(_ONE_GOAL)
    if (request.motes, request.epoch_s) != (None, None):
        raise InputError(
            "--motes and --epoch are for a schedule with trees.\n"
            "Leave them out, or give --costs or a project with a link model."
        )


def _objective(setting: Setting, request: Request) -> str:
    wanted, own = request.objective, setting.objective
    if own is None:
        if wanted in _NEEDED_FOR:
            raise InputError(f"--objective {wanted} needs {_NEEDED_FOR[wanted]}.\nGive it.")
        return wanted or "variance"
    if wanted not in (None, own) or request.siting.weights is not None:
        option = "--weights" if wanted in (None, own) else f"--objective {wanted}"
        raise InputError(f"{_NEEDED_FOR[own]} sets the objective {own}.\nLeave out {option}.")
    return own


def _shortfalls(found: planning.Schedule, request: Request) -> tuple[str, ...]:
    warnings = []
    if worthless := sum(value <= 0 for value in found.values):
        remedy = "Ask for fewer slots" if found.method == "best" else "Try --method best"
        warnings.append(f"nothing is observed in {counted(worthless, 'slot')}. {remedy}.")
    asked = (request.sensors or 0) + len(set(request.siting.existing))
    if len(found.sensors) < asked and not (found.trees and found.quality):
        warnings.append(
            f"only {len(found.sensors)} of the {asked} sensors are used; another would not help."
        )
    return tuple(warnings)


def _plan(scheduled: Scheduled) -> Plan:
    """A plan's figures are those of its worst slot. With no field, it claims no information."""
    setting, found = scheduled.setting, scheduled.schedule
    information = 0.0
    if setting.covariances:
        measure = Information(checked_field(setting.covariances, None).channels)
        information = min(map(measure.value, found.slots))
    return Plan(
        base=setting.base,
        sensors=scheduled.sensors,
        relays=scheduled.relays,
        edges=(),
        edge_costs=(),
        information=information,
        value=found.score,
        cost=scheduled.cost,
        bound=found.bound,
        optimal=found.optimal,
        method=found.method,
        channel=next(iter(setting.channels), None),
        channels=setting.channels,
        request=json.loads(json.dumps(asdict(scheduled.request), default=str)),
        slots=scheduled.slots,
        lifetime_days=scheduled.life.days if scheduled.life else None,
    )
