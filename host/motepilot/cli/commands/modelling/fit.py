"""motepilot fit"""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, cast

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Json, ProjectFolder, Seed, Until
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers

if TYPE_CHECKING:
    from motepilot.models import FieldKind, FieldScores
    from motepilot.workflows.modelling.fit import FieldFit, LinksFit


class Kind(StrEnum):
    STATIONARY = "stationary"
    BLEND = "blend"
    NONSTATIONARY = "nonstationary"


def command(
    folder: ProjectFolder,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: every channel but voltage.")
    ] = None,
    kind: Annotated[
        Kind | None,
        typer.Option(help="Of the field's covariance. Default: chosen by cross-validation."),
    ] = None,
    until: Until = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Learn the field and link models, and score them.

    Each score is a root-mean-square error on data that the model did not see, beside that of a
    plain guess. It is for the days of the pilot, not for the life of a plan.

    \b
    Example:
      motepilot fit office --channel temperature --until 2024-03-04
    """
    from motepilot.store import Project
    from motepilot.wording import counted, listed
    from motepilot.workflows.modelling.fit import fit_project

    end = values.time(until, "--until")
    forced = None if kind is None else cast("FieldKind", str(kind))
    with Project.open(folder) as project, workers(jobs, scheduler), progress("Loading") as update:
        fitted = fit_project(
            project, channel=channel, kind=forced, until=end, seed=seed, progress=update
        )

    if as_json:
        output.print_json(fitted)
    else:
        _print_fields(fitted.fields)
        if fitted.fields and fitted.links:
            output.say()
        _print_links(fitted.links)
    if fitted.candidates:
        output.note(
            f"Note: {counted(len(fitted.candidates), 'candidate site')} with no data, "
            f"predicted from the others: {listed(fitted.candidates)}."
        )
    output.warn(fitted.warnings)
    if not fitted.fields:
        output.next_step("links", folder)
    else:
        output.next_step(
            "plan", folder, *(["--channel", channel] if channel else []), "--tolerance", 1
        )


def _print_fields(fields: "tuple[FieldFit, ...]") -> None:
    rows: list[tuple[object, ...]] = []
    for field in fields:
        scores = field.scores
        pilot = scores.rmse, scores.mean_rmse, _percent(scores.coverage)
        new = scores.new_site_rmse, scores.new_site_mean_rmse, _percent(scores.new_site_coverage)
        rows.append(
            (field.channel, field.sites, field.readings, "later times", *pilot, _describe(scores))
        )
        rows.append(("", "", "", "new sites", *new, ""))
    if rows:
        header = (
            "channel",
            "sites",
            "readings",
            "held out",
            "error",
            "by the mean",
            "in 90% range",
            "model",
        )
        output.print_table(header, rows)
        output.say(
            "These errors are within the pilot, from a random quarter of the sites. They judge the "
            "model, and are no forecast: over months, sites drift apart and the error is larger. "
            "A plan's expected error allows for that."
        )


def _describe(scores: "FieldScores") -> str:
    traits = (
        scores.kind,
        scores.daily_profile and "daily profile",
        scores.transform,
        scores.better_than_mean is False and "NO BETTER THAN THE MEAN",
    )
    return ", ".join(trait for trait in traits if trait)


def _print_links(links: "LinksFit | None") -> None:
    if links:
        errors = links.scores.rmse, links.scores.distance_rmse, _percent(links.scores.coverage)
        output.print_table(
            ("links", "sites", "pairs", "held out", "error", "by distance", "in 90% range"),
            [("probability", links.sites, links.links, "new sites", *errors)],
        )


def _percent(share: float | None) -> str | None:
    return None if share is None else f"{share:.0%}"
