"""Saved plans: showing and exporting them, pushing one, and following it into place."""

import io
from dataclasses import dataclass
from typing import Literal

from flask import Response

from motepilot.formats import write_csv
from motepilot.formats.geojson import write_geojson
from motepilot.report.dashboard.exchange import PlanNumber, asked
from motepilot.store import Project
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command, latest_failure
from motepilot.store.plans import load_plan
from motepilot.workflows.network.move import move_mote, undo_move
from motepilot.workflows.network.push import Carry, follow, push_plan
from motepilot.workflows.network.status import network_status
from motepilot.workflows.project.export_plan import export_plan, plan_geojson


@dataclass(frozen=True)
class _Saved:
    plan: PlanNumber
    kind: Literal["csv", "geojson"] = "csv"
    collect: bool = False


@dataclass(frozen=True)
class _TickedMove:
    mote: int
    site: str


def plan(project: Project) -> object:
    return load_plan(project, asked(_Saved).plan)


def export(project: Project) -> Response:
    wanted, text = asked(_Saved), io.StringIO()
    saved = load_plan(project, wanted.plan)
    if wanted.kind == "geojson":
        write_geojson(text, plan_geojson(project, saved, collect=wanted.collect).content)
        return Response(text.getvalue(), mimetype="application/geo+json")
    table = export_plan(project, saved, collect=wanted.collect)
    write_csv(text, table.header, table.rows)
    return Response(text.getvalue(), mimetype="text/csv")


def state(project: Project) -> object:
    with project.snapshot():
        command, motes = current_command(project), network_status(project).motes
        return {
            "pushed": follow(project),
            "moves": [Carry(*move) for move in command.moves] if command else [],
            "failure": latest_failure(project),
            "silent": [{"mote": m.mote, "site": m.site} for m in motes if m.silent],
            "usable": sum(mote.state != "silent" for mote in motes),
        }


def push(project: Project) -> object:
    push_plan(project, load_plan(project, asked(_Saved).plan), timeout_s=0)
    return state(project)


def move(project: Project) -> object:
    wanted = asked(_TickedMove)
    move_mote(project, wanted.mote, wanted.site)
    return state(project)


def undo(project: Project) -> object:
    wanted = asked(_TickedMove)
    with project.transaction():
        if standing(project).get(wanted.mote) == wanted.site:  # another tab may have been quicker
            undo_move(project, wanted.mote)
    return state(project)
