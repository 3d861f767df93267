"""motepilot move"""

from typing import Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Json, MovedAt, ProjectFolder


def command(
    folder: ProjectFolder,
    mote: Annotated[int, typer.Argument(metavar="MOTE", help="The mote's id.")],
    site: Annotated[str, typer.Argument(metavar="SITE", help="Where it stands now.")],
    since: MovedAt = None,
    as_json: Json = False,
) -> None:
    """Record that a mote has been carried to a site.

    Its earlier readings and beacons stay with the site where they were taken.

    \b
    Example:
      motepilot move office 7 window --since 2024-03-04T09:30
    """
    from motepilot.store import Project
    from motepilot.workflows.network.move import move_mote
    from motepilot.workflows.network.push import follow

    start = values.time(since, "--since")
    with Project.open(folder) as project:
        moved = move_mote(project, mote, site, since=start)
        pushed = follow(project)

    if as_json:
        output.print_json(moved)
    else:
        output.say(f"Mote {moved.mote} stands at {moved.site}.")
    output.warn(moved.warnings)
    if pushed and pushed.moves:
        output.next_step("move", folder, pushed.moves[0].mote, pushed.moves[0].target)
    else:
        output.next_step("verify" if pushed and pushed.plan else "status", folder)
