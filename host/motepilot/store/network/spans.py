"""The runs of epochs for which a mote owes no reading, and so which readings are missing."""

import math
from dataclasses import dataclass

from motepilot.store.project import Project

_EXTEND_THE_NEWEST = """
    UPDATE spans SET last = :last WHERE mote = :mote AND last = :first - 1
    AND first = (SELECT max(first) FROM spans WHERE mote = :mote)
"""
_TAKE_THOSE_THAT_TOUCH = """
    DELETE FROM spans WHERE mote = :mote AND last >= :first - 1 AND first BETWEEN
        (SELECT coalesce(max(first), :first) FROM spans WHERE mote = :mote AND first < :first)
        AND :last + 1
    RETURNING first, last, asked
"""


@dataclass(frozen=True)
class Hole:
    """The epochs `first` to `last` are missing between two stored readings."""

    mote: int
    first: int
    last: int
    asked: int


def note_stored(project: Project, mote: int, epoch: int, skipped: int = 0) -> None:
    """The mote had nothing to send of the `skipped` epochs before this one, so they are no gap."""
    execute = project.connection.execute
    values = {"mote": mote, "first": max(epoch - skipped, 0), "last": epoch}
    if execute(_EXTEND_THE_NEWEST, values).rowcount:
        return
    touching = execute(_TAKE_THOSE_THAT_TOUCH, values).fetchall()
    # What is left of a gap that is filling has not been asked for in vain.
    first, _, asked = min([*touching, (values["first"], math.inf, 0)])
    last = max([epoch, *(last for _, last, _ in touching)])
    execute("INSERT INTO spans VALUES (?, ?, ?, ?)", (mote, first, last, asked))
    if all(last < epoch for _, last, _ in touching):
        execute(
            "UPDATE spans SET asked = 0 WHERE mote = :mote AND first = "
            "(SELECT min(first) FROM spans WHERE mote = :mote AND first > :last)",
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
