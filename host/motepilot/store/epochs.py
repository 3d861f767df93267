"""When each epoch of network time began."""

from dataclasses import astuple, dataclass

from motepilot.store.project import Project


@dataclass(frozen=True)
class Epoch:
    run: int
    number: int
    time: int
    seconds: int

    def start_of(self, number: int) -> int:
        """When another epoch begins if all are as long as this one."""
        return self.time + (number - self.number) * self.seconds * 1000


def save_epoch(project: Project, epoch: Epoch) -> None:
    project.connection.execute("INSERT INTO epochs VALUES (?, ?, ?, ?)", astuple(epoch))


def latest_epoch(project: Project) -> Epoch | None:
    query = "SELECT * FROM epochs ORDER BY run DESC, number DESC LIMIT 1"
    row = project.connection.execute(query).fetchone()
    return Epoch(*row) if row else None


def epoch_from(project: Project, number: int) -> Epoch | None:
    """In the latest run, the epoch of this number or else the next that is known."""
    query = """
        SELECT * FROM epochs WHERE run = (SELECT max(run) FROM epochs) AND number >= ?
        ORDER BY number LIMIT 1
    """
    row = project.connection.execute(query, (number,)).fetchone()
    return Epoch(*row) if row else None
