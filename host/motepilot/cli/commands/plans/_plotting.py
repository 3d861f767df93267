"""The --plot option. `motepilot.report.plots` draws the pictures."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.store import Plan, Project
    from motepilot.workflows.layout import Layout

_SUFFIXES = (".png", ".svg", ".pdf")


def check_destination(path: Path, option: str) -> None:
    """Refuse a file that cannot be written now, and not after minutes of work."""
    folder = path.resolve().parent
    if path.is_dir():
        raise InputError(f"{option}: {path} is a folder.\nGive the name of a file.")
    if not folder.is_dir():
        raise InputError(f"{option}: there is no folder {path.parent}.\nMake it first.")
    if (path.is_file() or not path.exists()) and not os.access(folder, os.W_OK):
        raise InputError(f"{option}: you may not write in {path.parent}.\nChoose another folder.")


def draw_plan(path: Path, project: "Project | None", layout: "Layout", plan: "Plan") -> None:
    from motepilot.report.plots import plot_plan, plot_schedule
    from motepilot.workflows.project.floor import load_building

    floor = None if project is None else load_building(project)
    if plan.slots:
        plot_schedule(path, layout.names, layout.positions, plan.slots, base=plan.base, floor=floor)
    else:
        plot_plan(path, layout.names, layout.positions, plan, floor=floor)


def _checked(path: Path | None) -> Path | None:
    if path is not None:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"--plot: {path} names no kind of picture.\nEnd it in .png, .svg or .pdf."
            )
        check_destination(path, "--plot")
    return path


Plot = Annotated[
    Path | None,
    typer.Option(
        "--plot", metavar="FILE", callback=_checked, help="Draw the result: .png, .svg or .pdf."
    ),
]
