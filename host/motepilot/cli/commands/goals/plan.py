"""motepilot plan"""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.commands.plans._options import Forbid, Motes, Require
from motepilot.cli.options import Json, ProjectFolder, Seed
from motepilot.cli.progress import progress
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.workflows.goals.plan import Planned


class StrategyName(StrEnum):
    FIXED = "fixed"
    CHECK_UPS = "check-ups"
    TURNS = "turns"
    ON_CHANGE = "on-change"


WithStrategy = Annotated[
    StrategyName | None, typer.Option(help="Keep this strategy's plan. Default: the best.")
]


def command(
    folder: ProjectFolder,
    tolerance: Annotated[
        list[str],
        typer.Option(metavar="[CHANNEL=]X", help="The error that you can bear. One per channel."),
    ],
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Of each tolerance, in order. Default: temperature."),
    ] = None,
    confidence: Annotated[
        float, typer.Option(metavar="SHARE", help="Of all values, to lie within the tolerance.")
    ] = 0.9,
    lifetime: Annotated[
        str, typer.Option(metavar="TIME", help="Of the batteries and the accuracy: 90d, 12mo, 2y.")
    ] = "12mo",
    motes: Motes = None,
    strategy: WithStrategy = None,
    require: Require = None,
    forbid: Forbid = None,
    epoch: Annotated[
        int | None,
        typer.Option(metavar="SECONDS", help="Between readings. Default: the pilot's, or longer."),
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Plan for a goal in degrees and months: the fewest motes, then the longest life.

    It compares four strategies. With fixed, a few motes report all the time. With check-ups,
    others stay and report rarely. With turns, groups of motes report in turn. With on-change,
    motes report only when their reading has changed. The best plan is saved, and if none meets
    the goal, the nearest miss is.

    \b
    Examples:
      motepilot plan office --tolerance 0.5
      motepilot plan office --tolerance 1 --lifetime 2y --motes 20 --require server-room
      motepilot plan office --tolerance temperature=0.5 --tolerance humidity=3
    """
    from motepilot.store import Project
    from motepilot.workflows.goals.plan import plan

    tolerances = _tolerances(tolerance, values.site_ids(channel))
    with Project.open(folder) as project, progress("Loading the models") as update:
        planned = plan(
            project,
            tolerance=tolerances,
            confidence=confidence,
            lifetime=lifetime,
            motes=motes,
            strategy=strategy and strategy.value,
            require=values.site_ids(require),
            forbid=values.site_ids(forbid),
            epoch=epoch,
            seed=seed,
            progress=update,
        )

    if as_json:
        output.print_json(planned)
    else:
        print_options(planned)
        _print_chosen(planned)
    output.warn(planned.warnings)
    if planned.met and planned.plan.cost is not None:
        output.next_step("push", folder)


def _tolerances(options: list[str], channels: list[str]) -> float | dict[str, float]:
    """A tolerance that names no channel takes the next --channel."""
    texts = [text.rpartition("=") for option in options for text in option.split(",")]
    try:
        numbers = [float(number) for _, _, number in texts]
    except ValueError:
        raise InputError(
            f'--tolerance: cannot read "{" ".join(options)}".\n'
            "Write it as 0.5 or temperature=0.5, with a point for decimals and no unit."
        ) from None
    unnamed = sum(not name for name, _, _ in texts)
    if (len(texts), unnamed, channels) == (1, 1, []):
        return numbers[0]
    remaining = iter(channels)
    names = [name.strip() or next(remaining, "") for name, _, _ in texts]
    if unnamed != len(channels) or len(set(names)) < len(names):
        raise InputError(
            "each channel needs exactly one tolerance.\nWrite --tolerance temperature=0.5 "
            "--tolerance humidity=3, with a point for decimals."
        )
    return dict(zip(names, numbers, strict=True))


def print_options(planned: "Planned") -> None:
    """The goal, the strategies side by side, and the verdict."""
    from motepilot.workflows.goals.phrases import amount, share, span

    goal = planned.goal
    limits = [f"{name} within {amount(x, name, 6)}" for name, x in goal.tolerances.items()]
    output.say(
        f"Goal: {' and '.join(limits)}, for {100 * goal.confidence:g} % of all values and "
        f"{span(goal.lifetime_days)}{f', with at most {goal.motes} motes' if goal.motes else ''}.\n"
    )
    titles = [
        title
        for name, x in goal.tolerances.items()
        for title in (
            f"{name} error" if len(limits) > 1 else "error",
            f"within {amount(x, name, 6)}",
        )
    ]
    output.print_table(
        ("strategy", "motes", *titles, "batteries", "meets the goal"),
        (
            (
                option.strategy,
                option.motes,
                *(
                    text
                    for each in option.promises
                    for text in (amount(each.expected_error, each.channel), share(each.within or 0))
                ),
                "on USB" if option.lifetime_days is None else span(option.lifetime_days),
                "too early to say" if planned.more_pilot_days else option.met,
            )
            for option in planned.alternatives
        ),
    )
    output.say(f"\n{planned.verdict}")
    for sentence in planned.advice:
        output.say(f"- {sentence}")


def _print_chosen(planned: "Planned") -> None:
    from motepilot.wording import counted
    from motepilot.workflows.goals.phrases import amount

    first = planned.promises[0]
    facts: dict[str, object] = {"Plan": planned.description, "Sensors": planned.sensors}
    if planned.parked:
        facts["Parked"] = planned.parked
    depth = f", at most {counted(planned.depth, 'hop')} from any mote" if planned.depth else ""
    facts["Base"] = f"{planned.plan.base}{depth}"
    if first.expected_error:
        error, low, high, worst = (
            amount(value, first.channel)
            for value in (
                first.expected_error,
                first.error_low,
                first.error_high,
                planned.worst_site_error,
            )
        )
        facts["Expected error"] = f"{error} over all sites, probably between {low} and {high}"
        facts["Least known site"] = f"{planned.worst_site}, with an error of {worst}"
    facts |= {"Repeat the pilot by": first.until[:10], "Saved as": planned.path}
    output.say()
    output.print_facts(facts)
