"""The command line: one thin module per command.

A module defines `command`, a function or a `typer.Typer` of subcommands. It imports its workflow
inside the function, so that `--help` stays quick. `options` and `output` hold what they share.
"""

from motepilot.cli.application import run

__all__ = ["main"]

# In the order of --help. A trailing underscore is dropped from the command's name.
_MODULES = [
    "demo",
    "init",
    "motes",
    "flash",
    "firmware",
    "collect",
    "listen",
    "status",
    "import_",
    "export",
    "floor",
    "fit",
    "predict",
    "links",
    "place",
    "connect",
    "curve",
    "schedule",
    "cover",
    "outbreaks",
    "push",
    "move",
    "verify",
    "report",
    "serve",
    "rig",
    "trials",
]


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit: 0 on success, 1 if the job failed, 2 on bad input."""
    run(_MODULES, arguments)
