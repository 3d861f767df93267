"""motepilot connect"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.commands.plans._options import Forbid
from motepilot.cli.commands.plans._placement_output import print_tree
from motepilot.cli.options import Json, Seed
from motepilot.cli.progress import progress
from motepilot.errors import InputError


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="PROJECT", help="A project with a link model.")
    ] = None,
    using: Annotated[
        list[str] | None, typer.Option(metavar="ID,...", help="The sensors to join to the base.")
    ] = None,
    graph: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A graph with terminals, as SteinLib's STP.")
    ] = None,
    forbid: Forbid = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Find the cheapest relays for given sensors.

    Nothing is saved. For a plan to push, give the sensors to `place --require`.

    \b
    Examples:
      motepilot connect office --using door,window,lab
      motepilot connect --graph b01.stp
    """
    from motepilot.store import Project
    from motepilot.workflows.plans.connect import connect_graph, connect_project

    sensors, closed = values.site_ids(using), values.site_ids(forbid)
    if folder is not None and sensors and graph is None:
        with Project.open(folder) as project, progress("Connecting"):
            found = connect_project(project, sensors, forbid=closed, seed=seed)
    elif graph is not None and folder is None and not sensors:
        with progress("Connecting"):
            found = connect_graph(graph, forbid=closed, seed=seed)
    else:
        raise InputError(
            "it is not clear what to connect.\nGive a project with --using ID,..., or --graph FILE."
        )

    if as_json:
        output.print_json(asdict(found))
    else:
        floor = f"no tree costs less than {output.cell(found.bound)}"
        output.print_facts(
            {
                f"Relays ({len(found.relays)})": found.relays,
                "Cost": found.cost,
                "Bound": "this tree is optimal" if found.optimal else floor,
            }
        )
        print_tree(found.edges, found.edge_costs, found.sensors)
    output.warn(found.warnings)
    if folder is not None:
        same = ["--require", ",".join(sensors), *(["--forbid", ",".join(closed)] if closed else [])]
        output.next_step("place", folder, *same, "--sensors", len(set(sensors)))
