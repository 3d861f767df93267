"""What needs attention, and the few concerns that must be noted by whoever sees them."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Literal

from motepilot.store.project import Project

ConcernKind = Literal[
    "collector",
    "base",
    "disk",
    "rule",
    "silent",
    "battery",
    "sensor",
    "stuck",
    "shared-id",
    "command",
    "promise",
    "clock",
    "broker",
    "estimator",
]
"""The worst first."""


@dataclass(frozen=True)
class Concern:
    kind: ConcernKind
    subject: str
    """Tells it from others of its kind: a mote's id, a rule's name. Empty if there is only one."""
    since: str
    """ISO 8601, in UTC."""
    message: str
    remedy: str
    mote: int | None = None
    site: str | None = None

    @property
    def key(self) -> tuple[ConcernKind, str]:
        return self.kind, self.subject


def noted_concerns(project: Project) -> list[Concern]:
    return [Concern(*row) for row in project.connection.execute("SELECT * FROM noted_concerns")]


def note_concerns(project: Project, kind: ConcernKind, concerns: Sequence[Concern]) -> None:
    """These replace all others of their kind. One that was there before keeps its `since`."""
    before = {each.key: each for each in noted_concerns(project) if each.kind == kind}
    after = {each.key: replace(each, since=before.get(each.key, each).since) for each in concerns}
    if after != before:
        with project.transaction():
            project.connection.execute("DELETE FROM noted_concerns WHERE kind = ?", (kind,))
            insert = "INSERT INTO noted_concerns VALUES (?, ?, ?, ?, ?, ?, ?)"
            project.connection.executemany(insert, map(astuple, after.values()))
