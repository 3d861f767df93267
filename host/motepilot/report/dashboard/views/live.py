"""The network and its readings. None of these needs a model."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from motepilot.report.dashboard.exchange import asked
from motepilot.store import Project
from motepilot.workflows.modelling.learning_curve import pilot_settling
from motepilot.workflows.queries.history import sample_history
from motepilot.workflows.queries.live import live_state

_TIMES_IN_A_CHART = 150


@dataclass(frozen=True)
class Period:
    channel: str
    hours: Annotated[float, Meta(gt=0)] | None = None
    """Up to the newest reading; None for all."""


def state(project: Project) -> object:
    return live_state(project)


def history(project: Project) -> object:
    period = asked(Period)
    return sample_history(project, period.channel, hours=period.hours, most=_TIMES_IN_A_CHART)


def settling(project: Project) -> object:
    return pilot_settling(project, asked(Period).channel)
