"""From a record that reached the base to rows in the database."""

from collections import defaultdict
from functools import cache, partial
from typing import Any

from motepilot.collector.downlink.command_queue import stored_command
from motepilot.collector.ingest.clock import time_of
from motepilot.collector.ingest.shared_ids import SharedIds
from motepilot.store import Project
from motepilot.store.flags import Flags, flag_readings, has_others_since, is_sound
from motepilot.store.network import reports, spans
from motepilot.store.network.assignments import site_of
from motepilot.store.network.commands import current_command
from motepilot.store.network.recent import thinned_until
from motepilot.store.network.unchanged import save_unchanged
from motepilot.store.readings import ensure_channel
from motepilot_protocol.messages import (
    LONGEST_SETBACK_EPOCHS,
    MAX_HEARTBEAT_EPOCHS,
    MOST_SKIPPED_EPOCHS,
    MS_PER_SECOND,
    NO_MOTE,
    NO_ROUTE,
    SHIFT_EPOCHS,
    SKIPPED_UNCHANGED,
    LinkFlag,
    Record,
    Reset,
    Role,
)
from motepilot_protocol.packets import Collected
from motepilot_protocol.units import CHANNELS, to_values

_COST_UNITS = 10


class Writer:
    """It serves one transaction, since it remembers row ids."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self.new_readings: list[reports.Origin] = []
        self._channel_id = cache(partial(ensure_channel, project))
        #: The times of the new readings by mote and site, and where any of them is in doubt.
        self._times: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._doubtful: set[tuple[int, int]] = set()
        self._shared_ids = SharedIds(project)
        self._thinned_until = cache(partial(thinned_until, project))

    def record(self, report: Collected, time: int) -> bool:
        """Store a report under the time of its epoch. Returns False if it was stored before."""
        project = self._project
        site = site_of(project, report.origin, time, is_base=report.hops == 0)
        origin = reports.Origin(report.origin, site, time)
        parent = None if report.first_hop == NO_MOTE else report.first_hop
        reports.save_route(project, origin, parent, report.hops)
        if report.record == Record.READING:
            return self._record_reading(report, origin)
        if report.record == Record.LINK_REPORT:
            return time >= self._thinned_until() and _record_links(project, report.fields, origin)
        self._shared_ids.check_status(report, _record_status(project, report, time))
        return True

    def judge(self) -> dict[int, Flags]:
        """Flag the new readings. Returns their flags by mote."""
        project, found = self._project, dict[int, Flags]()
        for (mote, site), times in self._times.items():
            if (mote, site) in self._doubtful or has_others_since(project, site, times):
                found[mote] = flag_readings(project, site, min(times), max(times))
            else:
                found[mote] = {}
        return found

    def _record_reading(self, report: Collected, origin: reports.Origin) -> bool:
        project, epoch, skipped = self._project, report.fields.epoch, report.fields.skipped
        unchanged, skipped = skipped & SKIPPED_UNCHANGED, skipped & MOST_SKIPPED_EPOCHS
        spans.note_stored(
            project, origin.mote, epoch, skipped or _epochs_off(project, report, origin.time)
        )
        if unchanged and skipped < MAX_HEARTBEAT_EPOCHS:
            # Dating each epoch also gives a time to those that passed without a collector.
            since, *_ = [time_of(project, number) for number in range(epoch - skipped - 1, epoch)]
            if since is not None:
                save_unchanged(project, origin.mote, since, origin.time)
        counts = dict(zip(CHANNELS, report.fields.counts, strict=False))
        values = to_values(counts)
        if self._shared_ids.contests(origin):
            return self._shared_ids.set_aside(report, origin, counts)
        if not reports.save_reading(project, origin, counts, values, self._channel_id):
            self._shared_ids.check_copy(report, origin, counts)
            return False
        self.new_readings.append(origin)
        self._times[origin.mote, origin.site].append(origin.time)
        if not is_sound(values):
            self._doubtful.add((origin.mote, origin.site))
        return True


def _record_links(project: Project, fields: Any, origin: reports.Origin) -> bool:
    return reports.save_link_report(
        project,
        origin,
        beacon_sent=bool(fields.flags & LinkFlag.BEACON_SENT),
        first=fields.first,
        last=fields.last,
        heard=[(entry.mote, entry.rssi) for entry in fields.heard],
    )


def _record_status(project: Project, report: Collected, time: int) -> reports.Status:
    fields = report.fields
    spans.forget_if_beyond(project, report.origin, fields.epoch + LONGEST_SETBACK_EPOCHS)
    if fields.role in (Role.SENSOR, Role.PARKED):  # it has sampled since the epoch after it joined
        spans.note_start(project, report.origin, fields.joined)
    reports.save_status(project, status := _status(project, report, time))
    return status


def _epochs_off(project: Project, reading: Collected, time: int) -> int:
    """Motes of protocol 1 do not say what they skip, so it is worked out from their schedule."""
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
        protocol=fields.protocol,
        measurements=fields.get("measurements"),
    )
