"""motepilot collect"""

import os
from collections.abc import Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.durations import positive
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.progress import progress
from motepilot.cli.running import LogLevel, log_shown, stop_requests
from motepilot.errors import InputError

PortName = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="URL",
        help="The base mote's device, a pyserial URL or a MOTECOM string. Default: $MOTECOM.",
    ),
]
Seconds = Annotated[
    float | None,
    typer.Option("--for", metavar="SECONDS", help="Stop then. Default: run until Ctrl-C."),
]
Replay = Annotated[
    Path | None,
    typer.Option("--replay", metavar="FILE", help="Read a recording instead of a port."),
]


def command(
    folder: ProjectFolder,
    port: PortName = None,
    seconds: Seconds = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Append the raw serial stream to this.")
    ] = None,
    recording: Replay = None,
    serve: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="Be a serial forwarder, usually on 9002."),
    ] = None,
    metrics: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Serve metrics for Prometheus.")
    ] = None,
    mqtt: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Publish to this broker: mqtt[s]://[USER@]HOST[:PORT]. The password is read from "
            "$MOTEPILOT_MQTT_PASSWORD, or from mqtt.password in the project.",
        ),
    ] = None,
    dashboard: Annotated[
        str | None,
        typer.Option(
            metavar="[HOST:]PORT", help="Where the dashboard is. Default: 8154, or a free port."
        ),
    ] = None,
    no_dashboard: Annotated[bool, typer.Option("--no-dashboard", help="Serve none.")] = False,
    log: Annotated[LogLevel, typer.Option(help="The least that is logged.")] = LogLevel.INFO,
    unit: Annotated[
        bool, typer.Option("--systemd", help="Print a unit that runs this command, and stop.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Store the network's readings and beacons, and pass plans on to it.

    It prints the address of its dashboard, and sends the project's alerts. Its servers are for
    this computer alone, unless a HOST is given.

    \b
    Example:
      motepilot collect office --port /dev/ttyUSB0
    """
    from motepilot.cli.dashboard import Entrance, on_demand
    from motepilot.collector.outputs.mqtt.broker import PASSWORD_FILE, Broker
    from motepilot.collector.transport.source import Address
    from motepilot.store import Project
    from motepilot.workflows.network.collect import collect, replay

    seconds = positive(seconds, "--for")
    live = {"--port": port, "--record": record, "--serve": serve, "--metrics": metrics}
    live["--dashboard"] = dashboard
    if no_dashboard:
        refuse_beside("--no-dashboard", {"--dashboard": dashboard})
    if recording is not None:
        refuse_beside("--replay", live | {"--for": seconds, "--systemd": unit or None})
    elif not (port := port if port is not None else os.environ.get("MOTECOM")):
        raise InputError("no port is given.\nGive the base mote's with --port, or set MOTECOM.")
    forwarder = None if serve is None else Address.parse(serve, "--serve")
    exporter = None if metrics is None else Address.parse(metrics, "--metrics")
    pages = None if dashboard is None else Address.parse(dashboard, "--dashboard")
    broker = None if mqtt is None else Broker.parse(mqtt)
    if broker:
        broker.tls_context()  # refuses bad files, also for a unit
    if broker and broker.password:
        fault = "--mqtt: other users of this computer can read a password in a command line."
        remedy = f"Leave it out of the URL, and write it to {folder / PASSWORD_FILE}."
        if unit:
            raise InputError(f"{fault}\n{remedy}")
        output.warn([f"{fault} {remedy}"])

    with Project.open(folder) as project, stop_requests() as should_stop, log_shown(log):
        if unit and port:
            refuse_beside("--systemd", {"--for": seconds, "--json": as_json or None})
            options = live | {"--record": record and record.resolve(), "--log": log}
            options["--mqtt"] = broker.url if broker else None
            _print_unit(folder, port, options, ["--no-dashboard"] if no_dashboard else [])
            return
        with (
            nullcontext()
            if no_dashboard or recording
            else closing(Entrance.at(pages, folder)) as entrance,
            progress(f"Opening {recording or port}") as update,
        ):
            if recording is not None:
                collected = replay(project, recording, mqtt=broker, should_stop=should_stop)
            else:
                collected = collect(
                    project,
                    str(port),
                    seconds=seconds,
                    record=record,
                    serve=forwarder,
                    metrics=exporter,
                    mqtt=broker,
                    beside=on_demand(folder, entrance) if entrance else None,
                    should_stop=should_stop,
                    progress=update,
                )

    if as_json:
        output.print_json(collected)
    else:
        output.print_facts(
            {
                "Motes": collected.motes,
                "Readings": collected.readings,
                "Link reports": collected.link_reports,
                "Duplicates dropped": collected.duplicates,
                "Bad frames": collected.bad_frames,
            }
        )
    output.warn(collected.warnings)
    output.next_step("fit" if collected.readings else "status", folder)


def refuse_beside(option: str, others: Mapping[str, object]) -> None:
    for other, value in others.items():
        if value is not None:
            raise InputError(f"{option} and {other} do not go together.\nLeave one out.")


def _print_unit(folder: Path, port: str, options: Mapping[str, object], flags: list[str]) -> None:
    from motepilot.collector.systemd import systemd_unit
    from motepilot.collector.transport.port import lasting_name

    given = {**options, "--port": lasting_name(port)}
    words = [f"{option}={value}" for option, value in given.items() if value is not None]
    output.say(systemd_unit(folder, words + flags).rstrip())
