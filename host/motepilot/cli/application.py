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
        words = sys.argv[1:] if arguments is None else arguments
        _needed_for(words, modules)(args=arguments, prog_name="motepilot")
    finally:
        signal.signal(signal.SIGTERM, previous)


def build(modules: Sequence[str]) -> TyperGroup:
    """The commands of these modules, in this order."""
    application = typer.Typer(
        cls=_Commands,
        callback=_overview,
        no_args_is_help=True,
        rich_markup_mode=None,  # plain help appears in a third of the time
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for module in modules:
        command = import_module(f"motepilot.cli.commands.{module}").command
        if isinstance(command, typer.Typer):
            application.add_typer(command, name=_name(module))
        else:
            summary = (command.__doc__ or "").partition("\n\n")[0]  # by default it would be cut
            application.command(_name(module), short_help=summary)(command)
    group = typer.main.get_command(application)
    assert isinstance(group, TyperGroup)
    group.commands = {name: group.commands[name] for name in map(_name, modules)}
    return group


def _needed_for(words: list[str], modules: Sequence[str]) -> TyperGroup:
    """The command that is called, alone: the others would double the time that its help takes."""
    for module in modules:
        if [_name(module)] == words[:1]:
            group = build([module])
            # With an option of its own to parse, Typer would load its slow validators.
            group.params, group.callback = [], None
            group.add_help_option = False
            return group
    return build(modules)


def _name(module: str) -> str:
    return module.rpartition(".")[2].rstrip("_").replace("_", "-")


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
