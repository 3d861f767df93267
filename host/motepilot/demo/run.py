"""The loop itself, through the same workflows that the commands use."""

import dataclasses
import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.demo.bench import Bench
from motepilot.demo.floor import draw_floor
from motepilot.demo.world import World
from motepilot.errors import InputError
from motepilot.progress import Progress, silent
from motepilot.report.document import Choices, write_report
from motepilot.report.maps import Deployment, draw_deployments, of_plan
from motepilot.store import Plan, Project, Settings
from motepilot.store.network.assignments import standing
from motepilot.store.network.health import load_motes
from motepilot.store.readings import channel_ids, stream_readings
from motepilot.workflows.goals.phrases import amount
from motepilot.workflows.goals.plan import Planned, plan
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predict import predict_field
from motepilot.workflows.network.push import Pushed, push_plan
from motepilot.workflows.network.sampling import is_sparse
from motepilot.workflows.network.verify import verify_plan
from motepilot.workflows.plans.options import PlaceOptions
from motepilot.workflows.plans.place import Placed, place
from motepilot.workflows.project.floor import load_building
from motepilot.workflows.project.imports import store_sites
from motepilot_protocol.messages import KEY_BYTES

_LAST_REPORTS_EPOCHS = 6
_VERIFYING_EPOCHS, _TRAVEL_EPOCHS = 100, 12
_SPARSE_VERIFYING_EPOCHS = 140  # radios that are mostly off send fewer beacons to measure by
_CHECK_UPS_TO_VERIFY = 9  # a parked mote reports its beacons at every fourth
_GROUP = 0x4D
_PICTURE = "pilot-and-plan.png"
_NOTE = "The motes are emulated, and so is every measurement."


@dataclass(frozen=True, kw_only=True)
class DemoGoal:
    """As for `plan`."""

    tolerance: float
    lifetime: str | float = "12mo"
    strategy: str | None = None
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class DemoResult:
    """Every figure is emulated."""

    project: Path
    picture: Path
    report: Path
    motes: int
    hops: int
    """Of the longest route as the pilot ended."""
    pilot_epochs: int
    delivery: float
    """The share of the pilot's values, at the motes' sites, that the database holds."""
    duty_cycle: float
    """The mean share of the time with the radio on, over all motes, pilot and plan."""
    planned: Planned | None
    """The strategies side by side; None if `place` made the plan."""
    strategy: str
    sensors: int
    """Those that are parked included."""
    relays: int
    moves: int
    instructed: int
    acknowledged: int
    predicted_cost: float
    measured_cost: float | None
    difference: float | None
    transmissions_per_reading: float | None
    channel: str
    expected_error: float
    """Over all sites, for the plan's life."""
    measured_error: float | None
    """While the plan ran: of the estimates for all sites, against the world's true values."""
    lifetime_days: float | None
    measured_lifetime_days: float | None
    complete: bool
    """Whether the plan's motes all acknowledged it, and its cost could be measured."""
    warnings: tuple[str, ...]


def run_demo(
    world: World,
    folder: Path,
    request: DemoGoal | PlaceOptions,
    *,
    epoch_s: int = 120,
    curve: bool = True,
    progress: Progress = silent,
) -> DemoResult:
    """Make a project in `folder`, which must be new or empty. A failure leaves it as it was."""
    settings = Settings(group=_GROUP, epoch_s=epoch_s)
    # Even the key shapes the timing on the air, so a repeatable run cannot have a random one.
    key = hashlib.sha256(f"demo {request.seed}".encode()).digest()[:KEY_BYTES]
    with Project.creating(_vacant(folder), settings, key) as project, _emptied_on_failure(folder):
        store_sites(project, world.sites)
        if world.walls:
            draw_floor(project, world.walls)
        with Bench(project, world, request.seed) as bench:
            return _loop(project, world, bench, request, curve, progress)


def _loop(
    project: Project,
    world: World,
    bench: Bench,
    request: DemoGoal | PlaceOptions,
    curve: bool,
    progress: Progress,
) -> DemoResult:
    stage = f"Pilot with {len(bench.motes)} emulated motes"
    bench.run_to(world.pilot_steps + _LAST_REPORTS_EPOCHS, stage, progress)
    pilot, hops = _pilot(project, world), max(mote.hops for mote in load_motes(project))

    end = world.time_of(world.pilot_steps)
    fitted = fit_project(project, until=end, seed=request.seed, progress=progress)
    made = _plan(project, world, request, progress)
    placed = made.plan if isinstance(made, Planned) else made
    pushed = push_plan(project, placed, wait=bench.wait, progress=progress)
    bench.carry({move.mote: move.target for move in pushed.moves})
    epochs = _SPARSE_VERIFYING_EPOCHS if is_sparse(placed) else _VERIFYING_EPOCHS
    epochs = max(epochs, _CHECK_UPS_TO_VERIFY * (placed.check_up_epochs or 0))
    running = np.arange(bench.step, bench.step + epochs)
    bench.run_to(bench.step + epochs, "Running the plan", progress)
    verified = verify_plan(project)

    choices = Choices(curve=curve, note=_NOTE, seed=request.seed)
    report = write_report(project, None, choices, progress)
    picture = project.path / _PICTURE
    deployments = [pilot, _planned(placed, pushed)]
    draw_deployments(
        picture, world.sites.names, world.sites.positions, deployments, load_building(project)
    )
    radio_on_s = np.mean([mote.radio_on_s for mote in bench.motes.values()])
    [promise] = placed.promises
    return DemoResult(
        project=project.path,
        picture=picture,
        report=report.path,
        motes=len(bench.motes),
        hops=hops,
        pilot_epochs=world.pilot_steps,
        delivery=_delivery(project, world),
        duty_cycle=float(radio_on_s / bench.rig.now_s),
        planned=made if isinstance(made, Planned) else None,
        strategy=placed.strategy,
        sensors=len(placed.sensors + placed.parked),
        relays=len(placed.relays),
        moves=len(pushed.moves),
        instructed=pushed.instructed,
        acknowledged=pushed.acknowledged,
        predicted_cost=verified.predicted_cost,
        measured_cost=verified.measured_cost,
        difference=verified.difference,
        transmissions_per_reading=verified.transmissions_per_reading,
        channel=promise.channel,
        expected_error=promise.expected_error,
        measured_error=_true_error(project, world, promise.channel, running),
        lifetime_days=placed.lifetime_days,
        measured_lifetime_days=verified.measured_lifetime_days,
        complete=pushed.complete and verified.measured_cost is not None,
        warnings=tuple(
            w for step in (world, fitted, made, pushed, verified) for w in step.warnings
        ),
    )


def _plan(
    project: Project, world: World, request: DemoGoal | PlaceOptions, progress: Progress
) -> Planned | Placed:
    flags: dict[str, Any] = vars(request) | {"forbid": world.unlinked, "motes": len(world.piloted)}
    if isinstance(request, PlaceOptions):
        return place(project, progress=progress, **flags)
    # On the bench an epoch is a step of the world's trace, so it cannot be made longer.
    return plan(project, epoch=project.settings.epoch_s, progress=progress, **flags)


def _true_error(
    project: Project, world: World, channel: str, running: NDArray[np.int64]
) -> float | None:
    """The first and the last epochs are left out: orders and readings are then on their way."""
    steps = running[_TRAVEL_EPOCHS:-_TRAVEL_EPOCHS]
    if channel not in world.values or not len(steps := steps[steps < len(world.times)]):
        return None
    times = world.times[steps]
    field = predict_field(project, channel=channel, since=int(times[0]), until=int(times[-1]) + 1)
    truth = world.values[channel][steps[np.isin(times, field.times)]]
    errors = field.mean[np.isin(field.times, times)] - truth
    return float(np.sqrt(np.nanmean(np.square(errors))))


def _delivery(project: Project, world: World) -> float:
    times = world.times[: world.pilot_steps]
    piloted = np.isin(world.sites.names, world.piloted)
    offered = sum(np.isfinite(v[: len(times), piloted]).sum() for v in world.values.values())
    channels = [channel for channel in channel_ids(project) if channel in world.values]
    rows = stream_readings(project, channels, int(times[0]), int(times[-1]) + 1)
    return float(sum(value is not None for _, _, *values in rows for value in values) / offered)


def _pilot(project: Project, world: World) -> Deployment:
    sites = standing(project)
    edges = [(sites[m.id], sites[m.parent]) for m in load_motes(project) if m.parent is not None]
    title = f"Pilot: {len(world.piloted)} motes, and the routes they chose"
    return Deployment(title, world.sites.names[0], world.piloted, edges=edges)


def _planned(made: Plan, pushed: Pushed) -> Deployment:
    [promise] = made.promises
    error = amount(promise.expected_error, promise.channel)
    return dataclasses.replace(
        of_plan(made, [(move.source, move.target) for move in pushed.moves]),
        title=f"Plan: {len(made.sites)} motes, {made.strategy}, expected error {error}",
    )


def _vacant(folder: Path) -> Path:
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty.\nGive --out a new folder.")
    return folder


@contextmanager
def _emptied_on_failure(folder: Path) -> Iterator[None]:
    """Removes what the loop adds; the project removes its own files."""
    own = set(folder.iterdir())
    try:
        yield
    except BaseException:
        for path in set(folder.iterdir()) - own:
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
        raise
