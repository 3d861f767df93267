"""motepilot check"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json
from motepilot.cli.progress import progress
from motepilot.wording import counted


def command(
    path: Annotated[
        Path, typer.Argument(metavar="PROJECT", help="The project's folder, or a backup.")
    ],
    as_json: Json = False,
) -> None:
    """Test a project's files for damage, and exit with 1 if there is any.

    It reads the whole database, the key, and every plan and model. A collector can run meanwhile.

    \b
    Examples:
      motepilot check office
      motepilot check office.zip
    """
    from motepilot.workflows.operations.check import check

    with progress("Checking") as update:
        found = check(path, progress=update)

    if as_json:
        output.print_json(found)
    else:
        sound = f"{path} is sound: {counted(len(found.checked), 'file')} checked."
        output.say("\n".join(found.faults) or sound)
    output.warn(found.warnings)
    if not found.sound:
        raise typer.Exit(1)
