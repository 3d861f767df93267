"""motepilot backup"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.progress import progress
from motepilot.wording import counted


def command(
    folder: ProjectFolder,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The ZIP file to write.")],
    as_json: Json = False,
) -> None:
    """Copy a project into one file, even while a collector runs.

    The file holds the network's key and the project's passwords, so keep it as you would them.

    \b
    Example:
      motepilot backup office --out office.zip
    """
    from motepilot.store import Project
    from motepilot.workflows.operations.backup import back_up

    with Project.open(folder) as project, progress("Backing up") as update:
        made = back_up(project, out, progress=update)

    if as_json:
        output.print_json(made)
    else:
        output.say(f"{out} holds {counted(len(made.files), 'file')} in {made.bytes / 1e6:,.1f} MB.")
    output.next_step("check", out)
