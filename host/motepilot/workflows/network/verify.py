"""Setting what the deployed network measures beside what its plan predicted."""

import math
from dataclasses import dataclass

from motepilot.errors import InputError, JobError
from motepilot.models import measured_transmissions
from motepilot.store import Plan, Project
from motepilot.store.links import link_counts
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import StoredCommand, current_command
from motepilot.store.network.health import (
    KnownMote,
    first_status_like,
    latest_status,
    load_motes,
    load_totals,
    start_of_last,
)
from motepilot.store.plans import plan_from
from motepilot.store.sites import site_ids
from motepilot.wording import listed
from motepilot.workflows.goals.promise import PromiseStatus, promise_status
from motepilot.workflows.network._current_draw import measured_draw
from motepilot.workflows.network._verify_field import SlotCheck, check_slots
from motepilot.workflows.network.status import DELIVERY_EPOCHS
from motepilot_protocol.energy import FRESH_V, days_left

_ENOUGH_BEACONS = 30
_DAY_MS = 86_400_000


@dataclass(frozen=True)
class Link:
    """Costs are expected transmissions in the link's worse direction."""

    site: str
    planned_parent: str
    parent: str | None
    """The one in use, by the mote's latest report."""
    predicted: float
    measured: float | None
    beacons: int
    slot: int = 1


@dataclass(frozen=True)
class Verified:
    plan: str | None
    predicted_cost: float
    measured_cost: float | None
    """None while a link in use has no measurement. Of a schedule: the mean over its slots."""
    difference: float | None
    """Measured less predicted, as a share of predicted."""
    transmissions_per_reading: float | None
    """By the motes' own counts: all batches sent, over every hop and retry, per reading taken."""
    links: tuple[Link, ...]
    warnings: tuple[str, ...]
    slots: tuple[SlotCheck, ...] = ()
    predicted_quality: float | None = None
    measured_quality: float | None = None
    """Of the worst slot."""
    predicted_lifetime_days: float | None = None
    measured_lifetime_days: float | None = None
    """From fresh cells until the first dies, by the motes' own counts of radio time and samples."""
    first_to_die: str | None = None
    promise: PromiseStatus | None = None
    strategy: str = "fixed"
    delivery: float | None = None
    """The share that is stored of the readings that the motes had to send, by their own counts."""
    messages_per_mote_day: float | None = None
    """Those readings, as a mean over the motes that sense."""


def verify_plan(project: Project) -> Verified:
    """Measure the trees that the motes use, and their readings, since the plan was pushed."""
    with project.snapshot():
        command = current_command(project)
        if command is None or command.plan is None:
            raise InputError(f"{project.path}: no plan is in force.\nRun `motepilot push`.")
        plan, sites = plan_from(command.plan), standing(project)
        mote_at = {sites[mote.id]: mote for mote in load_motes(project) if mote.id in sites}
        if empty := [site for site in plan.sites[1:] if site not in mote_at]:
            raise JobError(
                f"No mote has reported from {listed(empty)}.\n"
                "Carry the motes that `motepilot push` named, and record each with "
                "`motepilot move`."
            )
        links = _links(project, plan, mote_at, command.time)
        per_reading = _transmissions_per_reading(project, command.version)
        days = {site: _days(project, mote_at[site], command) for site in plan.sites[1:]}
        sensing = [mote_at[site] for site in plan.sensors + plan.parked if site in mote_at]
        delivery, per_day = (
            _delivery(project, sensing, command),
            _per_day(project, sensing, command),
        )
        warnings = _warnings(links)
        try:
            slots = check_slots(project, plan, command.time)
        except InputError as error:
            slots = tuple(SlotCheck(n, 0, tree.value) for n, tree in enumerate(plan.trees, start=1))
            warnings += (f"the quality was not checked: {' '.join(str(error).splitlines())}",)

    measurements = [link.measured for link in links if link.measured is not None]
    total = math.fsum(measurements) / len(slots) if len(measurements) == len(links) else None
    lifetime = _worst(list(days.values()))
    if lifetime is None and plan.lifetime_days is not None:
        warnings += ("the lifetime cannot be measured until two or three cycles have passed.",)
    return Verified(
        plan=plan.name,
        predicted_cost=plan.cost or 0.0,
        measured_cost=total,
        difference=total / plan.cost - 1 if total is not None and plan.cost else None,
        transmissions_per_reading=per_reading,
        links=tuple(links),
        warnings=warnings,
        slots=slots,
        predicted_quality=min(slot.predicted_quality for slot in slots),
        measured_quality=_worst([slot.measured_quality for slot in slots]),
        predicted_lifetime_days=plan.lifetime_days,
        measured_lifetime_days=lifetime,
        promise=promise_status(project),
        first_to_die=next((s for s in days if lifetime and days[s] == lifetime), None),
        strategy=plan.strategy,
        delivery=delivery,
        messages_per_mote_day=per_day,
    )


def _links(
    project: Project, plan: Plan, mote_at: dict[str, KnownMote], pushed_at: int
) -> list[Link]:
    index = {name: number for number, name in enumerate(site_ids(project))}
    site_of = standing(project)
    received, sent = link_counts(project, since=pushed_at + 1)
    costs, links = measured_transmissions(received, sent), []
    planned_edges = {edge for tree in plan.trees for edge in tree.edges}
    for slot, tree in enumerate(plan.trees, start=1):
        for (child, planned), predicted in zip(tree.edges, tree.edge_costs, strict=True):
            parent = _parent_site(mote_at[child], site_of)
            if (child, parent) in planned_edges:  # the report may come from another slot
                parent = planned
            measured, beacons = None, 0
            if parent is not None:
                up, down = (index[child], index[parent]), (index[parent], index[child])
                beacons = int(min(sent[up], sent[down]))
                measured = float(max(costs[up], costs[down])) if beacons else None
            links.append(Link(child, planned, parent, predicted, measured, beacons, slot))
    return links


def _parent_site(mote: KnownMote, sites: dict[int, str]) -> str | None:
    return None if mote.parent is None else sites.get(mote.parent)


def _days(project: Project, mote: KnownMote, command: StoredCommand) -> float | None:
    latest = latest_status(project, mote.id)
    if latest is None or latest.version < command.first_version:
        return None
    draw = measured_draw(project, latest, command)
    return days_left(FRESH_V, draw.current_ma) if draw else None


def _delivery(project: Project, motes: list[KnownMote], command: StoredCommand) -> float | None:
    totals = load_totals(
        project, "voltage", max(command.time, start_of_last(project, DELIVERY_EPOCHS))
    )
    due = sum(totals[mote.id].sampled for mote in motes)
    stored = sum(min(totals[mote.id].stored, totals[mote.id].sampled) for mote in motes)
    return stored / due if due else None


def _per_day(project: Project, motes: list[KnownMote], command: StoredCommand) -> float | None:
    rates = []
    for mote in motes:
        last = latest_status(project, mote.id)
        if last is None or last.version < command.first_version:
            return None
        first = first_status_like(project, last)
        if last.time == first.time:
            return None
        rates.append((last.samples - first.samples) * _DAY_MS / (last.time - first.time))
    return math.fsum(rates) / len(rates) if rates else None


def _worst(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return min(known, default=None) if len(known) == len(values) else None


def _transmissions_per_reading(project: Project, version: int) -> float | None:
    """Each mote's counts cover a span of its own, so they are compared as rates per epoch."""
    transmissions = readings = 0.0
    for mote in load_motes(project):
        last = latest_status(project, mote.id)
        if last is None or last.version != version or mote.hops == 0:
            continue
        first = first_status_like(project, last)
        if epochs := last.epoch - first.epoch:
            transmissions += (last.transmissions - first.transmissions) / epochs
            readings += (last.samples - first.samples) / epochs
    return transmissions / readings if readings else None


def _warnings(links: list[Link]) -> tuple[str, ...]:
    faults = {
        "not using the planned parent": [k.site for k in links if k.parent != k.planned_parent],
        "no beacons yet on the link in use, so no cost": [k.site for k in links if not k.beacons],
        f"under {_ENOUGH_BEACONS} beacons, so the cost is rough": [
            k.site for k in links if 0 < k.beacons < _ENOUGH_BEACONS
        ],
    }
    return tuple(
        f"{fault}: {listed(dict.fromkeys(sites))}." for fault, sites in faults.items() if sites
    )
