"""motepilot listen"""

import os
import sys
from itertools import islice, takewhile
from typing import Annotated, Any

import typer

from motepilot.cli import output
from motepilot.cli.commands.network.collect import PortName, Replay, Seconds, refuse_beside
from motepilot.cli.durations import positive
from motepilot.cli.running import LogLevel, log_shown, stop_requests

_TINYOS_DEFAULT = "sf@localhost:9002"


def command(
    port: PortName = None,
    seconds: Seconds = None,
    count: Annotated[
        int | None, typer.Option(min=1, max=2**31, metavar="N", help="Stop after N packets.")
    ] = None,
    recording: Replay = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON object per line.")] = False,
) -> None:
    """Print a base mote's packets, decoded, as they come.

    With neither --port nor MOTECOM it tries sf@localhost:9002, as TinyOS's tools do. That is
    where `motepilot collect --serve 9002` shares its port.

    \b
    Example:
      motepilot listen --port serial@/dev/ttyUSB0:telosb
    """
    from motepilot.workflows.network.listen import listen, recorded_packets

    seconds = positive(seconds, "--for")
    with stop_requests() as should_stop, log_shown(LogLevel.INFO):
        if recording is None:
            port = os.environ.get("MOTECOM", _TINYOS_DEFAULT) if port is None else port
            packets = listen(port, seconds=seconds, should_stop=should_stop)
        else:
            refuse_beside("--replay", {"--port": port, "--for": seconds})
            packets = takewhile(lambda _: not should_stop(), recorded_packets(recording))
        for packet in islice(packets, count):
            output.say(output.dumps(packet) if as_json else _line(**packet))
            sys.stdout.flush()


def _line(time: str, kind: str, **fields: Any) -> str:
    words = (f"{name}={_value(value)}" for name, value in fields.items())
    return " ".join([time, kind, *words])


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return ":".join(map(_value, value.values()))
    if isinstance(value, list):
        return ",".join(map(_value, value)) or "-"
    return "-" if value is None else str(value)
