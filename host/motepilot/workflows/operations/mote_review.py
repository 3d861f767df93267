"""What is wrong with one mote."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from motepilot.collector import can_follow, stored_command
from motepilot.store import Project
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.network.health import KnownMote, latest_status, load_motes
from motepilot.store.network.reports import Status
from motepilot.store.operations.alert_files import AlertSettings
from motepilot.store.operations.concerns import Concern, ConcernKind
from motepilot.store.operations.id_clashes import load_clashes, serials_since
from motepilot.store.operations.symptoms import FalseRun, false_runs, low_since
from motepilot.wording import format_time, lasting, listed
from motepilot.workflows.operations.silence import PATIENCE_EPOCHS, has_missed_reports, has_waited
from motepilot_protocol.channels import SENSOR_CHANNELS
from motepilot_protocol.energy import CUT_OFF_V
from motepilot_protocol.messages import Role

# A little above the cut-off, which leaves time to act. Cells recover a little when they warm up.
_LOW_V, _SOUND_V = CUT_OFF_V + 0.03, CUT_OFF_V + 0.12
_FALSE_IN_A_ROW = 3
_RECENT_RESTART_S = 86_400


@dataclass
class MoteReview:
    mote: KnownMote
    site: str | None
    status: Status | None
    needed: bool
    """It is neither retired nor replaced."""
    silent: bool
    concerns: list[Concern] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """A few words for each concern, and for what is worth knowing but needs no action."""

    @property
    def name(self) -> str:
        return f"Mote {self.mote.id}" + (f" at {self.site}" if self.site else "")

    @property
    def senses(self) -> bool:
        return self.status is None or self.status.role not in ("relay", "retired")

    def add(self, kind: ConcernKind, since: int, remark: str, finding: str, remedy: str) -> None:
        mote, message = self.mote.id, f"{self.name} {finding}."
        began = format_time(since)
        self.concerns.append(Concern(kind, str(mote), began, message, remedy, mote, self.site))
        self.remarks.append(remark)


class MoteReviewer:
    """It serves one snapshot of the database."""

    def __init__(self, project: Project, settings: AlertSettings) -> None:
        self._project, self._least_silence = project, settings.silent_minutes * 60_000
        self._sites, self._stored = standing(project), current_command(project)
        self._command = stored_command(self._stored) if self._stored else None
        self._planned = set[int]().union(*self._command.trees) if self._command else set()
        self._now = epoch.time if (epoch := latest_epoch(project)) else 0
        self._clashes = load_clashes(project)

    @cached_property
    def reviews(self) -> list[MoteReview]:
        reviews = {mote.id: self._begin(mote) for mote in load_motes(self._project)}
        for review in reviews.values():
            if review.needed:
                self._check_silence(review, reviews)
                self._check_sensing(review)
                self._check_orders(review)
                self._check_id(review)
        return list(reviews.values())

    def never_heard(self) -> list[Concern]:
        """Motes of the plan, such as one that has replaced another, that have not reported."""
        found = []
        for mote in sorted(self._planned - {review.mote.id for review in self.reviews}):
            assert self._stored is not None
            site, since = self._sites.get(mote), self._stored.changed
            if has_waited(self._project, since, PATIENCE_EPOCHS):
                message = f"Mote {mote}, which the plan needs at {site}, has never reported."
                remedy = "Check that it was flashed for this project, and has batteries."
                began = format_time(since)
                found.append(Concern("silent", str(mote), began, message, remedy, mote, site))
        return found

    def _begin(self, mote: KnownMote) -> MoteReview:
        site, status = self._sites.get(mote.id), latest_status(self._project, mote.id)
        stored, command = self._stored, self._command
        if stored and command and (status is None or status.version <= stored.version):
            in_service = command.role_of(mote.id) != Role.RETIRED
            needed = mote.id in self._planned or (in_service and site is not None)
        else:
            needed = site is not None and (status is None or status.role != "retired")
        silent = has_missed_reports(self._project, mote, status, stored)
        silent &= self._now - mote.arrived >= self._least_silence
        return MoteReview(mote, site, status, needed, silent)

    def _check_silence(self, review: MoteReview, others: dict[int, MoteReview]) -> None:
        if not review.silent:
            return
        mote = review.mote
        remedy = (
            "Check its batteries, and that it is still in its place. If it is broken, swap it for "
            "a spare with `motepilot replace`."
        )
        if mote.parent in others and others[mote.parent].silent:
            remedy = f"Its reports went through mote {mote.parent}, so see to that one first."
        remark = f"silent for {lasting(self._now - mote.arrived)}"
        review.add("silent", mote.arrived, remark, "is silent", remedy)

    def _check_sensing(self, review: MoteReview) -> None:
        """A weak battery makes the sensors fail, so it is the one cause that is named."""
        project, mote, status = self._project, review.mote.id, review.status
        runs = false_runs(project, mote, _FALSE_IN_A_ROW) if review.senses else []
        # The converter is good to 4 %, and below 2.2 V it fails along with all else.
        weak = [run for run in runs if (run.volts or _SOUND_V) < _SOUND_V]
        starved = [run.since for run in (runs if len(runs) == len(SENSOR_CHANNELS) else weak)]
        if (low := low_since(project, mote, _LOW_V, _SOUND_V)) is not None:
            starved.append(low)
        if starved:
            volts = weak[0].volts if weak else status and status.voltage
            is_telling = volts and volts < _SOUND_V
            finding = "has a low battery" + (f" ({volts:.2f} V)" if is_telling else "")
            remedy = f"Put in new batteries: below {CUT_OFF_V} V its readings are false."
            review.add("battery", min(starved), "low battery", finding, remedy)
        elif runs:
            remedy = "Restart it. If that does not help, swap it with `motepilot replace`."
            fault, since = _false_readings(runs), min(run.since for run in runs)
            review.add("sensor", since, fault, f"has {fault}", remedy)

    def _check_orders(self, review: MoteReview) -> None:
        mote, status, stored, command = review.mote, review.status, self._stored, self._command
        if stored and command and status and status.version <= stored.version:
            parents = [order.parent for order in command.orders_of(mote.id)]
            if status.version < stored.first_version:
                remark, since = "has not acknowledged the plan", max(stored.changed, status.joined)
                patience = PATIENCE_EPOCHS + 2 * command.longest_rest
                if status.time > since and has_waited(self._project, since, patience):
                    remedy = "It may have another project's key: flash it again."
                    review.add("command", since, remark, remark, remedy)
                else:
                    review.remarks.append(remark)
            elif mote.id in command.orders and not can_follow(status.protocol, command):
                remark = "its firmware is too old for the plan: flash it again"
                finding = "has firmware that is too old for the plan"
                review.add("command", stored.changed, remark, finding, "Flash it again.")
            elif parents and None not in parents and mote.parent not in parents:
                review.remarks.append(f"cannot reach its planned parent, mote {parents[0]}")
        if status and status.reset == "watchdog" and status.uptime_s < _RECENT_RESTART_S:
            review.remarks.append("restarted by its watchdog")

    def _check_id(self, review: MoteReview) -> None:
        clash = self._clashes.get(review.mote.id)
        if clash and clash.stands_at(self._now):
            routes = listed(f"mote {parent}" for parent in sorted(clash.parents))
            finding = "shares its id with another mote, so their readings are set aside"
            remedy = "Flash one of the two again, with another --id."
            # Readings can give a clash away before either mote has sent its next status.
            lately = clash.since - (clash.until - clash.latest)
            if serials := serials_since(self._project, review.mote.id, lately):
                remedy += f" Serial numbers under that id: {listed(serials)}."
            remedy += f" Reports under that id came through {routes}." if routes else ""
            review.add("shared-id", clash.since, "two motes have this id", finding, remedy)


def _false_readings(runs: list[FalseRun]) -> str:
    channels = defaultdict(list)
    for run in runs:
        channels[run.flag].append(run.channel)
    return " and ".join(f"{flag.cause} ({', '.join(names)})" for flag, names in channels.items())
