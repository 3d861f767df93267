"""Runs of an emulated rig with the collector, metered, and batches of them on any workers."""

import dataclasses
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from joblib import Parallel, delayed

from motepilot.store.network.epochs import epochs_after
from motepilot.store.network.health import readings_of
from motepilot_hil.network import Rig, RigSpec
from motepilot_hil.plugin.collector import RigCollector
from motepilot_hil.plugin.setting_up import new_project, new_rig

# Before a trial, for time and routes to spread; after it, for its last readings to arrive.
FORMING_EPOCHS, STRAGGLING_EPOCHS = 16, 24
_HOUR_S = 3600


@dataclass(frozen=True)
class Draw:
    """What one mote's meters show over a span of time."""

    duty_cycle: float
    current_ma: float


@dataclass(frozen=True)
class Trial:
    """Of the motes that run on batteries: all but the base."""

    seed: int
    delivery: float
    """The share of the readings due that were stored. A mote that never joins owes them too."""
    duty_cycle: float
    highest_current_ma: float
    busiest: str


@contextmanager
def running(spec: RigSpec) -> Iterator[tuple[Rig, RigCollector]]:
    """The rig and its collector, on a project that is gone afterwards."""
    with (
        tempfile.TemporaryDirectory() as folder,
        new_project(spec, Path(folder, "rig")) as project,
        new_rig(spec, project) as rig,
    ):
        collector = RigCollector(rig, project)
        try:
            yield rig, collector
        finally:
            collector.stop()


def metered(rig: Rig, collector: RigCollector, epochs: int) -> dict[str, Draw]:
    """Run for so many epochs, and read each mote's meters."""
    before = [(mote.board.radio_on_s, mote.board.charge_mah) for mote in rig.motes]
    collector.run_epochs(epochs)
    seconds = epochs * rig.spec.epoch_s
    return {
        mote.name: Draw(
            (mote.board.radio_on_s - radio_s) / seconds,
            (mote.board.charge_mah - charge_mah) * _HOUR_S / seconds,
        )
        for mote, (radio_s, charge_mah) in zip(rig.motes, before, strict=True)
    }


def trials(spec: RigSpec, runs: int, epochs: int) -> Iterator[Trial]:
    """Pilots with the seeds from the spec's own upwards, under `joblib.Parallel`."""
    specs = (dataclasses.replace(spec, seed=spec.seed + run) for run in range(runs))
    yield from Parallel(return_as="generator")(delayed(_trial)(each, epochs) for each in specs)


def _trial(spec: RigSpec, epochs: int) -> Trial:
    with running(spec) as (rig, collector):
        collector.run_epochs(FORMING_EPOCHS)
        began, project = collector.clock.now(), collector.project
        draws = metered(rig, collector, epochs)
        due = {epoch.time for epoch in epochs_after(project, began, epochs)}
        collector.run_epochs(STRAGGLING_EPOCHS)
        del draws[rig.base.name]
        stored = sum(len(due & readings_of(project, rig.mote(name).id).keys()) for name in draws)
    busiest = max(draws, key=lambda name: draws[name].current_ma)
    return Trial(
        seed=spec.seed,
        delivery=stored / (len(draws) * max(len(due), 1)),
        duty_cycle=sum(draw.duty_cycle for draw in draws.values()) / len(draws),
        highest_current_ma=draws[busiest].current_ma,
        busiest=busiest,
    )
