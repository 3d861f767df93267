"""What the user has asked for in the dashboard, so that every tab and every day starts from it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import msgspec

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.files import read_document, write_document
from motepilot.store.plans import load_plan
from motepilot.workflows.goals.phrases import DAYS_PER_MONTH

_VERSION = 1
_FILE = "wishes.json"

_Positive = Annotated[float, msgspec.Meta(gt=0)]


@dataclass(frozen=True)
class NewSite:
    """A candidate that joins the project once a plan is saved with it."""

    name: str
    x: float
    y: float
    floor: int = 1


@dataclass(frozen=True, kw_only=True)
class KeptWishes:
    channel: str | None = None
    tolerances: Mapping[str, _Positive] | None = None
    """By channel."""
    confidence: Annotated[float, msgspec.Meta(gt=0, lt=1)] = 0.9
    months: _Positive = 12.0
    """For which the batteries must last."""
    most_motes: Annotated[int, msgspec.Meta(gt=0)] | None = None
    objective: Literal["information", "variance"] = "information"
    pinned: tuple[str, ...] = ()
    forbidden: tuple[str, ...] = ()
    added: tuple[NewSite, ...] = ()
    hand: tuple[str, ...] = ()
    """The sensors of the user's own placement."""


def load_wishes(project: Project) -> KeptWishes:
    """Until there are any, they are the goal of the latest plan."""
    if not (project.path / _FILE).exists():
        with suppress(InputError):  # there is no plan
            if goals := [each for each in load_plan(project).promises if each.tolerance]:
                return KeptWishes(
                    channel=goals[0].channel,
                    tolerances={goal.channel: goal.tolerance for goal in goals if goal.tolerance},
                    confidence=goals[0].confidence or KeptWishes.confidence,
                    months=round(goals[0].days / DAYS_PER_MONTH, 2) or KeptWishes.months,
                )
    return read_document(project.path / _FILE, KeptWishes, _VERSION)


def change_wishes(project: Project, changes: Mapping[str, Any]) -> KeptWishes:
    """Fields that are not named stay, so that two tabs do not undo each other's work."""
    with project.transaction():  # for its lock
        content = msgspec.to_builtins(load_wishes(project)) | dict(changes)
        try:
            wishes = msgspec.convert(content, KeptWishes)
        except msgspec.ValidationError as error:
            raise InputError(f"this cannot be kept: {error}.\nCorrect it.") from error
        write_document(project.path / _FILE, wishes, _VERSION)
    return wishes
