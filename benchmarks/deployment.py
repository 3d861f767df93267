"""A pilot on emulated motes, after which any number of plans can be deployed in turn."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from motepilot.demo.bench import Bench
from motepilot.demo.world import world_from_files
from motepilot.store import Project, Settings
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.project.imports import store_sites
from motepilot_protocol.messages import KEY_BYTES

EPOCH_S = 120
_LAST_REPORTS_EPOCHS = 6


def intel_lab(data, pilot_days):
    files = ("sites.csv", "readings.csv.gz", "links.csv")
    return world_from_files(*(data / "intel-lab" / name for name in files), pilot_days)


@contextmanager
def piloted(world, seed):
    """The fitted project, and its rig."""
    settings = Settings(group=0x4D, epoch_s=EPOCH_S)
    with (
        tempfile.TemporaryDirectory() as folder,
        Project.creating(Path(folder, "pilot"), settings, bytes(range(KEY_BYTES))) as project,
    ):
        store_sites(project, world.sites)
        with Bench(project, world, seed) as bench:
            bench.run_to(world.pilot_steps + _LAST_REPORTS_EPOCHS)
            fit_project(project, until=world.time_of(world.pilot_steps), seed=seed)
            yield project, bench


def deploy(project, bench, plan):
    pushed = push_plan(project, plan, wait=bench.wait)
    bench.carry({move.mote: move.target for move in pushed.moves})
    return pushed
