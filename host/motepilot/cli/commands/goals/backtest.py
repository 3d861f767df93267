"""motepilot backtest"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Json, ProjectFolder, Until
from motepilot.cli.progress import progress
from motepilot.cli.rows import rounded, write_rows

if TYPE_CHECKING:
    from motepilot.workflows.goals.backtest import Backtest, Replayed


def command(
    folder: ProjectFolder,
    since: Annotated[
        str,
        typer.Option(metavar="TIME", help="From this time on, in UTC. Best the end of the pilot."),
    ],
    plan: Annotated[
        str | None,
        typer.Argument(metavar="[PLAN]", help="A number or a file. Default: the latest."),
    ] = None,
    until: Until = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the plan's first.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="X", help="In the channel's unit. Default: the plan's.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write CSV: time,site,mean,sd,sent.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Replay stored readings as if a plan had run, and measure its error.

    The estimator sees only what the motes would have sent. For a fair test, fit on the readings
    before some time, and replay those after it.

    \b
    Example:
      motepilot fit office --until 2024-03-04
      motepilot plan office --tolerance 0.5
      motepilot backtest office --since 2024-03-04
    """
    from motepilot.formats import parse_time
    from motepilot.store import Project
    from motepilot.store.plans import load_plan
    from motepilot.workflows.goals.backtest import backtest

    start, end = parse_time(since, "--since"), values.time(until, "--until")
    with Project.open(folder) as project, progress("Replaying"):
        chosen = load_plan(project, plan)
        replayed = backtest(
            project, chosen, since=start, until=end, channel=channel, tolerance=tolerance
        )

    if out is not None:
        header = ("time", "site", "mean", "sd", "sent")
        write_rows(header, _rows(replayed), project=folder, out=out, as_json=False)
    if as_json:
        output.print_json(replayed.summary)
    else:
        _print(replayed.summary)
    output.warn(replayed.summary.warnings)


def _rows(replayed: "Replayed") -> Iterator[tuple[object, ...]]:
    from motepilot.formats import format_time

    tables = (replayed.mean, replayed.sd, replayed.sent)
    for time, *rows in zip(map(format_time, replayed.times.tolist()), *tables, strict=True):
        for site, mean, sd, sent in zip(replayed.sites, *rows, strict=True):
            yield time, site, rounded(mean), rounded(sd), int(sent)


def _print(test: "Backtest") -> None:
    from motepilot.workflows.goals.phrases import amount, share, span

    channel, worst = test.channel, max(test.site_errors, key=test.site_errors.__getitem__)
    facts = {
        "Plan": f"{test.plan} ({test.strategy})",
        "Replayed": f"{span(test.days)} of {channel}, from {test.since}",
        "Error": f"{amount(test.error, channel)} over all sites, where "
        f"{amount(test.expected_error, channel)} is expected over the plan's life",
        "Worst site": f"{worst}, at {amount(test.site_errors[worst], channel)}",
    }
    if test.tolerance is not None and test.within is not None:
        facts[f"Within {amount(test.tolerance, channel, 6)}"] = (
            f"{share(test.within)} of the values"
        )
    if test.coverage is not None:
        facts["In the 90 % interval"] = f"{share(test.coverage)} of the values that were not sent"
    facts["Messages"] = f"{output.cell(round(test.messages_per_mote_day, 1))} for each mote and day"
    output.print_facts(facts)
