"""The best plan of each strategy for the user's goal."""

from dataclasses import dataclass, replace
from typing import Annotated

from flask import current_app
from msgspec import Meta

from motepilot.progress import Progress
from motepilot.report.dashboard.exchange import asked
from motepilot.report.dashboard.views.drafts import DraftRequest, offered
from motepilot.report.dashboard.views.overview import stamp
from motepilot.resources import one_blas_thread
from motepilot.store import Project
from motepilot.store.network.commands import current_command
from motepilot.workflows.goals.phrases import DAYS_PER_MONTH
from motepilot.workflows.goals.plan import Planned, plan
from motepilot.workflows.plans.drafts import Draft, enlarged_layout, usual_tolerance


@dataclass(frozen=True)
class _AskedGoal(DraftRequest):
    tolerance: Annotated[float, Meta(gt=0)] | None = None
    confidence: float = 0.9
    months: float = 12.0


def compare(project: Project) -> object:
    goal, command = asked(_AskedGoal), current_command(project)
    layout, added = enlarged_layout(project, goal.added)
    tolerance = goal.tolerance or usual_tolerance(project, goal.channel)

    def work(progress: Progress) -> Planned:
        with Project.open(project.path) as own, one_blas_thread():  # a connection serves one thread
            return plan(
                own,
                tolerance=tolerance,
                confidence=goal.confidence,
                channel=goal.channel,
                lifetime=goal.months * DAYS_PER_MONTH,
                motes=goal.wishes.motes,
                require=goal.wishes.require,
                forbid=goal.wishes.forbid,
                layout=layout,
                save=False,
                progress=progress,
            )

    key = goal, stamp(project), command and command.first_version  # `plan` likes to move no mote
    reply = current_app.config["INQUIRIES"].ask(key, work)
    if (planned := reply.result) is None:
        return vars(reply) | {"tolerance": tolerance}
    options = [
        offered(Draft(option.plan, option.expected_error, added))
        | {key: getattr(option, key) for key in ("met", "motes", "within", "description")}
        for option in planned.alternatives
    ]
    result = {"options": options, "best": planned.strategy, "tolerance": tolerance}
    words = {"verdict": planned.verdict, "advice": planned.advice + planned.warnings}
    return replace(reply, result=result | words)
