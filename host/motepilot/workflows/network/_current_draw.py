"""What a mote takes from its batteries, by its own counts of radio time and samples."""

from dataclasses import dataclass

from motepilot.collector import stored_command
from motepilot.store import Project
from motepilot.store.network.commands import StoredCommand
from motepilot.store.network.health import first_status_like, status_in_step
from motepilot.store.network.reports import Status
from motepilot_protocol.energy import mean_current_ma
from motepilot_protocol.messages import SHIFT_EPOCHS, WAKE_EPOCHS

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
    orders = stored_command(command) if command else None
    if orders and (orders.shifts or orders.sampling):
        settled = first.epoch + _SETTLING_EPOCHS
        cycle = WAKE_EPOCHS if orders.sampling else orders.cycle_epochs
        first = status_in_step(project, latest, first.time, settled, cycle)
    seconds, epochs = latest.uptime_s - first.uptime_s, latest.epoch - first.epoch
    if seconds <= 0 or epochs <= 0:
        return None
    duty_cycle = min((latest.radio_s - first.radio_s) / seconds, 1.0)
    sampling = (_measurements(latest) - _measurements(first)) / epochs
    return CurrentDraw(duty_cycle, mean_current_ma(duty_cycle, seconds / epochs, sampling))


def _measurements(status: Status) -> int:
    return status.samples if status.measurements is None else status.measurements
