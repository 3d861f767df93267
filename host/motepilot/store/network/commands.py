"""Commands for the network. `push` leaves them here, and the running collector sends them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from motepilot.store.project import Project


@dataclass(frozen=True)
class StoredCommand:
    version: int
    time: int
    content: dict[str, Any]
    plan: dict[str, Any] | None
    sent: bool = True
    """Whether the base has been offered it. Until then its version may still rise."""

    @property
    def first_version(self) -> int:
        """A mote that obeys this version or a later one has taken the plan."""
        return int(self.content.get("first_version", self.version))

    @property
    def changed(self) -> int:
        """When its orders last changed. `time` stays that of the push when a mote is replaced."""
        return int(self.content.get("changed", self.time))

    @property
    def moves(self) -> list[tuple[int, str, str]]:
        """(mote, from, to), made or not."""
        return [(mote, source, target) for mote, source, target in self.content.get("moves", ())]


def add_command(
    project: Project, time: int, content: dict[str, Any], plan: dict[str, Any] | None
) -> int:
    """Returns its version, which is above any that a mote is known to hold."""
    insert = """
        INSERT INTO commands (version, time, content, plan, sent)
        SELECT 1 + max((SELECT coalesce(max(version), 0) FROM commands),
                       (SELECT coalesce(max(version), 0) FROM statuses)), ?, ?, ?, FALSE
        RETURNING version
    """
    with project.transaction():
        values = (time, json.dumps(content), None if plan is None else json.dumps(plan))
        [(version,)] = project.connection.execute(insert, values)
    return int(version)


def current_command(project: Project) -> StoredCommand | None:
    """The latest that has not failed."""
    return next(_commands(project, "TRUE ORDER BY version DESC LIMIT 1"), None)


def commands_between(project: Project, oldest: int, newest: int) -> list[StoredCommand]:
    """Those of these versions that have not failed."""
    return list(_commands(project, "version BETWEEN ? AND ?", oldest, newest))


def _commands(project: Project, condition: str, *values: int) -> Iterator[StoredCommand]:
    query = f"""
        SELECT version, time, content, plan, sent FROM commands
        WHERE failure IS NULL AND {condition}
    """
    for version, time, content, plan, sent in project.connection.execute(query, values).fetchall():
        plan = plan and json.loads(plan)
        yield StoredCommand(version, time, json.loads(content), plan, bool(sent))


def mark_sent(project: Project, version: int, *, above: int) -> None:
    """If the network holds its version already, as after a restore, the command gets a higher."""
    update = """
        UPDATE commands SET sent = TRUE, version = iif(?1 > ?2, ?1,
            1 + max(?2, (SELECT max(version) FROM commands)))
        WHERE version = ?1
    """
    with project.transaction():
        project.connection.execute(update, (version, above))


def version_now(project: Project, issued_as: int) -> int:
    """That of a command which `mark_sent` may have renumbered."""
    query = "SELECT min(version) FROM commands WHERE version >= ?"
    return int(project.connection.execute(query, (issued_as,)).fetchone()[0])


def first_push(project: Project) -> int | None:
    """When a plan was first put in force."""
    query = "SELECT min(time) FROM commands WHERE plan IS NOT NULL AND failure IS NULL"
    [(time,)] = project.connection.execute(query)
    return None if time is None else int(time)


def fail_command(project: Project, version: int, failure: str) -> None:
    with project.transaction():
        update = "UPDATE commands SET failure = ? WHERE version = ?"
        project.connection.execute(update, (failure, version))


def command_failure(project: Project, version: int) -> str | None:
    query = "SELECT failure FROM commands WHERE version = ?"
    [(failure,)] = project.connection.execute(query, (version,))
    return None if failure is None else str(failure)


def latest_failure(project: Project) -> str | None:
    """Why the base did not take the latest command, if it did not."""
    query = "SELECT (SELECT failure FROM commands ORDER BY version DESC LIMIT 1)"
    [(failure,)] = project.connection.execute(query)
    return None if failure is None else str(failure)
