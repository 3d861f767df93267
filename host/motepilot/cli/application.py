"""Builds the application from the command modules, and turns failures into exit codes."""

import errno
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from motepilot.cli import output
from motepilot.errors import InputError, JobError

_FAILED, _BAD_INPUT = 1, 2
_BAD_PATH = {
    errno.EACCES,
    errno.EEXIST,
    errno.EISDIR,
    errno.ELOOP,
    errno.ENAMETOOLONG,
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EPERM,
    errno.EROFS,
}


def run(modules: Sequence[str], arguments: list[str] | None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output is data, in UTF-8 whatever the locale.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # Being told to stop undoes half-made changes, as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _application(modules)(args=arguments, prog_name="motepilot")
    finally:
        signal.signal(signal.SIGTERM, previous)


def _application(modules: Sequence[str]) -> typer.Typer:
    application = typer.Typer(
        cls=_Commands,
        callback=_overview,
        no_args_is_help=True,
        rich_markup_mode=None,  # plain help appears in a third of the time
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for module in modules:
        command = import_module(f"motepilot.cli.{module}").command
        if isinstance(command, typer.Typer):
            application.add_typer(command, name=module.rstrip("_"))
        else:
            application.command(module.rstrip("_"))(command)
    return application


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        output.say(f"motepilot {version('motepilot')}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Take a box of Tmote Sky motes from a one-day pilot to the best permanent deployment.

    \b
    With motes:       init, flash, collect, fit, place, push, verify
    With your files:  import, fit, place
    With neither:     motepilot demo
    """


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: Any) -> Any:
        with _failures_reported():
            result = super().invoke(ctx)
            sys.stdout.flush()
            return result


@contextmanager
def _failures_reported() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        _fail(_BAD_INPUT, str(error))
    except JobError as error:
        _fail(_FAILED, str(error))
    except KeyboardInterrupt:
        _fail(_FAILED, "interrupted.")
    except MemoryError:
        _fail(_FAILED, "out of memory.\nUse fewer sites or a shorter period.")
    except BrokenPipeError:
        _discard_output()  # the reader has seen enough, as `head` does: nothing to report
        raise typer.Exit(_FAILED) from None
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
        if error.errno in _BAD_PATH:
            _fail(_BAD_INPUT, f"{cause}\nCheck the path, and your permission to use it.")
        _fail(_FAILED, cause)


def _fail(code: int, message: str) -> NoReturn:
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()
    output.error(message)
    raise typer.Exit(code)


def _discard_output() -> None:
    """Python flushes standard output as it exits, and would complain of the same fault."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
