"""The fitted models as maps, and fitting them anew."""

from dataclasses import dataclass
from typing import Annotated

from flask import current_app
from msgspec import Meta

from motepilot.progress import Progress
from motepilot.report.dashboard.exchange import FloorNumber, PlanNumber, asked
from motepilot.report.dashboard.views.live import ChannelPeriod
from motepilot.resources import one_blas_thread
from motepilot.store import Project
from motepilot.store.plans import load_plan
from motepilot.workflows.goals.promise import promise_status
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.queries.maps import map_field, map_field_now, map_links

_Metres = Annotated[float, Meta(gt=-1e9, lt=1e9)]


@dataclass(frozen=True)
class _FieldRequest(ChannelPeriod):
    plan: PlanNumber | None = None
    """Use the readings of its sensors alone."""
    rough: bool = False


@dataclass(frozen=True)
class _LinkOrigin:
    x: _Metres
    y: _Metres
    floor: FloorNumber = 1
    site: str | None = None
    """That stands there. Sites may differ in their height alone."""


@one_blas_thread()
def field(project: Project) -> object:
    wanted = asked(_FieldRequest)
    plan = None if wanted.plan is None else load_plan(project, wanted.plan)
    using = None if plan is None else plan.sensors + plan.parked
    return map_field(project, wanted.channel, using=using, hours=wanted.hours, rough=wanted.rough)


@one_blas_thread()
def now(project: Project) -> object:
    return map_field_now(project, asked(ChannelPeriod).channel)


@one_blas_thread()
def promise(project: Project) -> object:
    return promise_status(project)


@one_blas_thread()
def links(project: Project) -> object:
    point = asked(_LinkOrigin)
    return map_links(project, point.x, point.y, point.floor, point.site)


def fit(project: Project) -> object:
    def work(progress: Progress) -> tuple[str, ...]:
        with Project.open(project.path) as own:  # a connection serves one thread
            return fit_project(own, progress=progress).warnings

    current_app.config["FITTING"].start(work)
    return current_app.config["FITTING"].state
