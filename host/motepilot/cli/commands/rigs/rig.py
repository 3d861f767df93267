"""motepilot rig"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json
from motepilot.cli.running import stop_requests
from motepilot.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(metavar="RIG.toml", help="The motes and their links.")],
    folder: Annotated[
        Path | None,
        typer.Option(
            "--project", metavar="PROJECT", help="Take its epoch, radio settings and key."
        ),
    ] = None,
    blank: Annotated[bool, typer.Option("--blank", help="Start with no firmware.")] = False,
    for_s: Annotated[
        float | None,
        typer.Option("--for", min=0, metavar="SECONDS", help="Stop after so much of its time."),
    ] = None,
    pcap: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every radio frame, for Wireshark.")
    ] = None,
    ports_file: Annotated[
        Path | None,
        typer.Option("--ports", metavar="FILE", help="Write a rig file that names these ports."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run emulated motes, and print their ports.

    The ports are on loopback and act like motes on USB: flash them, or collect from the base.
    Ctrl-C stops the rig.

    \b
    Example:
      motepilot rig rig.toml --project office --pcap air.pcap
    """
    import dataclasses
    import math
    import sys
    from contextlib import ExitStack

    from motepilot.motes import Settings
    from motepilot.store import Project, replacing
    from motepilot.workflows.network.firmware import mote_settings
    from motepilot_hil.network import Rig, read_rig
    from motepilot_hil.network.rig_file import real_rig_text
    from motepilot_hil.network.serving import serve

    spec = read_rig(file)
    if spec.is_real:
        raise InputError(
            f"{file}: these motes have ports, so they are real and run by themselves.\n"
            f"Test them with: pytest --pyargs motepilot_hil.acceptance --rig {file}"
        )
    if for_s is not None and math.isnan(for_s):
        raise InputError("--for: that is no length of time.\nGive a number of seconds.")
    for out in filter(None, (pcap, ports_file)):
        if out.resolve() == file.resolve() or (folder and Project.owns(folder, out)):
            raise InputError(f"{out} is part of the input.\nWrite to another name.")
    settings = Settings(0, channel=spec.radio_channel, epoch_s=spec.epoch_s)
    if folder is not None:
        with Project.open(folder) as project:
            settings = mote_settings(project, 0)
    spec = dataclasses.replace(spec, radio_channel=settings.channel, epoch_s=settings.epoch_s)

    with ExitStack() as opened:
        should_stop = opened.enter_context(stop_requests())
        rig = opened.enter_context(Rig(spec, settings, flashed=not blank))
        ports = {mote.name: mote.usb_port for mote in rig.motes}
        if pcap:
            opened.enter_context(rig.emulator.capture(pcap))
        if ports_file:
            with replacing(ports_file) as draft:
                draft.write_text(real_rig_text(spec, ports), encoding="utf-8")
        header = ("name", "id", "base", "port")
        rows = [(mote.name, mote.id, mote.base, ports[mote.name]) for mote in spec.motes]
        if as_json:
            output.print_json({"motes": [dict(zip(header, row, strict=True)) for row in rows]})
        else:
            output.print_table(header, rows)
        if folder is not None and blank:
            output.next_step("flash", folder, *(f"--port={port}" for port in ports.values()))
        elif folder is not None:
            for base in (mote for mote in spec.motes if mote.base):
                output.next_step("collect", folder, "--port", ports[base.name])
        sys.stdout.flush()
        serve(rig, for_s=math.inf if for_s is None else for_s, should_stop=should_stop)
