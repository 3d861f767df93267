"""What a mote takes from its batteries, by its own counts of radio time and samples."""

from dataclasses import dataclass

from motepilot.collector import stored_command
from motepilot.store import Project
from motepilot.store.network.commands import StoredCommand
from motepilot.store.network.health import first_status_like, status_in_step
from motepilot.store.network.reports import Status
from motepilot_protocol.energy import mean_current_ma
from motepilot_protocol.messages import SHIFT_EPOCHS

# A schedule settles within two shifts: the command has spread, and the motes have begun to rest.
_SETTLING_EPOCHS = 2 * SHIFT_EPOCHS


@dataclass(frozen=True)
class CurrentDraw:
    duty_cycle: float
    current_ma: float


def measured_draw(
    project: Project, latest: Status, command: StoredCommand | None
) -> CurrentDraw | None:
    """Between two statuses under the same orders, which leaves out the search after a boot.

    Under a schedule they lie whole cycles apart. None until there are two such.
    """
    first = first_status_like(project, latest)
    if command and (schedule := stored_command(command)).shifts:
        settled = first.epoch + _SETTLING_EPOCHS
        first = status_in_step(project, latest, first.time, settled, schedule.cycle_epochs)
    seconds, epochs = latest.uptime_s - first.uptime_s, latest.epoch - first.epoch
    if seconds <= 0 or epochs <= 0:
        return None
    duty_cycle = min((latest.radio_s - first.radio_s) / seconds, 1.0)
    sampling = (latest.samples - first.samples) / epochs
    return CurrentDraw(duty_cycle, mean_current_ma(duty_cycle, seconds / epochs, sampling))
