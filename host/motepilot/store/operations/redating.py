"""A step of the computer's clock, and moving what was dated before it was set right."""

from typing import NamedTuple

from motepilot.store.project import Project

_ASIDE = 2**60
_OF_MOTES = "mote IN (SELECT id FROM motes)"
_SERIES = "channel IN (SELECT id FROM channels) AND site IN (SELECT id FROM sites)"
# Each column that holds the time of an epoch, with a condition that lets an index find the rows.
_TIMES = (
    ("epochs", "time", "TRUE"),
    ("readings", "time", f"{_SERIES} AND mote IS NOT NULL"),
    ("statuses", "time", _OF_MOTES),
    ("statuses", "joined", f"{_OF_MOTES} AND time >= :first AND joined != 0"),
    ("unchanged", "until", _OF_MOTES),
    ("unchanged", "since", f"{_OF_MOTES} AND until >= :first"),
    ("beacons", "time", "TRUE"),
    ("listenings", "time", "TRUE"),
    ("hearings", "time", "TRUE"),
    ("contested_readings", "time", _OF_MOTES),
    ("estimates", "time", _SERIES),
    ("outbox", "time", "TRUE"),
    ("commands", "time", "TRUE"),
    ("mote_serials", "latest", "TRUE"),
    ("motes", "heard", "TRUE"),
    ("motes", "arrived", "TRUE"),
)


class ClockStep(NamedTuple):
    """The fields are explained in the schema."""

    since: int
    offset: int
    epochs: int


def load_step(project: Project) -> ClockStep | None:
    row = project.connection.execute('SELECT since, "offset", epochs FROM clock_step').fetchone()
    return ClockStep(*row) if row else None


def save_step(project: Project, step: ClockStep | None) -> None:
    project.connection.execute("DELETE FROM clock_step WHERE id = 1")
    if step:
        project.connection.execute("INSERT INTO clock_step VALUES (1, ?, ?, ?)", step)


def redate(project: Project, first: int, set_right: int, offset: int) -> None:
    """Move all that was collected from `first` on, and the moves recorded before `set_right`."""
    values = {"first": first, "set_right": set_right, "offset": offset, "aside": _ASIDE}
    moves = ("stays", "since", "(since < :set_right OR since > :aside / 2)")
    for table, column, rows in (*_TIMES, moves):
        # In two steps, since a row's new time may be one that another has not left yet.
        for change, least in (("+ :aside", ":first"), ("- :aside + :offset", ":aside / 2")):
            project.connection.execute(
                f"UPDATE OR REPLACE {table} SET {column} = {column} {change} "
                f"WHERE {rows} AND {column} >= {least}",
                values,
            )
