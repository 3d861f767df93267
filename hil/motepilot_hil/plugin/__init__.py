"""The pytest plugin: fixtures for a rig, its project and a collector on its base.

    @pytest.mark.rig(RigSpec.line("base", "hall", "window"))
    def test_window_reports(rig, collector):
        sample = collector.next_sample(rig.mote("window"), within_s=60)

Pytest loads this module at every start, so each fixture imports what it needs.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from motepilot.store import Project
    from motepilot_hil.network import Rig, RigSpec
    from motepilot_hil.plugin.collector import RigCollector

_GROUP, _KEY = 0x54, b"motepilot's rigs"  # fixed, since both shape the timing on the air


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "rig(spec): the RigSpec of the motes that the test needs")


@pytest.fixture
def rig_spec(request: pytest.FixtureRequest) -> "RigSpec":
    """The spec in the test's `rig` mark; by default a base and two motes in a line."""
    from motepilot_hil.network import RigSpec

    mark = request.node.get_closest_marker("rig")
    return mark.args[0] if mark else RigSpec.line("base", "hall", "window")


@pytest.fixture
def rig_project(rig_spec: "RigSpec", tmp_path: Path) -> "Iterator[Project]":
    """A new project in which each of the rig's motes stands at a site of its name."""
    from motepilot.store import Project, Settings
    from motepilot.store.sites import Site, save_sites
    from motepilot.store.stays import BEGINNING, record_move

    settings = Settings(group=_GROUP, epoch_s=rig_spec.epoch_s)
    with Project.creating(tmp_path / "rig", settings, _KEY) as project:
        save_sites(project, [Site(mote.name) for mote in rig_spec.motes])
        for mote in rig_spec.motes:
            record_move(project, mote.id, mote.name, BEGINNING)
    with Project.open(project.path) as project:
        yield project


@pytest.fixture
def rig(rig_spec: "RigSpec", rig_project: "Project") -> "Iterator[Rig]":
    """Motes that run Motepilot's image with the settings of `rig_project`, just switched on."""
    from motepilot.motes import Settings
    from motepilot_hil.network import Rig

    chosen = rig_project.settings
    shared = Settings(0, channel=chosen.radio_channel, group=chosen.group, key=rig_project.key)
    motes = Rig(rig_spec, shared)
    yield motes
    motes.close()


@pytest.fixture
def collector(rig: "Rig", rig_project: "Project") -> "Iterator[RigCollector]":
    """Motepilot's collector on the base's serial port. Time passes while a test waits on it."""
    from motepilot_hil.plugin.collector import RigCollector

    running = RigCollector(rig, rig_project)
    yield running
    running.stop()
