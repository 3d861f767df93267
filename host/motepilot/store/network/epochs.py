"""When each epoch of network time began."""

from dataclasses import dataclass, replace
from typing import Any

from motepilot.store.project import Project


@dataclass(frozen=True)
class Epoch:
    run: int
    number: int
    time: int
    seconds: int
    announced: bool = True

    def start_of(self, number: int) -> int:
        """When another epoch begins if all are as long as this one."""
        return self.time + (number - self.number) * self.seconds * 1000


def save_epoch(project: Project, epoch: Epoch) -> Epoch:
    """Add an epoch. Since no two may share a time, it takes the first millisecond that is free."""
    execute = project.connection.execute
    while execute("SELECT 1 FROM epochs WHERE time = ?", (epoch.time,)).fetchone():
        epoch = replace(epoch, time=epoch.time + 1)
    execute("INSERT INTO epochs VALUES (:run, :number, :time, :seconds, :announced)", vars(epoch))
    return epoch


def set_latest_epoch(project: Project, epoch: Epoch) -> None:
    upsert = "REPLACE INTO runs SELECT ?, ?, 1 + coalesce(max(turn), 0) FROM runs"
    project.connection.execute(upsert, (epoch.run, epoch.number))


def latest_epoch(project: Project) -> Epoch | None:
    """The one that the base announced last."""
    return next(iter(latest_of_runs(project, 1)), None)


def latest_of_runs(project: Project, most: int) -> list[Epoch]:
    """The epoch announced last in each recent run, the present run first."""
    query = "SELECT epochs.* FROM runs CROSS JOIN epochs USING (run, number) ORDER BY turn DESC"
    return [_epoch(row) for row in project.connection.execute(f"{query} LIMIT ?", (most,))]


def epochs_after(project: Project, time: int, most: int) -> list[Epoch]:
    """The latest `most` of them, oldest first."""
    query = "SELECT * FROM epochs WHERE time > ? ORDER BY time DESC LIMIT ?"
    return [_epoch(row) for row in project.connection.execute(query, (time, most))][::-1]


def epoch_times(project: Project, first: int, last: int) -> list[int]:
    query = "SELECT time FROM epochs WHERE time BETWEEN ? AND ? ORDER BY time"
    return [time for (time,) in project.connection.execute(query, (first, last))]


def unused_run(project: Project) -> int:
    return int(project.connection.execute("SELECT max(run) FROM epochs").fetchone()[0] or 0) + 1


def find_epoch(project: Project, run: int, number: int) -> Epoch | None:
    return _first(project, "epochs WHERE run = ? AND number = ?", run, number)


def announced_around(project: Project, run: int, number: int) -> tuple[Epoch | None, Epoch | None]:
    """The nearest announced epochs up to this number, and above it."""
    announced = "epochs INDEXED BY announced_epochs WHERE announced AND run = ?"
    return (
        _first(project, f"{announced} AND number <= ? ORDER BY number DESC", run, number),
        _first(project, f"{announced} AND number > ? ORDER BY number", run, number),
    )


def start_of_count(project: Project, first: Epoch, reach: int) -> int:
    """The time after all epochs that came before this one, but for those counted back from it."""
    query = """
        SELECT time FROM epochs WHERE time < ?1 AND NOT (run = ?2 AND number > ?3)
        ORDER BY time DESC LIMIT 1
    """
    row = project.connection.execute(
        query, (first.time, first.run, first.number - reach)
    ).fetchone()
    return int(row[0]) + 1 if row else -(2**62)


def _first(project: Project, source: str, *values: int) -> Epoch | None:
    row = project.connection.execute(f"SELECT * FROM {source} LIMIT 1", values).fetchone()
    return _epoch(row) if row else None


def _epoch(row: tuple[Any, ...]) -> Epoch:
    run, number, time, seconds, announced = row
    return Epoch(run, number, time, seconds, bool(announced))
