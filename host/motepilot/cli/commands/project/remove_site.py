"""motepilot remove-site"""

from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.wording import listed


def command(
    folder: ProjectFolder,
    sites: Annotated[list[str], typer.Argument(metavar="SITE...", help="The sites' ids.")],
    as_json: Json = False,
) -> None:
    """Take candidate sites out of the project.

    A site that has had a mote, readings or links is refused, so nothing measured is lost.

    \b
    Example:
      motepilot remove-site office new-1 new-2
    """
    from motepilot.store import Project
    from motepilot.workflows.project.remove_sites import remove_sites

    with Project.open(folder) as project:
        removed = remove_sites(project, sites)

    if as_json:
        output.print_json(removed)
    else:
        output.say(f"Removed: {listed(removed.sites)}.")
    output.warn(removed.warnings)
