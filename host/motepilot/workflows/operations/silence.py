"""When a mote is silent. Only epochs in which a collector heard the base count against it."""

from motepilot.collector import stored_command
from motepilot.store import Project
from motepilot.store.network.commands import StoredCommand, commands_between, current_command
from motepilot.store.network.health import KnownMote, latest_status
from motepilot.store.network.reports import Status
from motepilot.store.operations.symptoms import announced_after
from motepilot_protocol.messages import RETIRED_STATUS_EPOCHS, STATUS_EPOCHS

PATIENCE_EPOCHS = 5 * STATUS_EPOCHS // 2

_LOST_AFTER_EPOCHS = 24
_LONGEST_SEARCH_EPOCHS = 100


def is_silent(project: Project, mote: KnownMote) -> bool:
    return has_missed_reports(
        project, mote, latest_status(project, mote.id), current_command(project)
    )


def has_missed_reports(
    project: Project, mote: KnownMote, status: Status | None, command: StoredCommand | None
) -> bool:
    """A mote that sleeps by an earlier command may not have heard of the latest yet."""
    patience = PATIENCE_EPOCHS
    if status is not None and status.role == "retired":
        patience += 2 * RETIRED_STATUS_EPOCHS
    if command and has_waited(project, mote.arrived, patience):
        oldest = min(status.version, command.version) if status else command.version
        since = commands_between(project, oldest, command.version)
        patience += max(stored_command(each).extra_silence(mote.id) for each in since)
    return has_waited(project, mote.arrived, patience)


def has_waited(project: Project, since: int, patience: int) -> bool:
    """Whether more epochs than `patience` have been seen to begin since then.

    Motes that have long missed the base search for it ever more rarely. So a long break in the
    epochs earns them as much time again to come back.
    """
    epochs = announced_after(project, since, patience + _LONGEST_SEARCH_EPOCHS + 1)
    allowance = 0
    for seen, (time, seconds) in enumerate(epochs, start=1):
        if (missed := (time - since) // (1000 * seconds)) >= _LOST_AFTER_EPOCHS:
            allowance = max(allowance, min(missed, _LONGEST_SEARCH_EPOCHS))
        if seen > patience + allowance:
            return True
        since = time
    return False
