"""What the fixtures are made of."""

from pathlib import Path

from motepilot import motes
from motepilot.store import Project, Settings
from motepilot.store.network.assignments import BEGINNING, record_move
from motepilot.store.sites import Site, save_sites
from motepilot_hil.network import Rig, RigSpec

_GROUP, _KEY = 0x54, b"motepilot's rigs"  # fixed, since both shape the timing on the air


def choose_spec(needed: RigSpec | None, given: RigSpec | None) -> RigSpec:
    """The rig for a test with that mark, when `--rig` describes `given`."""
    if needed and given and given.is_real:
        return given.cast_as(needed)
    return needed or given or RigSpec.line("base", "hall", "window")


def new_project(spec: RigSpec, folder: Path) -> Project:
    """Each mote stands at a site of its name."""
    settings = Settings(radio_channel=spec.radio_channel, group=_GROUP, epoch_s=spec.epoch_s)
    # Under a new key, real motes disown the log and the command that an earlier test left them.
    with Project.creating(folder, settings, None if spec.is_real else _KEY) as project:
        save_sites(project, [Site(mote.name) for mote in spec.motes])
        for mote in spec.motes:
            record_move(project, mote.id, mote.name, BEGINNING)
    return Project.open(folder)


def new_rig(spec: RigSpec, project: Project, *, flashed: bool = True) -> Rig:
    chosen = project.settings
    shared = motes.Settings(0, channel=chosen.radio_channel, group=chosen.group, key=project.key)
    return Rig(spec, shared, flashed=flashed)
