"""motepilot status"""

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder


def command(folder: ProjectFolder, as_json: Json = False) -> None:
    """Show each mote's health.

    Cost is the mote's own estimate of the transmissions from there to the base. Radio is the share
    of the time for which it is on, and days is what that leaves of two alkaline AA cells.
    Delivered is the share that arrived of what it had to send in the last 1,000 epochs.

    \b
    Example:
      motepilot status office
    """
    from motepilot.store import Project
    from motepilot.workflows.network.status import network_status

    with Project.open(folder) as project:
        status = network_status(project)

    if as_json:
        output.print_json(status)
        return
    output.say(f"The collector is {'running' if status.collecting else 'not running'}.")
    if not status.motes:
        output.say("No mote has reported yet.")
        if not status.collecting:
            output.next_step("collect", folder, "--port", "/dev/ttyUSB0")
        return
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
            for mote in status.motes
        ),
    )
