"""The collector's sign of life."""

from typing import NamedTuple

from motepilot.store.project import Project


class Heartbeat(NamedTuple):
    """The fields are explained in the schema."""

    time: int
    wall_time: int
    base_heard: int
    base_silence: int


def load_heartbeat(project: Project) -> Heartbeat | None:
    query = "SELECT time, wall_time, base_heard, base_silence FROM heartbeat"
    row = project.connection.execute(query).fetchone()
    return Heartbeat(*row) if row else None


def save_heartbeat(project: Project, heartbeat: Heartbeat) -> None:
    with project.transaction():
        project.connection.execute("REPLACE INTO heartbeat VALUES (1, ?, ?, ?, ?)", heartbeat)
