"""motepilot collect"""

import logging
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.durations import positive
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.progress import progress


def command(
    folder: ProjectFolder,
    port: Annotated[
        str, typer.Option(metavar="URL", help="The base mote's device, or a pyserial URL.")
    ],
    seconds: Annotated[
        float | None,
        typer.Option("--for", metavar="SECONDS", help="Stop then. Default: run until Ctrl-C."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Store the network's readings and beacons, and pass plans on to it.

    \b
    Example:
      motepilot collect office --port /dev/ttyUSB0
    """
    from motepilot.store import Project
    from motepilot.workflows.collect import collect

    seconds = positive(seconds, "--for")
    with (
        Project.open(folder) as project,
        _stop_requests() as should_stop,
        _warnings_shown(),
        progress(f"Opening {port}") as update,
    ):
        collected = collect(
            project, port, seconds=seconds, should_stop=should_stop, progress=update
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


@contextmanager
def _stop_requests() -> Iterator[Callable[[], bool]]:
    """Ctrl-C and SIGTERM are how a collector ends well, so they must not cut a write short."""
    requests: list[int] = []
    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM):
            previous = signal.signal(number, lambda received, _: requests.append(received))
            restore.callback(signal.signal, number, previous)
        yield lambda: bool(requests)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        output.warn([record.getMessage()])


@contextmanager
def _warnings_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("motepilot"), _Warnings()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
