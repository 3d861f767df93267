"""motepilot demo"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output
from motepilot.cli.commands.goals.plan import WithStrategy, print_options
from motepilot.cli.commands.project.report import WithCurve
from motepilot.cli.durations import positive
from motepilot.cli.options import Json, Seed, SitesFile
from motepilot.cli.progress import progress
from motepilot.errors import InputError, JobError

if TYPE_CHECKING:
    from motepilot.demo import DemoResult

_USUAL_TOLERANCE, _USUAL_QUOTA = 1.5, 0.7


class _Method(StrEnum):
    BEST = "best"
    PSPIEL = "pspiel"
    GREEDY_CONNECT = "greedy-connect"
    DISTANCE_WEIGHTED = "distance-weighted"


class _Conditions(StrEnum):
    KIND = "kind"
    HARSH = "harsh"


def command(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new folder for the project. Default: motepilot-demo."),
    ] = None,
    sites: SitesFile = None,
    readings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The trace that the sensors replay.")
    ] = None,
    links: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Reception probabilities, or a k7 trace.")
    ] = None,
    conditions: Annotated[
        _Conditions,
        typer.Option(help="Harsh adds fades, Wi-Fi, used cells and a real board's flaws."),
    ] = _Conditions.KIND,
    days: Annotated[
        float | None,
        typer.Option(metavar="N", help="How much of the trace is the pilot. Default: 3."),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="X", help=f"As for `plan`, in °C. Default: {_USUAL_TOLERANCE:g}."),
    ] = None,
    lifetime: Annotated[
        str | None, typer.Option(metavar="TIME", help="As for `plan`. Default: 12mo.")
    ] = None,
    strategy: WithStrategy = None,
    quota: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="Use `place`, with this quota.")
    ] = None,
    method: Annotated[_Method | None, typer.Option(help="Use `place`, with this method.")] = None,
    epoch: Annotated[
        int, typer.Option(metavar="SECONDS", help="The emulated length of an epoch.")
    ] = 120,
    curve: WithCurve = True,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Run the whole loop on emulated motes: pilot, fit, plan, push, verify, report.

    The motes run the real firmware, in a generated office or in the world that your three files
    describe. One epoch stands for one time step of the readings.

    \b
    Examples:
      motepilot demo
      motepilot demo --tolerance 1 --strategy turns
      motepilot demo --sites sites.csv --readings readings.csv --links links.csv
    """
    from motepilot.demo import DemoGoal, generated_office, run_demo, world_from_files
    from motepilot.workflows.goals.goal import lifetime_days
    from motepilot.workflows.plans.options import PlaceOptions
    from motepilot_hil.conditions import NAMED

    # The planners would refuse a bad goal too, but only after the pilot.
    request: DemoGoal | PlaceOptions
    if quota is None and method is None:
        request = DemoGoal(
            tolerance=positive(tolerance, "--tolerance") or _USUAL_TOLERANCE,
            lifetime=lifetime_days(lifetime or "12mo"),
            strategy=strategy and strategy.value,
            seed=seed,
        )
    elif tolerance is not None or lifetime or strategy:
        raise InputError(
            "--quota and --method are for `place`; --tolerance, --lifetime and --strategy are for "
            "`plan`.\nGive those of one."
        )
    elif quota is not None and not 0 < quota <= 1:
        raise InputError(f"--quota is {quota:g}.\nGive a fraction above 0, and at most 1.")
    else:
        request = PlaceOptions(
            quota=quota or _USUAL_QUOTA, method=(method or _Method.BEST).value, seed=seed
        )
    with progress("Setting up") as update:
        if sites and readings and links:
            world = world_from_files(sites, readings, links, positive(days, "--days") or 3)
        elif sites or readings or links or days is not None:
            raise InputError(
                "a world of your own needs --sites, --readings and --links.\n"
                "Give all three, or none of them and no --days for the generated office."
            )
        else:
            world = generated_office(seed, days=3)  # the plan runs into the third
        world = world.under(NAMED[conditions])
        folder = out or _new_folder()
        result = run_demo(world, folder, request, epoch_s=epoch, curve=curve, progress=update)

    if as_json:
        figures = {key: value for key, value in vars(result).items() if key != "planned"}
        output.print_json(figures | {"met": result.planned and result.planned.met})
    else:
        _print(result)
    output.warn(result.warnings)
    if not result.complete:
        raise JobError(
            "the plan did not take hold in the emulated network.\n"
            f"`motepilot status {result.project}` shows which motes are missing."
        )
    output.next_step("status", result.project)


def _print(result: "DemoResult") -> None:
    from motepilot.workflows.goals.phrases import amount, span

    if result.planned:
        print_options(result.planned)
        output.say()
    kept = f"{result.sensors} sensors, {result.relays} relays"
    difference = "" if result.difference is None else f" ({result.difference:+.1%})"
    error = f"{amount(result.expected_error, result.channel)} expected over the plan's life"
    if result.measured_error is not None:
        error += f", {amount(result.measured_error, result.channel)} so far"
    lives = ((result.lifetime_days, "predicted"), (result.measured_lifetime_days, "measured"))
    output.print_facts(
        {
            "Pilot (emulated)": f"{result.motes} motes, up to {result.hops} hops out, "
            f"{result.pilot_epochs} epochs",
            "Delivery": f"{result.delivery:.2%} of the readings",
            "Radio duty cycle": f"{result.duty_cycle:.2%} over pilot and plan",
            "Plan": result.planned.description if result.planned else kept,
            "Carried to new sites": result.moves,
            "Acknowledged": f"{result.acknowledged} of {result.instructed} motes",
            "Error": error,
            "Batteries": [f"{span(days)} {how}" for days, how in lives if days],
            "Predicted cost": result.predicted_cost,
            "Measured cost": output.cell(result.measured_cost) + difference,
            "Transmissions per reading": result.transmissions_per_reading,
            "Picture": result.picture,
            "Report": result.report,
        }
    )


def _new_folder() -> Path:
    folder, number = Path("motepilot-demo"), 1
    while folder.exists():
        number += 1
        folder = Path(f"motepilot-demo-{number}")
    return folder
