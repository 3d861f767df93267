"""Setting what the deployed network measures beside what its plan predicted."""

import math
from dataclasses import dataclass

from motepilot.errors import InputError, JobError
from motepilot.models import measured_transmissions
from motepilot.store import Project
from motepilot.store.commands import current_command
from motepilot.store.health import Mote, first_status_like, latest_status, load_motes
from motepilot.store.links import link_counts
from motepilot.store.sites import site_ids
from motepilot.store.stays import standing
from motepilot.workflows.wording import listed

_ENOUGH_BEACONS = 30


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


@dataclass(frozen=True)
class Verified:
    plan: str | None
    predicted_cost: float
    measured_cost: float | None
    """None while a link in use has no measurement."""
    difference: float | None
    """Measured less predicted, as a share of predicted."""
    transmissions_per_reading: float | None
    """By the motes' own counts: all batches sent, over every hop and retry, per reading taken."""
    links: tuple[Link, ...]
    warnings: tuple[str, ...]


def verify_plan(project: Project) -> Verified:
    """Measure the tree that the motes use, from the beacons since the plan was pushed."""
    with project.snapshot():
        command = current_command(project)
        if command is None or command.plan is None:
            raise InputError(f"{project.path}: no plan is in force.\nRun `motepilot push`.")
        plan, sites = command.plan, standing(project)
        mote_at = {sites[mote.id]: mote for mote in load_motes(project) if mote.id in sites}
        if empty := [child for child, _ in plan["edges"] if child not in mote_at]:
            raise JobError(
                f"No mote has reported from {listed(empty)}.\n"
                "Carry the motes that `motepilot push` named, and record each with "
                "`motepilot move`."
            )
        index = {name: number for number, name in enumerate(site_ids(project))}
        received, sent = link_counts(project, since=command.time + 1)
        per_reading = _transmissions_per_reading(project, command.version)

    costs, links = measured_transmissions(received, sent), []
    for (child, planned), predicted in zip(plan["edges"], plan["edge_costs"], strict=True):
        parent = _parent_site(mote_at[child], sites)
        measured, beacons = None, 0
        if parent is not None:
            up, down = (index[child], index[parent]), (index[parent], index[child])
            beacons = int(min(sent[up], sent[down]))
            measured = float(max(costs[up], costs[down])) if beacons else None
        links.append(Link(child, planned, parent, predicted, measured, beacons))

    measurements = [link.measured for link in links if link.measured is not None]
    total = math.fsum(measurements) if len(measurements) == len(links) else None
    difference = total / plan["cost"] - 1 if total is not None and plan["cost"] else None
    return Verified(
        plan["name"], plan["cost"], total, difference, per_reading, tuple(links), _warnings(links)
    )


def _parent_site(mote: Mote, sites: dict[int, str]) -> str | None:
    return None if mote.parent is None else sites.get(mote.parent)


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
    return tuple(f"{fault}: {listed(sites)}." for fault, sites in faults.items() if sites)
