"""One transaction's worth of arrivals, dated, stored and judged."""

from collections import Counter
from dataclasses import dataclass, field, replace

from motepilot.collector.ingest.clock import Clock, note_tick, time_of
from motepilot.collector.ingest.decoding import Content, Tick
from motepilot.collector.ingest.writer import Writer
from motepilot.collector.outputs.output import CommittedReading
from motepilot.store import Project
from motepilot.store.flags import Flags
from motepilot.store.network import reports
from motepilot.store.network.assignments import site_of
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.operations import outbox
from motepilot.store.sites import site_ids
from motepilot_protocol import surge
from motepilot_protocol.messages import Record
from motepilot_protocol.packets import Collected

SURGE_CHANNEL = "surge"

_MOST_UNDATED = 10_000
_EPOCHS_TO_BE_DATED = 64
_SURGE_ECHO_MS = 5000


@dataclass
class Memory:
    """What one transaction leaves to the next."""

    replaying: bool = False
    epoch: int | None = None
    """By the latest tick. Until there is one, the stored epochs may be of an earlier run."""
    elapsed: int = 0
    epochs_seen: int = 0
    undated: list[tuple[int, Collected]] = field(default_factory=list)
    """Each with `epochs_seen` as it came."""
    surge_times: dict[tuple[int, int, int], int] = field(default_factory=dict)
    """When the last few Surge readings were stored, by mote, sequence number and count."""


class Batch:
    """Works on a copy of the memory, so that a failed transaction can simply be done again."""

    def __init__(self, project: Project, clock: Clock, memory: Memory) -> None:
        self.memory = replace(
            memory, undated=memory.undated.copy(), surge_times=memory.surge_times.copy()
        )
        self.stored: Counter[Record] = Counter()
        self.duplicates = self.dropped = 0
        self.heard: dict[int, int] = {}
        """The time of each mote's newest report."""
        self._project, self._clock = project, clock
        self._times: dict[int, int | None] = {}
        self._arrivals: set[int] = set()
        self._writer = Writer(project)

    def add(self, arrived: int, content: Content) -> None:
        match content:
            case Tick():
                self._add_tick(arrived, content)
            case Collected():
                self._add_report(self.memory.epochs_seen, content)
            case surge.SurgeReading():
                self._add_surge(arrived, content)

    def finish(self) -> dict[int, Flags]:
        """Flag the new readings, and queue them for publication. Returns their flags by mote."""
        self._note_arrivals()
        outbox.add_readings(self._project, self._writer.new_readings)
        return self._writer.judge()

    def new_readings(self) -> list[CommittedReading]:
        """As the database has them, so call `finish` first."""
        project = self._project
        names = {row: name for name, row in site_ids(project).items()}
        return [
            CommittedReading(
                new.time, names[new.site], new.mote, *reports.load_reading(project, new)
            )
            for new in self._writer.new_readings
        ]

    def _note_arrivals(self) -> None:
        if self._arrivals and (epoch := latest_epoch(self._project)):
            reports.note_arrivals(self._project, self._arrivals, epoch.time)
        self._arrivals.clear()

    def _add_tick(self, arrived: int, tick: Tick) -> None:
        memory = self.memory
        elapsed, memory.elapsed = memory.elapsed, tick.fields.elapsed
        if tick.fields.epoch == memory.epoch and tick.fields.elapsed > elapsed:
            return  # the same epoch goes on, whatever the host's clock has done
        self._note_arrivals()
        follows_on = memory.epoch is not None or not memory.replaying
        note_tick(self._project, self._clock, tick.fields, arrived, follows_on=follows_on)
        site_of(self._project, tick.base, arrived, is_base=True)
        self._times.clear()
        if tick.fields.epoch != memory.epoch:
            memory.epoch, memory.epochs_seen = tick.fields.epoch, memory.epochs_seen + 1
            waiting, memory.undated = memory.undated, []
            for since, report in waiting:
                self._add_report(since, report)

    def _add_report(self, since: int, report: Collected) -> None:
        memory, number = self.memory, report.fields.epoch
        if number not in self._times:
            self._times[number] = None if memory.epoch is None else time_of(self._project, number)
        time = self._times[number]
        if time is None:
            has_time_left = memory.epochs_seen < since + _EPOCHS_TO_BE_DATED
            if has_time_left and len(memory.undated) < _MOST_UNDATED:
                memory.undated.append((since, report))
            else:
                self.dropped += 1
            return
        self.heard[report.origin] = max(time, self.heard.get(report.origin, time))
        self._arrivals.add(report.origin)
        if self._writer.record(report, time):
            self.stored[report.record] += 1
        else:
            self.duplicates += 1

    def _add_surge(self, arrived: int, reading: surge.SurgeReading) -> None:
        """Surge has no clock, so a reading is dated by its arrival; a copy follows in seconds."""
        recent = self.memory.surge_times = {
            key: time
            for key, time in self.memory.surge_times.items()
            if abs(arrived - time) < _SURGE_ECHO_MS
        }
        mote, is_base = reading.origin, reading.origin == surge.BASE
        if (key := (mote, reading.sequence, reading.reading)) in recent:
            self.duplicates += 1
            return
        taken = (time for (other, _, _), time in recent.items() if other == mote)
        time = recent[key] = self.heard[mote] = max(arrived, max(taken, default=0) + 1)
        origin = reports.Origin(mote, site_of(self._project, mote, time, is_base=is_base), time)
        parent, hops = (None, 0) if is_base else (reading.parent, max(reading.hops, 1))
        reports.save_route(self._project, origin, parent, hops)
        count = {SURGE_CHANNEL: reading.reading}
        if reports.save_reading(self._project, origin, count, count):
            self._writer.new_readings.append(origin)
            self.stored[Record.READING] += 1
        else:
            self.duplicates += 1
