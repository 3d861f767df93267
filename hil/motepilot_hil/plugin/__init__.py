"""The pytest plugin: fixtures for a rig, its project and a collector on its base.

    @pytest.mark.rig(RigSpec.line("base", "hall", "window"))
    def test_window_reports(rig, collector):
        sample = collector.next_sample(rig.mote("window"), within_s=60)

Pytest loads this module in every project, so it imports nothing of Motepilot until a fixture or
`--rig` is used, and does nothing for tests that use neither.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from motepilot.store import Project
    from motepilot_hil.network import Rig, RigSpec
    from motepilot_hil.plugin.collector import RigCollector

GIVEN_RIG = pytest.StashKey["RigSpec"]()
"""In the config's stash, if `--rig` names a file."""


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("motepilot").addoption(
        "--rig", metavar="FILE", type=Path, help="the TOML file of the motes to run rig tests on"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "rig(spec): the RigSpec of the motes that the test needs")
    if path := config.getoption("rig"):
        from motepilot.errors import InputError
        from motepilot_hil.network import read_rig
        from motepilot_hil.plugin import skipping

        try:
            config.stash[GIVEN_RIG] = spec = read_rig(path)
        except InputError as error:
            raise pytest.UsageError(str(error)) from None
        if spec.is_real and config.getoption("numprocesses", None):
            raise pytest.UsageError(f"{path}: real motes serve one test at a time. Leave out -n.")
        config.pluginmanager.register(skipping)


@pytest.fixture
def rig_spec(request: pytest.FixtureRequest) -> "RigSpec":
    """The spec in the test's `rig` mark, else that of `--rig`, else three motes in a line."""
    from motepilot_hil.plugin.setting_up import choose_spec

    warnings.filterwarnings("ignore", category=DeprecationWarning, module="serial.rfc2217")
    mark = request.node.get_closest_marker("rig")
    return choose_spec(mark.args[0] if mark else None, request.config.stash.get(GIVEN_RIG, None))


@pytest.fixture
def rig_project(rig_spec: "RigSpec", tmp_path: Path) -> "Iterator[Project]":
    """A new project in which each of the rig's motes stands at a site of its name."""
    from motepilot_hil.plugin.setting_up import new_project

    with new_project(rig_spec, tmp_path / "rig") as project:
        yield project


@pytest.fixture
def rig(rig_spec: "RigSpec", rig_project: "Project") -> "Iterator[Rig]":
    """Motes that run Motepilot's image with the settings of `rig_project`, just switched on."""
    from motepilot_hil.plugin.setting_up import new_rig

    with new_rig(rig_spec, rig_project) as motes:
        yield motes


@pytest.fixture
def collector(rig: "Rig", rig_project: "Project") -> "Iterator[RigCollector]":
    """Motepilot's collector on the base's serial port. Time passes while a test waits on it."""
    from motepilot_hil.plugin.collector import RigCollector

    running = RigCollector(rig, rig_project)
    yield running
    running.stop()
