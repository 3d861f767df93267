"""The command line: one thin module per command.

A module under `commands` defines `command`, a function or a `typer.Typer` of subcommands. It
imports its workflow inside the function, so that `--help` stays quick. The modules beside this one
hold what the commands share.
"""

from motepilot.cli.application import run

__all__ = ["main"]

# In the order of --help. A trailing underscore is dropped, and any other becomes a hyphen.
_MODULES = [
    "rigs.demo",
    "project.init",
    "network.motes",
    "network.flash",
    "network.firmware",
    "network.collect",
    "network.listen",
    "network.status",
    "project.import_",
    "project.export",
    "project.floor",
    "project.remove_site",
    "modelling.fit",
    "modelling.predict",
    "modelling.links",
    "goals.plan",
    "goals.backtest",
    "plans.place",
    "plans.connect",
    "plans.curve",
    "plans.schedule",
    "plans.cover",
    "plans.outbreaks",
    "network.push",
    "network.move",
    "network.undo_move",
    "network.verify",
    "operations.alerts",
    "operations.replace",
    "operations.backup",
    "operations.restore",
    "operations.check",
    "operations.thin",
    "project.report",
    "project.serve",
    "rigs.rig",
    "rigs.trials",
]


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit: 0 on success, 1 if the job failed, 2 on bad input."""
    run(_MODULES, arguments)
