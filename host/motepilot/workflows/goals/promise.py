"""Whether the plan in force keeps its promise, by the readings that have arrived lately."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats import parse_time
from motepilot.models import PromiseBasis, check_promise
from motepilot.store import Plan, Project
from motepilot.store.network.commands import current_command
from motepilot.store.network.epochs import epochs_after
from motepilot.store.plans import Promise, plan_from
from motepilot.wording import listed
from motepilot.workflows.fitted import load_field
from motepilot.workflows.goals.phrases import amount
from motepilot.workflows.goals.sending import readings_at, sending_of
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.modelling.predicted_error import with_promises

# The first epochs are the command's, on its way out; the last readings are still on their way in.
_TRAVEL_EPOCHS = 16
_WINDOW_EPOCHS, _WINDOW_CYCLES = 400, 3
_SILENT_EPOCHS = 32
_REPEAT = "`motepilot push --pilot`, then `fit` and `plan`"


@dataclass(frozen=True)
class ChannelPromise:
    channel: str
    promised_error: float
    error: float | None
    """Root-mean-square over all sites, as the recent readings imply it."""
    holds: bool | None
    basis: PromiseBasis
    """See `motepilot.models.PromiseCheck`."""


@dataclass(frozen=True, kw_only=True)
class PromiseStatus:
    plan: str | None
    holds: bool | None = None
    """None while it cannot be told."""
    repeat_pilot: bool = False
    """The field has drifted from the model, or the time that the promise covers is over."""
    repeat_by: str | None = None
    summary: str
    channels: tuple[ChannelPromise, ...] = ()


def promise_status(project: Project) -> PromiseStatus | None:
    """None if no plan is in force. It reads a bounded number of epochs, however many there are."""
    with project.snapshot():
        command = current_command(project)
        if command is None or command.plan is None:
            return None
        plan = plan_from(command.plan)
        try:
            return _status(project, plan, command.time)
        except InputError as error:
            # A status is sent to other people, who have no use for a path on this computer.
            reason = " ".join(str(error).replace(str(project.path), "the project").splitlines())
            return PromiseStatus(plan=plan.name, summary=f"The error cannot be checked: {reason}")


def _status(project: Project, plan: Plan, pushed_at: int) -> PromiseStatus:
    layout = load_layout(project)
    if not (promises := plan.promises or with_promises(project, plan, layout).promises):
        return PromiseStatus(plan=plan.name, summary="The plan names no channel to check.")
    most = max(_WINDOW_EPOCHS, _WINDOW_CYCLES * _cycle(plan)) + 2 * _TRAVEL_EPOCHS
    epochs = np.array([epoch.time for epoch in epochs_after(project, pushed_at, most)], np.int64)
    times = epochs[_TRAVEL_EPOCHS:-_TRAVEL_EPOCHS]
    found = [_check(project, plan, layout, promise, times) for promise in promises]
    checks = tuple(check for check, _ in found)
    mute = sorted({site for _, sites in found for site in sites})

    until = min((promise.until for promise in promises), key=lambda time: parse_time(time, "until"))
    verdicts = {check.holds for check in checks}
    holds = False if False in verdicts else None if None in verdicts else True
    expired = bool(epochs.max(initial=pushed_at) > parse_time(until, "until"))
    if holds is False and mute:
        advice = f"Nothing has come from {listed(mute)} lately; see to that first."
    elif holds is False:
        advice = f"The sites have drifted, so repeat the pilot now: {_REPEAT}."
    elif expired:
        advice = f"It was made for the time up to {until[:10]}, so repeat the pilot: {_REPEAT}."
    else:
        advice = f"Repeat the pilot by {until[:10]}."
    return PromiseStatus(
        plan=plan.name,
        holds=holds,
        repeat_pilot=expired or (holds is False and not mute),
        repeat_by=until,
        summary=f"{_finding(holds, checks)} {advice}",
        channels=checks,
    )


def _check(
    project: Project, plan: Plan, layout: Layout, promise: Promise, times: NDArray[np.int64]
) -> tuple[ChannelPromise, list[str]]:
    """Also gives the plan's sensors that have sent nothing lately."""
    channel, promised = promise.channel, promise.expected_error
    if not len(times):
        return ChannelPromise(channel, promised, None, None, "none"), []
    sending = sending_of(project, plan, layout, channel)
    readings = readings_at(project, channel, layout, times)
    model = load_field(project, channel, layout)
    check = check_promise(model, layout.positions, readings, times / 1000, sending, promised)
    holds = check.holds
    lately = readings[-max(_SILENT_EPOCHS, _cycle(plan)) :]
    mute = [layout.names[site] for site in sending.sensors if np.isnan(lately[:, site]).all()]
    if holds is False and check.error is not None:
        # A few lost readings multiply an error that was all but 0, and harm nobody.
        holds = check.error <= _harmless(promise) or not (promised or mute)
    return ChannelPromise(channel, promised, check.error, holds, check.basis), mute


def _cycle(plan: Plan) -> int:
    """The epochs in which every sensor is heard."""
    return plan.check_up_epochs or plan.heartbeat_epochs or len(plan.slots) * plan.shift_epochs


def _harmless(promise: Promise) -> float:
    """The largest normal error that still meets the goal."""
    if promise.tolerance is None or promise.confidence is None:
        return 0.0
    return promise.tolerance / NormalDist().inv_cdf((1 + promise.confidence) / 2)


def _finding(holds: bool | None, checks: tuple[ChannelPromise, ...]) -> str:
    if holds is None:
        if any(check.error is not None and check.holds is None for check in checks):
            return "The promised error cannot be checked, as one sensor has none to compare with."
        return "Too few readings have arrived to check the promised error."
    figures = "; ".join(
        f"{check.channel} is off by about {amount(check.error, check.channel)}, "
        f"where {amount(check.promised_error, check.channel)} was promised"
        for check in checks
        if check.error is not None and check.holds is holds
    )
    if not holds:
        return f"The promise no longer holds: {figures}."
    if any(check.basis == "leave-one-out" for check in checks):
        return f"The promise holds as far as the sensors can tell of each other: {figures}."
    return f"The promise holds: {figures}."
