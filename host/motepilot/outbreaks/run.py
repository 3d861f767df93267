"""From a network's file to a file of impacts."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from gzip import GzipFile
from io import TextIOWrapper
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np
from joblib import Parallel, delayed

from motepilot.errors import InputError
from motepilot.formats import Hints, write_csv
from motepilot.formats.outbreaks import (
    Outbreak,
    write_impact_file,
    write_impact_table,
    write_nodemap,
)
from motepilot.formats.text import read_bytes, to_utf8
from motepilot.outbreaks.hydraulics import WaterNetwork
from motepilot.outbreaks.journal import Journal
from motepilot.outbreaks.scenario import MEASURES, Contamination, Model, Scenario, simulate
from motepilot.outbreaks.toolkit import library
from motepilot.progress import Progress, silent
from motepilot.store.files import replacing
from motepilot.wording import counted, listed

# Enough to outweigh sending the network to a worker, and few enough to lose little to a kill.
_SCENARIOS_A_TASK = 25


@dataclass(frozen=True, kw_only=True)
class Injections:
    """The scenarios: each node at each start, or a random sample of those."""

    nodes: Sequence[str] = ()
    """By default, every junction at which water is drawn."""
    start_hours: Sequence[float] = ()
    """By default, every sixth hour of the first day."""
    sample: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class Simulated:
    path: Path
    nodemap: Path | None
    nodes: int
    scenarios: int
    resumed: int
    """Of the scenarios, those that an interrupted run had finished."""
    detections: int
    measure: str
    mean_impact: float
    """With no sensors."""
    warnings: tuple[str, ...]


def simulate_outbreaks(
    network: Path,
    out: Path,
    settings: Contamination = Contamination(),  # noqa: B008 - frozen
    injections: Injections = Injections(),
    *,
    sites_out: Path | None = None,
    restart: bool = False,
    encoding: str | None = None,
    progress: Progress = silent,
) -> Simulated:
    """Write the impacts to `out`: a `.impact` file with its node map if so named, or else CSV.

    Scenarios run on joblib's workers. Each is kept in OUT.partial as soon as it is finished, and a
    later call goes on from there unless `restart` is set.
    """
    library()
    nodemap = _nodemap_for(out)
    _check_outputs(network, [path for path in (out, nodemap, sites_out) if path is not None])
    text, warnings = to_utf8(network, read_bytes(network), Hints(encoding=encoding))
    model = Model(str(network), text, settings)
    progress("Solving the flows", None)
    water = model.network()
    if settings.step_minutes > water.minutes:
        raise InputError(
            f"--step is longer than the {water.minutes:g} minutes that are simulated.\n"
            "Give a shorter one, or more --hours."
        )
    scenarios = _scenarios(water, injections)
    positions = [] if sites_out is None else _positions(network, water, warnings)

    partial = out.with_name(f"{out.name}.partial")
    with partial.open("w+b" if restart else "a+b") as file, ExitStack() as drafts:
        journal = Journal(file, model)
        waiting = [scenario for scenario in scenarios if scenario.name not in journal]
        _run(model, waiting, journal, len(scenarios), progress)
        progress("Writing", None)
        tally = _Tally()
        outbreaks = (tally.count(journal[scenario.name]) for scenario in scenarios)
        if nodemap is None:
            write_impact_table(_draft(drafts, out), water.nodes, outbreaks)
        else:
            write_impact_file(_draft(drafts, out), water.nodes, outbreaks)
            write_nodemap(_draft(drafts, nodemap), water.nodes)
        if sites_out is not None:
            write_csv(_draft(drafts, sites_out), ("site", "x", "y"), positions)
    partial.unlink()
    if tally.unseen:
        warnings.append(
            f"no node detects {counted(len(tally.unseen), 'scenario')}: {listed(tally.unseen)}. "
            "No water leaves the node then, or it stays under --threshold."
        )
    return Simulated(
        out,
        nodemap,
        len(water.nodes),
        len(scenarios),
        len(scenarios) - len(waiting),
        tally.detections,
        MEASURES[settings.measure],
        tally.harm / len(scenarios),
        (*warnings, *water.warnings),
    )


@dataclass
class _Tally:
    detections: int = 0
    harm: float = 0.0
    unseen: list[str] = field(default_factory=list)

    def count(self, outbreak: Outbreak) -> Outbreak:
        self.detections += len(outbreak.sites)
        self.harm += outbreak.undetected
        if not outbreak.sites:
            self.unseen.append(outbreak.scenario)
        return outbreak


def _run(
    model: Model, waiting: list[Scenario], journal: Journal, total: int, progress: Progress
) -> None:
    stage = f"Simulating {counted(total, 'scenario')}"
    done = total - len(waiting)
    progress(stage, done / total)
    size = _SCENARIOS_A_TASK
    tasks = (
        delayed(simulate)(model, waiting[at : at + size]) for at in range(0, len(waiting), size)
    )
    # In any order, so that none that is finished waits to be kept. Threads share the flows.
    for outbreaks in Parallel(return_as="generator_unordered", prefer="threads")(tasks):
        for outbreak in outbreaks:
            journal.add(outbreak)
        done += len(outbreaks)
        progress(stage, done / total)


def _scenarios(water: WaterNetwork, injections: Injections) -> list[Scenario]:
    if unknown := [f'"{node}"' for node in injections.nodes if node not in water.nodes]:
        raise InputError(
            f"--nodes: there is no node {listed(unknown)}.\nThe nodes are {listed(water.nodes)}."
        )
    nodes = injections.nodes or [water.nodes[node] for node in np.flatnonzero(water.flows.people)]
    if not nodes:
        raise InputError("no junction draws water.\nSay where to inject with --nodes.")
    hours = injections.start_hours or [h for h in range(0, 24, 6) if h * 60 < water.minutes]
    starts = sorted({_start_minutes(hour, water) for hour in hours})
    scenarios = [Scenario(node, start) for node in dict.fromkeys(nodes) for start in starts]
    if injections.sample is None:
        return scenarios
    if not 0 < injections.sample <= len(scenarios):
        raise InputError(
            f"--sample is {injections.sample}, of {counted(len(scenarios), 'scenario')}.\n"
            "Ask for fewer, or leave it out to simulate them all."
        )
    # The start of one shuffle, so that a larger sample holds a smaller one.
    chosen = np.random.default_rng(injections.seed).permutation(len(scenarios))[: injections.sample]
    return [scenarios[index] for index in sorted(chosen)]


def _start_minutes(hour: float, water: WaterNetwork) -> int:
    if not 0 <= hour * 60 < water.minutes - 0.5:
        raise InputError(
            f"--starts: {hour:g} is outside the {water.minutes / 60:g} hours that are "
            "simulated.\nGive an earlier start, or more --hours."
        )
    return round(hour * 60)


def _positions(
    network: Path, water: WaterNetwork, warnings: list[str]
) -> list[tuple[str, float, float]]:
    places = dict(zip(water.nodes, water.positions, strict=True))
    if not any(places.values()):
        raise InputError(f"{network}: no node has coordinates.\nLeave --sites-out out.")
    if lacking := [name for name, place in places.items() if place is None]:
        warnings.append(f"nodes with no coordinates are not among the sites: {listed(lacking)}.")
    return [(name, *place) for name, place in places.items() if place is not None]


def _nodemap_for(out: Path) -> Path | None:
    plain = out.with_suffix("") if out.suffix == ".gz" else out
    return plain.with_suffix(".nodemap") if plain.suffix == ".impact" else None


def _check_outputs(network: Path, outputs: Iterable[Path]) -> None:
    """No output may overwrite the network, or another output."""
    taken = {network.resolve()}
    for path in outputs:
        if path.resolve() in taken:
            raise InputError(f"{path}: this command uses that file already.\nGive another name.")
        taken.add(path.resolve())


def _draft(drafts: ExitStack, path: Path) -> TextIO:
    """A stream that becomes the file once all of `drafts` are written."""
    stream: BinaryIO | GzipFile = drafts.enter_context(
        drafts.enter_context(replacing(path)).open("wb")
    )
    if path.suffix == ".gz":
        stream = GzipFile("", "wb", 6, stream, mtime=0)
    return drafts.enter_context(TextIOWrapper(stream, encoding="utf-8", newline=""))
