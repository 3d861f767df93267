"""Trying plans, and keeping one.

The server remembers no draft. It hands each out with a sealed copy, and keeps what comes back with
its seal unbroken, so what is saved is what was shown.
"""

import threading
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import msgspec
from flask import current_app
from itsdangerous import BadSignature, Signer

from motepilot.errors import InputError
from motepilot.report.dashboard.exchange import PlanNumber, asked
from motepilot.report.dashboard.views.overview import stamp
from motepilot.resources import one_blas_thread
from motepilot.store import Project
from motepilot.store.plans import load_plan
from motepilot.workflows.modelling.predicted_error import plan_outlook
from motepilot.workflows.plans.drafts import Draft, Drafter, Wishes, keep_draft
from motepilot.workflows.project.wishes import NewSite

_loading = threading.Lock()


@dataclass(frozen=True)
class DraftRequest:
    channel: str
    added: tuple[NewSite, ...] = ()
    wishes: Wishes = field(default_factory=Wishes)
    goal: float = 0.0
    sensors: tuple[str, ...] = ()
    plan: PlanNumber | None = None


@dataclass(frozen=True)
class _Sealed:
    seal: str


@one_blas_thread()
def sketch(project: Project) -> object:
    drafter, trial = _trial(project)
    return [offered(draft) for draft in drafter.sketch(trial.wishes)]


def search(project: Project) -> object:
    drafter, trial = _trial(project)
    try:
        return offered(drafter.search(trial.wishes, trial.goal))
    except InputError:  # it found nothing in its time, and the sketch stands
        return None


def by_hand(project: Project) -> object:
    drafter, trial = _trial(project)
    return offered(drafter.by_hand(trial.sensors, trial.wishes))


def worth(project: Project) -> object:
    drafter, trial = _trial(project)
    return drafter.worth(trial.sensors)


@one_blas_thread()
def outlook(project: Project) -> object:
    """A saved plan by today's model and sites, as the drafts beside it are."""
    trial = asked(DraftRequest)
    plan = load_plan(project, trial.plan)
    found = {"error": plan_outlook(project, plan, trial.channel).error}
    if trial.sensors:  # only the curve needs this, and the matrices are slow to make
        found["information"] = _trial(project)[0].worth(trial.sensors).information
    return found


def keep(project: Project) -> object:
    try:
        content = _signer().unsign(asked(_Sealed).seal)
    except BadSignature as error:
        raise InputError("this draft was not made here.\nReload the page.") from error
    return keep_draft(project, msgspec.json.decode(content, type=Draft))


def offered(draft: Draft) -> dict[str, object]:
    seal = _signer().sign(msgspec.json.encode(draft)).decode()
    return {"plan": draft.plan, "error": draft.error, "seal": seal}


def _signer() -> Signer:
    return Signer(current_app.config["SECRET_KEY"], salt="draft")


def _trial(project: Project) -> tuple[Drafter, DraftRequest]:
    trial = asked(DraftRequest)
    with _loading:  # a page asks several things at once, and they share one answer
        return _drafter(project.path, stamp(project), trial.channel, trial.added), trial


@lru_cache(maxsize=2)
@one_blas_thread()
def _drafter(folder: Path, as_of: int, channel: str, added: tuple[NewSite, ...]) -> Drafter:
    with Project.open(folder) as project:
        return Drafter.of(project, channel, added)
