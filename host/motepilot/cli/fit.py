"""motepilot fit"""

from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Json, ProjectFolder, Seed, Until
from motepilot.cli.progress import progress

if TYPE_CHECKING:
    from motepilot.workflows.fit import FieldFit, LinksFit


def command(
    folder: ProjectFolder,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: every channel but voltage.")
    ] = None,
    until: Until = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Learn the field and link models, and score them.

    Each score is a root-mean-square error on data that the model did not see, beside that of a
    plain guess.

    \b
    Example:
      motepilot fit office --channel temperature --until 2024-03-04
    """
    from motepilot.store import Project
    from motepilot.workflows.fit import fit_project

    end = values.time(until, "--until")
    with Project.open(folder) as project, progress("Loading") as update:
        fitted = fit_project(project, channel=channel, until=end, seed=seed, progress=update)

    if as_json:
        output.print_json(fitted)
    else:
        _print_fields(fitted.fields)
        if fitted.fields and fitted.links:
            output.say()
        _print_links(fitted.links)
    output.warn(fitted.warnings)
    if not fitted.fields:
        output.next_step("links", folder)
    else:
        output.next_step(
            "place", folder, *(["--channel", channel] if channel else []), "--quota", 0.8
        )


def _print_fields(fields: "tuple[FieldFit, ...]") -> None:
    rows: list[tuple[object, ...]] = []
    for field in fields:
        scores = field.scores
        pilot = scores.rmse, scores.mean_rmse, _percent(scores.coverage)
        new = scores.new_site_rmse, scores.new_site_mean_rmse, _percent(scores.new_site_coverage)
        rows.append((field.channel, field.sites, field.readings, "later times", *pilot))
        rows.append(("", "", "", "new sites", *new))
    if rows:
        header = (
            "channel",
            "sites",
            "readings",
            "held out",
            "error",
            "by the mean",
            "in 90% range",
        )
        output.print_table(header, rows)


def _print_links(links: "LinksFit | None") -> None:
    if links:
        errors = links.scores.rmse, links.scores.distance_rmse
        output.print_table(
            ("links", "sites", "pairs", "held out", "error", "by distance"),
            [("probability", links.sites, links.links, "new sites", *errors)],
        )


def _percent(share: float | None) -> str | None:
    return None if share is None else f"{share:.0%}"
