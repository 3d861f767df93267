"""motepilot flash"""

from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.progress import display
from motepilot.errors import JobError


def command(
    folder: ProjectFolder,
    ports: Annotated[
        list[str] | None,
        typer.Option(
            "--port",
            metavar="URL",
            help="A device, usb@SERIAL_NUMBER or rfc2217://HOST:PORT. Default: every USB mote.",
        ),
    ] = None,
    ids: Annotated[
        list[int] | None,
        typer.Option("--id", metavar="N", help="Choose the id; once for each port, in order."),
    ] = None,
    base: Annotated[bool, typer.Option("--base", help="The first port has the base.")] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Take that id or role from the mote that has it.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Give motes their ids and firmware, and read it back.

    A mote keeps its id: the project knows it by its USB serial number, or else by its URL. The
    first mote that a project flashes is its base. Mote 7 is taken to stand at the site "7".

    \b
    Examples:
      motepilot flash office
      motepilot flash office --port /dev/ttyUSB0 --id 7
    """
    from motepilot.store import Project
    from motepilot.workflows.network.flash import flash_motes

    with Project.open(folder) as project, display() as update:
        done = flash_motes(
            project, ports or (), ids=ids or (), base=base, replace=replace, progress=update
        )

    if as_json:
        output.print_json(done)
    else:
        output.print_table(
            ("port", "known by", "id", "base", "result"),
            (
                (
                    mote.port,
                    "its URL" if "://" in mote.port else mote.identity,
                    mote.id,
                    mote.base,
                    f"failed while {mote.failed_while}" if mote.error else "read back and started",
                )
                for mote in done.motes
            ),
        )
    output.warn(done.warnings)
    if errors := [mote.error for mote in done.motes if mote.error]:
        raise JobError("\n".join([f"{len(errors)} of {len(done.motes)} motes failed.", *errors]))
    for mote in done.motes:
        if mote.base:
            output.next_step("collect", folder, "--port", mote.port)
