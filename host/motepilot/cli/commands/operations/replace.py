"""motepilot replace"""

from typing import Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Json, MovedAt, ProjectFolder


def command(
    folder: ProjectFolder,
    old: Annotated[int, typer.Argument(metavar="OLD", help="The id of the mote that goes.")],
    new: Annotated[int, typer.Argument(metavar="NEW", help="The id of the mote in its place.")],
    since: MovedAt = None,
    as_json: Json = False,
) -> None:
    """Swap a broken mote, or the base, for another.

    The new mote takes over the site, and its place in the plan. It may be a retired mote, or one
    that has just been flashed.

    \b
    Example:
      motepilot replace office 7 31
    """
    from motepilot.store import Project
    from motepilot.workflows.operations.replace import replace_mote

    start = values.time(since, "--since")
    with Project.open(folder) as project:
        replaced = replace_mote(project, old, new, since=start)

    if as_json:
        output.print_json(replaced)
    else:
        orders = " The collector passes on its orders." if replaced.version else ""
        output.say(f"Mote {new} stands at {replaced.site} in place of mote {old}.{orders}")
    output.warn(replaced.warnings)
    output.next_step("status", folder)
