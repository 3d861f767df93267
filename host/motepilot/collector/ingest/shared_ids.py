"""Notices two motes with one id, and keeps their readings out of the site's series.

One mote never sends two different readings for an epoch, and never goes back to an earlier start
or to another serial number.
"""

from collections.abc import Mapping
from functools import cached_property

from motepilot.store import Project
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.network.reports import Origin, Status
from motepilot.store.operations import id_clashes
from motepilot.store.operations.id_clashes import IdClash
from motepilot_protocol.messages import NO_MOTE
from motepilot_protocol.packets import Collected

_LASTING_EPOCHS = 20  # longer than from one status to the next
_MOST_PARENTS = 4


class SharedIds:
    """It serves one transaction."""

    def __init__(self, project: Project) -> None:
        self._project = project

    def contests(self, origin: Origin) -> bool:
        clash = self._clashes.get(origin.mote)
        return clash is not None and clash.stands_at(origin.time)

    def set_aside(self, report: Collected, origin: Origin, counts: Mapping[str, int]) -> bool:
        """Returns whether the reading was new."""
        rivals = id_clashes.save_contested(self._project, origin.mote, origin.time, counts)
        if rivals > 1:
            self._note_sign(report, origin.time)
        return rivals > 0

    def check_copy(self, report: Collected, origin: Origin, counts: Mapping[str, int]) -> None:
        """For a reading whose epoch has one already."""
        stored = id_clashes.stored_counts(self._project, origin)
        if any(stored.get(name, count) != count for name, count in counts.items()):
            id_clashes.save_contested(self._project, origin.mote, origin.time, counts)
            self._note_sign(report, origin.time)

    def check_status(self, report: Collected, status: Status) -> None:
        project, alternates = self._project, False
        for serial in report.fields.get("serial", ()):
            alternates = id_clashes.note_serial(project, status, serial.bytes.hex().upper())
        if alternates or id_clashes.follows_a_later_start(project, status):
            self._note_sign(report, status.time)

    @cached_property
    def _clashes(self) -> dict[int, IdClash]:
        return id_clashes.load_clashes(self._project)

    def _note_sign(self, report: Collected, time: int) -> None:
        project, mote, epoch = self._project, report.origin, latest_epoch(self._project)
        assert epoch is not None  # or the report would have no time
        before = self._clashes.get(mote)
        if before is None or time > before.until:
            before = IdClash(time, time - 1, time, 0, [])
        parents = [p for p in dict.fromkeys([report.first_hop, *before.parents]) if p != NO_MOTE]
        self._clashes[mote] = clash = before._replace(
            latest=max(time, before.latest),
            until=max(time + _LASTING_EPOCHS * 1000 * epoch.seconds, before.until),
            epochs=before.epochs + (time > before.latest),
            parents=parents[:_MOST_PARENTS],
        )
        id_clashes.save_clash(project, mote, clash)
        if clash.stands_at(clash.since) and not before.stands_at(before.since):
            id_clashes.contest_stored(project, mote, clash.since)
