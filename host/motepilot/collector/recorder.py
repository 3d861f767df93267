"""From a record that reached the base to rows in the database."""

from motepilot.collector.clock import time_of
from motepilot.collector.mailbox import stored_command
from motepilot.store import Project, reports, spans
from motepilot.store.commands import current_command
from motepilot.store.stays import site_of
from motepilot_protocol.messages import (
    LONGEST_SETBACK_EPOCHS,
    MS_PER_SECOND,
    NO_MOTE,
    NO_ROUTE,
    SHIFT_EPOCHS,
    LinkFlag,
    Record,
    Reset,
    Role,
)
from motepilot_protocol.packets import Collected
from motepilot_protocol.units import CHANNELS, to_values

_COST_UNITS = 10


def record(project: Project, report: Collected, time: int) -> bool:
    """Store a report under the time of its epoch. Returns False for one that was stored before."""
    site = site_of(project, report.origin, time, is_base=report.hops == 0)
    source, fields = reports.Source(report.origin, site, time), report.fields
    parent = None if report.first_hop == NO_MOTE else report.first_hop
    reports.save_route(project, source, parent, report.hops)
    match report.record:
        case Record.READING:
            for epoch in range(fields.epoch - _epochs_off(project, report, time), fields.epoch + 1):
                spans.note_stored(project, report.origin, epoch)
            counts = dict(zip(CHANNELS, fields.counts, strict=True))
            return reports.save_reading(project, source, counts, to_values(counts))
        case Record.LINK_REPORT:
            return reports.save_link_report(
                project,
                source,
                beacon_sent=bool(fields.flags & LinkFlag.BEACON_SENT),
                first=fields.first,
                last=fields.last,
                heard=[(entry.mote, entry.rssi) for entry in fields.heard],
            )
        case Record.STATUS:
            spans.forget_if_beyond(project, report.origin, fields.epoch + LONGEST_SETBACK_EPOCHS)
            if fields.role == Role.SENSOR:  # it has sampled since the epoch after it joined
                spans.note_start(project, report.origin, fields.joined)
            reports.save_status(project, _status(project, report, time))
            return True


def _epochs_off(project: Project, reading: Collected, time: int) -> int:
    """Those before a shift's first reading in which the mote was not to sample: they are no gap."""
    stored = None if reading.fields.epoch % SHIFT_EPOCHS else current_command(project)
    if stored is None:
        return 0
    command = stored_command(stored)
    in_force = max(time - stored.time, 0) // (1000 * command.epoch_s)
    return min(command.idle_before(reading.origin, reading.fields.epoch), in_force)


def _status(project: Project, report: Collected, time: int) -> reports.Status:
    fields = report.fields
    joined = time_of(project, fields.joined)
    return reports.Status(
        mote=report.origin,
        time=time,
        epoch=fields.epoch,
        joined=0 if joined is None else joined,  # None: it joined an earlier run of the network
        version=fields.version,
        role=Role(fields.role).name.lower(),
        cost=None if fields.cost == NO_ROUTE else fields.cost / _COST_UNITS,
        samples=fields.samples,
        transmissions=fields.transmissions,
        duplicates=fields.duplicates,
        dropped=fields.dropped,
        uptime_s=fields.uptime_s,
        radio_s=fields.radio_s + fields.radio_ms / MS_PER_SECOND,
        voltage=to_values({"voltage": fields.voltage})["voltage"],
        logged=fields.logged,
        reset=Reset(fields.reset).name.lower(),
    )
