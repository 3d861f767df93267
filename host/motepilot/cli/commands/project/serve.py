"""motepilot serve"""

import sys
import time
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.running import stop_requests

_POLL_S = 0.2


def command(
    folder: ProjectFolder,
    port: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="Where to listen. Default: 8154, or a free port."),
    ] = None,
    open_it: Annotated[bool, typer.Option("--open", help="Open it in your browser.")] = False,
    as_json: Json = False,
) -> None:
    """Show a project in your browser: motes, models and plans on the floor plan.

    It needs no collector and no internet, and is for this computer alone unless a HOST is given.
    Ctrl-C stops it.

    \b
    Example:
      motepilot serve office --open
    """
    import webbrowser

    from motepilot.cli.dashboard import Entrance
    from motepilot.collector.transport.source import Address
    from motepilot.store import Project

    Project.open(folder).close()  # refuses what is no project
    entrance = Entrance.at(None if port is None else Address.parse(port, "--port"), folder)

    from motepilot.report.dashboard import serving

    with (
        stop_requests() as should_stop,
        serving(folder, entrance.listener, entrance.token, entrance.host) as dashboard,
    ):
        if as_json:
            output.print_json({"url": entrance.url})
        else:
            output.say(f"The dashboard is at {entrance.url}")
        sys.stdout.flush()
        if open_it and not webbrowser.open(entrance.url):
            output.warn(["no browser was found. Open the address yourself."])
        dashboard.load_views()
        while not should_stop():
            time.sleep(_POLL_S)
