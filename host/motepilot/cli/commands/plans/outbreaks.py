"""motepilot outbreaks"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.commands.plans._plotting import check_destination
from motepilot.cli.durations import positive
from motepilot.cli.file_options import Encoding
from motepilot.cli.options import Json, Seed
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers
from motepilot.errors import InputError


def command(
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="An EPANET .inp file.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A CSV table, or NAME.impact with its node map.")
    ],
    measure: Annotated[
        str, typer.Option(metavar="NAME", help="The impact: time, mass, volume or people.")
    ] = "time",
    nodes: Annotated[
        list[str] | None,
        typer.Option(metavar="ID,...", help="Where to inject. Default: junctions with demand."),
    ] = None,
    starts: Annotated[
        list[str] | None,
        typer.Option(metavar="HOUR,...", help="When to inject. Default: 0,6,12,18."),
    ] = None,
    sample: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only N scenarios, chosen at random.")
    ] = None,
    rate: Annotated[float, typer.Option(metavar="GRAMS", help="Injected each minute.")] = 500.0,
    injection_hours: Annotated[
        float, typer.Option(metavar="HOURS", help="How long an injection lasts.")
    ] = 2.0,
    threshold: Annotated[
        float, typer.Option(metavar="MG/L", help="A sensor detects more than this.")
    ] = 0.1,
    hours: Annotated[
        float | None,
        typer.Option("--hours", metavar="HOURS", help="To simulate. Default: as in the file."),
    ] = None,
    step: Annotated[
        int, typer.Option(min=1, metavar="MINUTES", help="Time between a sensor's samples.")
    ] = 5,
    sites_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the nodes' positions.")
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard what an interrupted run had finished.")
    ] = False,
    encoding: Encoding = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Simulate the contamination of a water network.

    Each scenario injects at one node from one time. The result says what harm is done before a
    sensor at each node would detect it, which `place` and `schedule` read with --impact. After an
    interruption, the same command goes on where it stopped. Needs the extra motepilot[wntr].

    \b
    Examples:
      motepilot outbreaks Net3.inp --out impacts.csv
      motepilot outbreaks city.inp.gz --measure people --sample 2000 --out city.impact
    """
    from motepilot.outbreaks import Contamination, Injections, simulate_outbreaks

    amounts = {"rate": rate, "injection-hours": injection_hours, "threshold": threshold}
    for option, amount in (amounts | {"hours": hours}).items():
        positive(amount, f"--{option}")
    for option, path in (("--out", out), ("--sites-out", sites_out)):
        if path is not None:
            check_destination(path, option)
    settings = Contamination(
        measure=measure,
        rate=rate,
        injection_hours=injection_hours,
        threshold=threshold,
        hours=hours,
        step_minutes=step,
    )
    injections = Injections(
        nodes=values.site_ids(nodes),
        start_hours=[_hour(text) for text in values.site_ids(starts)],
        sample=sample,
        seed=seed,
    )
    with workers(jobs, scheduler), progress("Reading") as update:
        result = simulate_outbreaks(
            network,
            out,
            settings,
            injections,
            sites_out=sites_out,
            restart=restart,
            encoding=encoding,
            progress=update,
        )

    if as_json:
        output.print_json(result)
    else:
        facts = {
            "Nodes": result.nodes,
            "Scenarios": result.scenarios,
            "From an earlier run": result.resumed or None,
            "Detections": result.detections,
            "Impact": result.measure,
            "Mean with no sensor": result.mean_impact,
            "Saved as": [path for path in (out, result.nodemap, sites_out) if path is not None],
        }
        output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    output.warn(result.warnings)
    output.next_step("place", "--impact", out, "--sensors", min(5, result.nodes))


def _hour(text: str) -> float:
    try:
        return float(text)
    except ValueError as error:
        raise InputError(f'--starts: cannot read "{text}".\nGive hours, such as 0,6.5.') from error
