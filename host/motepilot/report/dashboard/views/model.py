"""The fitted models as maps, and fitting them anew."""

from dataclasses import dataclass
from typing import Annotated

from flask import current_app
from msgspec import Meta

from motepilot.progress import Progress
from motepilot.report.dashboard.exchange import PlanNumber, asked
from motepilot.report.dashboard.views.live import Period
from motepilot.resources import one_blas_thread
from motepilot.store import Project
from motepilot.store.plans import load_plan
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.queries.maps import map_field, map_links

_Metres = Annotated[float, Meta(gt=-1e9, lt=1e9)]


@dataclass(frozen=True)
class _Field(Period):
    plan: PlanNumber | None = None
    """Use the readings of its sensors alone."""


@dataclass(frozen=True)
class _Point:
    x: _Metres
    y: _Metres


@one_blas_thread()
def field(project: Project) -> object:
    wanted = asked(_Field)
    using = None if wanted.plan is None else load_plan(project, wanted.plan).sensors
    return map_field(project, wanted.channel, using=using, hours=wanted.hours)


@one_blas_thread()
def links(project: Project) -> object:
    point = asked(_Point)
    return map_links(project, point.x, point.y)


def fit(project: Project) -> object:
    def work(progress: Progress) -> tuple[str, ...]:
        with Project.open(project.path) as own:  # a connection serves one thread
            return fit_project(own, progress=progress).warnings

    current_app.config["FITTING"].start(work)
    return current_app.config["FITTING"].state
