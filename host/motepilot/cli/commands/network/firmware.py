"""motepilot firmware image"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.durations import Epoch
from motepilot.cli.options import Json
from motepilot.errors import InputError

command = typer.Typer(no_args_is_help=True)


@command.callback()
def _overview() -> None:
    """Make firmware for the motes.

    \b
    Example:
      motepilot firmware image --project office --id 2 --out 2.ihex
    """


@command.command()
def image(
    mote: Annotated[int, typer.Option("--id", metavar="N", help="The mote's id, 0 to 65534.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The Intel HEX file to write.")],
    base: Annotated[bool, typer.Option("--base", help="This mote stays at the computer.")] = False,
    folder: Annotated[
        Path | None,
        typer.Option("--project", metavar="PROJECT", help="Take its radio settings and key."),
    ] = None,
    epoch: Epoch = None,
    as_json: Json = False,
) -> None:
    """Write one mote's image. No compiler is needed.

    Mote 7 is taken to stand at the site "7"; `motepilot move` says otherwise. The base's epoch
    length holds for the whole network.

    \b
    Example:
      motepilot firmware image --project office --id 1 --base --out 1.ihex
    """
    from contextlib import nullcontext

    from motepilot.store import Project
    from motepilot.workflows.network.firmware import write_image

    if folder is not None and Project.owns(folder, out):
        raise InputError(f"--out: {out} is part of the project.\nChoose another name.")
    with nullcontext() if folder is None else Project.open(folder) as project:
        made = write_image(out, mote, base=base, project=project, epoch_s=epoch)

    if as_json:
        output.print_json(made)
    else:
        output.print_facts(
            {
                "Image": made.path,
                "Mote": f"{made.id}{', the base' if made.base else ''}",
                "Radio": f"channel {made.radio_channel}, group {made.group}",
                "Epoch": f"{made.epoch_s} s",
            }
        )
    output.warn(made.warnings)
    if folder is not None and made.base:
        output.next_step("collect", folder, "--port", "/dev/ttyUSB0")
