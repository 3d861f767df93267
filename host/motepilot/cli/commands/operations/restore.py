"""motepilot restore"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.progress import progress


def command(
    backup: Annotated[Path, typer.Argument(metavar="FILE", help="What `motepilot backup` wrote.")],
    folder: ProjectFolder,
    as_json: Json = False,
) -> None:
    """Make a project from a backup.

    No project is overwritten. Once a collector runs, it fetches the readings since the backup from
    the motes' logs.

    \b
    Example:
      motepilot restore office.zip office
    """
    from motepilot.workflows.operations.backup import restore

    with progress("Restoring") as update:
        restored = restore(backup, folder, progress=update)

    if as_json:
        output.print_json(restored)
    else:
        output.say(f"{folder} is the project as it was at {restored.time}.")
    output.next_step("collect", folder, "--port", "/dev/ttyUSB0")
