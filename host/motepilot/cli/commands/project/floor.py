"""motepilot floor"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.errors import InputError
from motepilot.wording import listed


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
    floor: Annotated[
        int, typer.Option("--floor", metavar="N", help="Which floor it shows; 1 is the lowest.")
    ] = 1,
    levels: Annotated[
        str | None,
        typer.Option(
            metavar="Z,...|auto",
            help="The height of each floor. By default the sites' heights tell the floors apart.",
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
      motepilot floor office upstairs.png --extent 0,0,48,17 --floor 2
      motepilot floor office --levels 0,3.2
    """
    from motepilot.store import Project
    from motepilot.workflows.project.building import set_levels
    from motepilot.workflows.project.floor import remove_floor, set_floor

    if remove + (file is not None or extent is not None) + (levels is not None) != 1:
        raise InputError(
            "say what to do.\nGive a FILE, --extent or both; or else --remove or --levels alone."
        )
    edges = None if extent is None else _numbers(extent, "--extent", "0,0,40,25")
    with Project.open(folder) as project:
        if levels is not None:
            heights = [] if levels == "auto" else _numbers(levels, "--levels", "0,3.2")
            _print_floors(set_levels(project, heights), as_json)
            return
        if remove:
            remove_floor(project, floor)
        laid = None if remove else set_floor(project, file, edges, floor)

    if as_json:
        output.print_json(laid or {"path": None, "extent": None, "warnings": []})
    elif laid is None:
        output.say(f"{folder} has no floor plan now{f' for floor {floor}' * (floor != 1)}.")
    else:
        corners = ",".join(f"{edge:.9g}" for edge in laid.extent)
        output.print_facts({"Floor plan": laid.path, "Extent": corners})
    if laid is not None:
        output.warn(laid.warnings)
        output.next_step("report", folder)


def _print_floors(floors: list[list[str]], as_json: bool) -> None:
    if as_json:
        output.print_json({"floors": floors})
    else:
        output.print_facts({f"Floor {n}": listed(s) or "no site" for n, s in enumerate(floors, 1)})


def _numbers(text: str, flag: str, example: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError as error:
        raise InputError(
            f'{flag}: "{text}" is not a list of numbers.\nWrite it like {flag} {example}.'
        ) from error
