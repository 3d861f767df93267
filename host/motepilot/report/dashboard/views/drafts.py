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
from motepilot.report.dashboard.exchange import asked
from motepilot.report.dashboard.views.overview import stamp
from motepilot.resources import one_blas_thread
from motepilot.store import Project
from motepilot.workflows.plans.drafts import Draft, Drafter, NewSite, Wishes, keep_draft

_loading = threading.Lock()


@dataclass(frozen=True)
class _Trial:
    channel: str
    added: tuple[NewSite, ...] = ()
    wishes: Wishes = field(default_factory=Wishes)
    goal: float = 0.0
    sensors: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Sealed:
    seal: str


@one_blas_thread()
def sketch(project: Project) -> object:
    drafter, trial = _trial(project)
    return [_offered(draft) for draft in drafter.sketch(trial.wishes)]


def search(project: Project) -> object:
    drafter, trial = _trial(project)
    try:
        return _offered(drafter.search(trial.wishes, trial.goal))
    except InputError:  # it found nothing in its time, and the sketch stands
        return None


def by_hand(project: Project) -> object:
    drafter, trial = _trial(project)
    return _offered(drafter.by_hand(trial.sensors, trial.wishes.forbid))


def worth(project: Project) -> object:
    drafter, trial = _trial(project)
    return drafter.worth(trial.sensors)


def keep(project: Project) -> object:
    try:
        content = _signer().unsign(asked(_Sealed).seal)
    except BadSignature as error:
        raise InputError("this draft was not made here.\nReload the page.") from error
    return keep_draft(project, msgspec.json.decode(content, type=Draft))


def _offered(draft: Draft) -> object:
    seal = _signer().sign(msgspec.json.encode(draft)).decode()
    return {"plan": draft.plan, "error": draft.error, "seal": seal}


def _signer() -> Signer:
    return Signer(current_app.config["SECRET_KEY"], salt="draft")


def _trial(project: Project) -> tuple[Drafter, _Trial]:
    trial = asked(_Trial)
    with _loading:  # a page asks several things at once, and they share one answer
        return _drafter(project.path, stamp(project), trial.channel, trial.added), trial


@lru_cache(maxsize=2)
@one_blas_thread()
def _drafter(folder: Path, as_of: int, channel: str, added: tuple[NewSite, ...]) -> Drafter:
    with Project.open(folder) as project:
        return Drafter.of(project, channel, added)
