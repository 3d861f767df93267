"""motepilot trials"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers
from motepilot.errors import InputError

_STAGE = "Emulating"


def command(
    file: Annotated[Path, typer.Argument(metavar="RIG.toml", help="The motes and their links.")],
    runs: Annotated[int, typer.Option(min=1, metavar="N", help="Each has its own seed.")] = 8,
    epochs: Annotated[int, typer.Option(min=1, metavar="N", help="The length of each run.")] = 100,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Run a batch of pilots on emulated motes, and print their delivery and drain.

    \b
    Example:
      motepilot trials rig.toml --runs 20 --epochs 500
    """
    from dataclasses import astuple, fields
    from importlib.util import find_spec

    if not find_spec("pytest"):
        raise InputError(
            "trials needs pytest, which is not installed.\n"
            "Install it with: pip install 'motepilot[rig]'"
        )
    from motepilot_hil.network import read_rig
    from motepilot_hil.plugin.trials import Trial, trials

    spec = read_rig(file)
    if spec.is_real or len(spec.motes) < 2 or not any(mote.base for mote in spec.motes):
        raise InputError(
            f"{file}: trials need an emulated base and at least one other mote.\n"
            "List them, with no `port`."
        )
    results = []
    with workers(jobs, scheduler), progress(_STAGE) as update:
        for trial in trials(spec, runs, epochs):
            results.append(trial)
            update(_STAGE, len(results) / runs)
    if as_json:
        output.print_json({"runs": results})
    else:
        header = [field.name.replace("_", " ") for field in fields(Trial)]
        output.print_table(header, map(astuple, results))
        output.note("Every figure is emulated.")
