"""motepilot undo-move"""

from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder


def command(
    folder: ProjectFolder,
    mote: Annotated[int, typer.Argument(metavar="MOTE", help="The mote's id.")],
    as_json: Json = False,
) -> None:
    """Take back a mote's latest move, which was recorded by mistake.

    What it has reported since goes back to its earlier site. If it really was carried there and
    back, record that with `move` instead.

    \b
    Example:
      motepilot undo-move office 7
    """
    from motepilot.store import Project
    from motepilot.workflows.network.move import undo_move

    with Project.open(folder) as project:
        moved = undo_move(project, mote)

    if as_json:
        output.print_json(moved)
    else:
        output.say(f"Mote {moved.mote} stands at {moved.site}, and never went to {moved.source}.")
    output.warn(moved.warnings)
