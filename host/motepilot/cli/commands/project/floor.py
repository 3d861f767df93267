"""motepilot floor"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.errors import InputError


def command(
    folder: ProjectFolder,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="PNG, JPEG or SVG. Default: the present picture."),
    ] = None,
    extent: Annotated[
        str | None,
        typer.Option(
            metavar="LEFT,BOTTOM,RIGHT,TOP",
            help="The coordinates at the picture's edges, in metres or degrees as the sites are. "
            "Default: around the sites.",
        ),
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Go back to a plain grid.")] = False,
    as_json: Json = False,
) -> None:
    """Give the project a floor plan, for the dashboard, the report and --plot.

    \b
    Examples:
      motepilot floor office ground-floor.png --extent 0,0,48,17
      motepilot floor office --extent 0,17,48,0    # y grows down the picture
    """
    from motepilot.store import Project
    from motepilot.workflows.project.floor import remove_floor, set_floor

    if remove == (file is not None or extent is not None):
        raise InputError("say what to do.\nGive a FILE, --extent or both; or else --remove alone.")
    with Project.open(folder) as project:
        if remove:
            remove_floor(project)
        floor = None if remove else set_floor(project, file, _edges(extent))

    if as_json:
        output.print_json(floor or {"path": None, "extent": None, "warnings": []})
    elif floor is None:
        output.say(f"{folder} has no floor plan now.")
    else:
        edges = ",".join(f"{edge:.9g}" for edge in floor.extent)
        output.print_facts({"Floor plan": floor.path, "Extent": edges})
    if floor is not None:
        output.warn(floor.warnings)
        output.next_step("report", folder)


def _edges(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(edge) for edge in text.split(",")]
    except ValueError as error:
        raise InputError(
            f'--extent: "{text}" is not a list of numbers.\nWrite it like --extent 0,0,40,25.'
        ) from error
