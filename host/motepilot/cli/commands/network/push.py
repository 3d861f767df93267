"""motepilot push"""

from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.durations import Epoch, positive
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.progress import progress
from motepilot.errors import InputError, JobError


def command(
    folder: ProjectFolder,
    plan: Annotated[
        str | None, typer.Argument(metavar="[PLAN]", help="A number or file. Default: the latest.")
    ] = None,
    pilot: Annotated[
        bool, typer.Option("--pilot", help="Send no plan: call every mote back as a sensor.")
    ] = False,
    epoch: Epoch = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="How long to wait for answers. Default: 10 epochs, and more if motes sleep.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Send a plan to the motes, through the running collector.

    Each mote gets its role and parent, and under a schedule its slots; those that the plan does
    not keep are retired. Where the plan uses a site with no mote, it says which one to carry there.

    \b
    Example:
      motepilot push office --epoch 300
    """
    from motepilot.store import Project
    from motepilot.store.plans import load_plan
    from motepilot.workflows.network.push import push_plan

    timeout = positive(timeout, "--timeout")
    if pilot and plan is not None:
        raise InputError("--pilot sends no plan.\nGive a plan or --pilot, not both.")
    with Project.open(folder) as project, progress("Sending") as update:
        chosen = None if pilot else load_plan(project, plan)
        pushed = push_plan(project, chosen, epoch_s=epoch, timeout_s=timeout, progress=update)

    if as_json:
        output.print_json(pushed)
    else:
        shown = slice(None if chosen and chosen.slots else -1)
        rows = (
            (m.mote, m.site, m.role, m.parent, m.acknowledged, ",".join(map(str, m.slots)))
            for m in pushed.motes
        )
        output.print_table(
            ("mote", "site", "role", "parent", "acknowledged", "slots")[shown],
            (list(row)[shown] for row in rows),
        )
        what = "the call" if pilot else f"plan {pushed.plan}"
        output.say(f"\n{pushed.acknowledged} of {pushed.instructed} acknowledged {what}.")
        for move in pushed.moves:
            output.say(f"Carry mote {move.mote} from {move.source} to {move.target}.")
    output.warn(pushed.warnings)
    for move in pushed.moves:
        output.next_step("move", folder, move.mote, move.target)
    if not pushed.complete:
        raise JobError(
            "not every mote of the plan has acknowledged it.\n"
            "Check their batteries and that the collector runs, then push again."
        )
    output.next_step("status" if pilot else "verify", folder)
