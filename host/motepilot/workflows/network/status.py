"""The state of the network: what needs attention, and each mote's figures."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from motepilot.store import Project
from motepilot.store.network.commands import StoredCommand, current_command
from motepilot.store.network.health import Totals, load_totals, start_of_last
from motepilot.store.operations.concerns import Concern
from motepilot.wording import format_time
from motepilot.workflows.network._current_draw import measured_draw
from motepilot.workflows.operations.health import assess
from motepilot.workflows.operations.mote_review import MoteReview
from motepilot_protocol.energy import days_left

if TYPE_CHECKING:
    from motepilot.workflows.goals.promise import PromiseStatus

DELIVERY_EPOCHS = 1000

MoteState = Literal["reporting", "silent", "unknown", "off"]
"""A mote is "off" if it is not needed and not heard, and "unknown" while nothing can be heard."""


@dataclass(frozen=True)
class MoteHealth:
    mote: int
    site: str | None
    role: str | None
    """None until the mote's first status arrives. In a schedule, as of that status."""
    base: bool
    parent: int | None
    hops: int
    route_cost: float | None
    last_heard: str
    silent: bool
    voltage: float | None
    delivery: float | None
    """The share that the database holds of the readings it had to send in DELIVERY_EPOCHS."""
    duty_cycle: float | None
    """By its own count, under its present orders."""
    days_left: float | None
    """An estimate for two alkaline AA cells; None for the base, which its cable feeds."""
    resets: int
    last_reset: str | None
    """Why it last started: "power" or "watchdog"."""
    problems: tuple[str, ...]
    """In a few words each, also those that need no action."""
    state: MoteState


@dataclass(frozen=True)
class NetworkStatus:
    collecting: bool
    motes: tuple[MoteHealth, ...]
    concerns: tuple[Concern, ...]
    """The worst first. All is well if there are none, and only then."""


def network_status(project: Project) -> NetworkStatus:
    with project.snapshot():
        health, command = assess(project), current_command(project)
        totals = load_totals(project, "voltage", start_of_last(project, DELIVERY_EPOCHS))
        motes = tuple(
            _health(project, review, totals[review.mote.id], command, health.hearing)
            for review in health.motes
        )
    return NetworkStatus(health.collecting, motes, health.concerns)


def promise_in_force(project: Project) -> "PromiseStatus | None":
    """Apart from `network_status`, since it loads the models, which a collector must not."""
    if not ((command := current_command(project)) and command.plan):
        return None
    from motepilot.workflows.goals.promise import promise_status

    return promise_status(project)


def _state(review: MoteReview, hearing: bool) -> MoteState:
    if review.silent:
        return "silent" if review.needed else "off"
    return "reporting" if hearing else "unknown"


def _health(
    project: Project,
    review: MoteReview,
    totals: Totals,
    command: StoredCommand | None,
    hearing: bool,
) -> MoteHealth:
    mote, status = review.mote, review.status
    voltage = status.voltage if status else None
    draw = measured_draw(project, status, command) if status else None
    days = days_left(voltage, draw.current_ma) if draw and voltage and mote.hops else None
    return MoteHealth(
        mote=mote.id,
        site=review.site,
        role=status.role if status else None,
        base=mote.hops == 0,
        parent=mote.parent,
        hops=mote.hops,
        route_cost=status.cost if status else None,
        last_heard=format_time(mote.heard),
        silent=review.silent,
        voltage=voltage,
        # Samples taken between a mote's last status and a reset are stored, yet never counted.
        delivery=min(totals.stored / totals.sampled, 1.0) if totals.sampled else None,
        duty_cycle=draw.duty_cycle if draw else None,
        days_left=days,
        resets=totals.resets,
        last_reset=status.reset if status else None,
        problems=tuple(review.remarks),
        state=_state(review, hearing),
    )
