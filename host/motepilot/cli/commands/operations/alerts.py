"""motepilot alerts"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.errors import InputError, JobError
from motepilot.wording import listed

command = typer.Typer(no_args_is_help=True)

RuleName = Annotated[str, typer.Argument(metavar="NAME", help="The rule's name.")]


@command.callback()
def _overview() -> None:
    """Say where alerts go, and add rules of your own.

    Whatever `status` finds in need of attention is announced once, and again when it has cleared.

    \b
    Examples:
      motepilot alerts notify office
      motepilot alerts add office too-hot --site server-room --above 28 --minutes 10
    """


@command.command()
def notify(folder: ProjectFolder, as_json: Json = False) -> None:
    """Add a place to which alerts go: mail, chat or a webhook.

    It asks for an Apprise URL, or reads it from standard input, so that a password in it reaches
    no shell's history. The URLs are kept in the project's alerts.urls; delete a line to drop one.

    \b
    Example:
      motepilot alerts notify office
    """
    from motepilot.store import Project
    from motepilot.workflows.operations.delivery import add_url

    Project.open(folder).close()
    url = typer.prompt("URL", hide_input=True, err=True) if sys.stdin.isatty() else sys.stdin.read()
    add_url(folder, url.strip())
    _show(folder, as_json)
    output.next_step("alerts", "test", folder)


@command.command("test")
def try_out(folder: ProjectFolder, as_json: Json = False) -> None:
    """Send a test alert to every destination.

    \b
    Example:
      motepilot alerts test office
    """
    from motepilot.store import Project
    from motepilot.workflows.operations.alerts import send_test

    Project.open(folder).close()
    taken = send_test(folder)
    if as_json:
        output.print_json({"sent": taken})
    elif sent := [name for name in taken if taken[name]]:
        output.say(f"A test alert has gone to {listed(sent)}.")
    if failed := [name for name in taken if not taken[name]]:
        raise JobError(
            f"{listed(failed)} did not take the alert.\n"
            "Check its URL in alerts.urls. `apprise -vv -b test URL` shows what goes wrong."
        )


@command.command()
def add(
    folder: ProjectFolder,
    name: RuleName,
    site: Annotated[str, typer.Option(metavar="ID", help="With a mote, or only estimated.")],
    above: Annotated[float | None, typer.Option(metavar="X", help="Alert above this.")] = None,
    below: Annotated[float | None, typer.Option(metavar="X", help="Alert below this.")] = None,
    minutes: Annotated[float, typer.Option(metavar="N", help="Once it has lasted so long.")] = 0,
    channel: Annotated[str, typer.Option(metavar="NAME", help="What to watch.")] = "temperature",
    as_json: Json = False,
) -> None:
    """Add a rule on a site's values, or change one.

    \b
    Example:
      motepilot alerts add office too-hot --site server-room --above 28 --minutes 10
    """
    from motepilot.store import Project
    from motepilot.store.operations.alert_files import AlertRule
    from motepilot.workflows.operations.rules import add_rule

    try:
        rule = AlertRule(site, channel, above, below, minutes)
    except InputError as error:
        raise InputError(f"{error}.\nGive a limit with --above or --below.") from error
    with Project.open(folder) as project:
        warnings = add_rule(project, name, rule)
    _show(folder, as_json)
    output.warn(warnings)


@command.command()
def remove(folder: ProjectFolder, name: RuleName, as_json: Json = False) -> None:
    """Remove a rule.

    \b
    Example:
      motepilot alerts remove office too-hot
    """
    from motepilot.store import Project
    from motepilot.workflows.operations.rules import remove_rule

    with Project.open(folder) as project:
        remove_rule(project, name)
    _show(folder, as_json)


@command.command("list")
def list_(folder: ProjectFolder, as_json: Json = False) -> None:
    """Show the rules, and where alerts go.

    \b
    Example:
      motepilot alerts list office
    """
    from motepilot.store import Project

    Project.open(folder).close()
    _show(folder, as_json)


def _show(folder: Path, as_json: bool) -> None:
    from msgspec.structs import asdict

    from motepilot.store.operations.alert_files import load_alert_settings, load_urls
    from motepilot.workflows.operations.delivery import describe
    from motepilot.workflows.operations.rules import describe_rule

    rules = load_alert_settings(folder).rules
    places = [describe(*numbered) for numbered in enumerate(load_urls(folder), start=1)]
    if as_json:
        by_name = {name: asdict(rule) for name, rule in rules.items()}
        output.print_json({"destinations": places, "rules": by_name})
        return
    output.say(f"Alerts go to {listed(places) if places else 'the log alone'}.")
    output.print_facts({name: describe_rule(rule) for name, rule in rules.items()})
