"""motepilot motes"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="PROJECT", help="Show the ids that it gave them.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the motes on USB.

    Plain serial adapters have the same USB chips, and are listed too.

    \b
    Example:
      motepilot motes office
    """
    from contextlib import nullcontext

    from motepilot.store import Project
    from motepilot.workflows.network.motes import list_motes

    with nullcontext() if folder is None else Project.open(folder) as project:
        motes = list_motes(project)

    if as_json:
        output.print_json({"motes": motes})
    elif motes:
        shown = 3 if folder is None else 5
        output.print_table(
            ("port", "serial number", "description", "id", "base")[:shown],
            ((m.port, m.serial_number, m.description, m.id, m.base)[:shown] for m in motes),
        )
    else:
        output.note("No mote is plugged in.")
    if folder is not None and any(mote.id is None for mote in motes):
        output.next_step("flash", folder)
