"""Which of each mote's readings are stored, as runs of epoch numbers, and so which are missing."""

from dataclasses import dataclass

from motepilot.store.project import Project

_EXTEND_THE_NEWEST = """
    UPDATE spans SET last = :epoch WHERE mote = :mote AND last = :epoch - 1
    AND first = (SELECT max(first) FROM spans WHERE mote = :mote)
"""


@dataclass(frozen=True)
class Hole:
    """The epochs `first` to `last` are missing between two stored readings."""

    mote: int
    first: int
    last: int
    asked: int


def note_stored(project: Project, mote: int, epoch: int) -> None:
    execute, values = project.connection.execute, {"mote": mote, "epoch": epoch}
    if execute(_EXTEND_THE_NEWEST, values).rowcount:
        return
    before = execute(
        "SELECT first, last FROM spans WHERE mote = :mote AND first <= :epoch "
        "ORDER BY first DESC LIMIT 1",
        values,
    ).fetchone()
    if before and before[1] >= epoch:
        return
    after = execute(
        "DELETE FROM spans WHERE mote = :mote AND first = :epoch + 1 RETURNING last", values
    ).fetchall()
    values["first"] = before[0] if before and before[1] == epoch - 1 else epoch
    values["last"] = after[0][0] if after else epoch
    execute(
        "INSERT INTO spans (mote, first, last) VALUES (:mote, :first, :last) "
        "ON CONFLICT DO UPDATE SET last = :last",
        values,
    )
    if not after:  # what is left of a gap that is filling has not been asked for in vain
        execute(
            "UPDATE spans SET asked = 0 WHERE mote = :mote AND first = "
            "(SELECT min(first) FROM spans WHERE mote = :mote AND first > :epoch)",
            values,
        )


def forget_if_beyond(project: Project, mote: int, bound: int) -> None:
    """Readings numbered so far ahead of a mote belong to a count that it has given up."""
    delete = """
        DELETE FROM spans
        WHERE mote = :mote AND (SELECT max(last) FROM spans WHERE mote = :mote) > :bound
    """
    project.connection.execute(delete, {"mote": mote, "bound": bound})


def note_start(project: Project, mote: int, epoch: int) -> None:
    """Readings are expected after this epoch, also from before the collector first listened."""
    query = "SELECT 1 FROM spans WHERE mote = ? AND first <= ?"
    if not project.connection.execute(query, (mote, epoch)).fetchone():
        note_stored(project, mote, epoch)


def load_holes(project: Project, *, asked_under: int) -> list[Hole]:
    """The least asked for first, and of those the oldest."""
    query = """
        SELECT * FROM (
            SELECT mote, lag(last) OVER (PARTITION BY mote ORDER BY first) + 1 AS start,
                   first - 1, asked
            FROM spans
        ) WHERE start IS NOT NULL AND asked < ? ORDER BY asked, start, mote
    """
    return [Hole(*row) for row in project.connection.execute(query, (asked_under,))]


def note_asked(project: Project, holes: list[Hole]) -> None:
    update = "UPDATE spans SET asked = asked + 1 WHERE mote = ? AND first = ?"
    with project.transaction():
        project.connection.executemany(update, [(hole.mote, hole.last + 1) for hole in holes])
