"""motepilot status"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.errors import InputError
from motepilot.results import plain
from motepilot.wording import counted, listed

if TYPE_CHECKING:
    from motepilot.workflows.network.status import MoteHealth, NetworkStatus


def command(
    folder: ProjectFolder,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Print only what needs attention, exit with 1 if anything does, and send the "
            "alerts that are due. Run from a timer, it reports a collector that has died.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Show what needs attention, and each mote's health.

    Cost is the mote's own estimate of the transmissions from there to the base. Radio is the share
    of the time for which it is on, and days is what that leaves of two alkaline AA cells.
    Delivered is the share of its samples of the last 1,000 epochs that arrived.

    \b
    Examples:
      motepilot status office
      motepilot status office --check
    """
    from motepilot.store import Project
    from motepilot.workflows.network.status import network_status, promise_in_force
    from motepilot.workflows.operations.alerts import announce, announce_failure, spelt_out

    try:
        with Project.open(folder) as project:
            status = network_status(project)
            promise = None if check and not as_json else promise_in_force(project)
    except InputError as error:
        if check and Project.exists(folder):
            output.warn(announce_failure(folder, error))
        raise

    if as_json:
        output.print_json(plain(status) | {"promise": promise})
    else:
        if not check:
            _print_motes(folder, status)
        if promise:
            output.say(promise.summary)
        for concern in status.concerns:
            output.say(spelt_out(concern))
        if status.motes and not status.concerns and not check:
            output.say("Nothing needs attention.")
    if check:
        output.warn(announce(folder, status.concerns))
        if status.concerns:
            raise typer.Exit(1)


def _print_motes(folder: ProjectFolder, status: "NetworkStatus") -> None:
    if status.collecting or not status.motes:  # otherwise it is among the concerns
        output.say(f"The collector is {'running' if status.collecting else 'not running'}.")
    if not status.motes:
        output.say("No mote has reported yet.")
        if not status.collecting:
            output.next_step("collect", folder, "--port", "/dev/ttyUSB0")
        return
    _print_table([mote for mote in status.motes if mote.state != "off"])
    if off := [str(mote.mote) for mote in status.motes if mote.state == "off"]:
        output.say(f"{counted(len(off), 'mote')} out of service and switched off: {listed(off)}.")
    output.say()


def _print_table(motes: Sequence["MoteHealth"]) -> None:
    header = "mote site role parent hops cost heard volts days radio delivered resets problems"
    output.print_table(
        header.split(),
        (
            (
                mote.mote,
                mote.site,
                f"base, {mote.role}" if mote.base and mote.role else mote.role,
                mote.parent,
                mote.hops,
                mote.route_cost,
                mote.last_heard.partition(".")[0].removesuffix("Z") + "Z",
                None if mote.voltage is None else f"{mote.voltage:.2f}",
                None if mote.days_left is None else round(mote.days_left),
                None if mote.duty_cycle is None else f"{mote.duty_cycle:.2%}",
                None if mote.delivery is None else f"{mote.delivery:.1%}",
                mote.resets,
                "; ".join(mote.problems),
            )
            for mote in motes
        ),
    )
