"""Does each mote work? The motes are flashed once, and the tests then watch one network."""

from collections.abc import Callable, Iterator, Mapping

import pytest

from motepilot.errors import JobError
from motepilot.store import Project
from motepilot.store.links import link_totals
from motepilot.store.network.reports import Status
from motepilot_hil.network import Mote, Rig, RigSpec
from motepilot_hil.plugin import GIVEN_RIG
from motepilot_hil.plugin.collector import RigCollector
from motepilot_hil.plugin.setting_up import choose_spec, new_project, new_rig
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")

PATIENCE_EPOCHS = 30
LOGS_FROM_V = 2.75
IN_A_LIT_ROOM = {
    "temperature": (5, 45),
    "humidity": (5, 95),
    "light": (1, 10_000),
    "total_light": (0.1, 1200),
    "voltage": (2.4, 3.6),
}


def spec_of(config: pytest.Config) -> RigSpec:
    return choose_spec(None, config.stash.get(GIVEN_RIG, None))


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    metafunc.parametrize("name", [mote.name for mote in spec_of(metafunc.config).motes])


@pytest.fixture(scope="module")
def rig_project(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Project]:
    with new_project(spec_of(pytestconfig), tmp_path_factory.mktemp("acceptance")) as project:
        yield project


@pytest.fixture(scope="module")
def rig(pytestconfig: pytest.Config, rig_project: Project) -> Iterator[Rig]:
    with new_rig(spec_of(pytestconfig), rig_project, flashed=False) as motes:
        yield motes


@pytest.fixture(scope="module")
def failures(rig: Rig) -> Mapping[str, JobError]:
    return rig.flash()


@pytest.fixture(scope="module")
def collector(
    rig: Rig, rig_project: Project, failures: Mapping[str, JobError]
) -> Iterator[RigCollector]:
    if rig.base.name in failures:
        pytest.skip("the base could not be flashed")
    running = RigCollector(rig, rig_project)
    yield running
    running.stop()


@pytest.fixture(scope="module")
def silent() -> set[str]:
    """The motes that were waited for in vain, which the later tests need not repeat."""
    return set()


@pytest.fixture
def mote(rig: Rig, name: str, failures: Mapping[str, JobError], silent: set[str]) -> Mote:
    if name in failures:
        pytest.skip(f"{name} could not be flashed")
    if name in silent:
        pytest.skip(f"{name} has never been heard")
    return rig.mote(name)


def patience_s(mote: Mote) -> float:
    return PATIENCE_EPOCHS * mote.settings.epoch_s


def status_with(
    collector: RigCollector, mote: Mote, what: str, holds: Callable[[Status], object]
) -> Status:
    def find() -> Status | None:
        status = collector.status(mote)
        return status if status and holds(status) else None

    return collector.wait_for(find, f"{mote.name} to {what}", within_s=patience_s(mote))


def test_flash(name: str, failures: Mapping[str, JobError]) -> None:
    if name in failures:
        pytest.fail(str(failures[name]), pytrace=False)


def test_boot(collector: RigCollector, mote: Mote, silent: set[str]) -> None:
    silent.add(mote.name)
    status_with(collector, mote, "join; is it within the others' range?", lambda status: True)
    silent.remove(mote.name)

    later = status_with(collector, mote, "keep running", lambda status: status.samples > 1)
    assert later.reset == "power", "its watchdog has restarted it"


@pytest.mark.parametrize("channel", IN_A_LIT_ROOM)
def test_sensor(collector: RigCollector, mote: Mote, channel: str) -> None:
    if channel not in mote.spec.sensors:
        pytest.skip(f"the rig file gives {mote.name} no {channel} sensor")
    samples = collector.wait_for(
        lambda: collector.stored_samples(mote), "a reading", within_s=patience_s(mote)
    )
    value, (lowest, highest) = samples[-1].values[channel], IN_A_LIT_ROOM[channel]
    assert value is not None, "the sensor does not answer"
    assert lowest <= value <= highest, "that is not what a lit room reads"


def test_log_flash(collector: RigCollector, mote: Mote) -> None:
    volts = status_with(collector, mote, "measure its supply", lambda s: s.voltage).voltage
    if volts and volts < LOGS_FROM_V:
        pytest.skip(f"{mote.name} has {volts:.2f} V, and writes its flash from {LOGS_FROM_V} V")
    before = status_with(collector, mote, "log readings", lambda status: status.logged > 2)

    mote.reset()

    after = status_with(collector, mote, "join again", lambda status: status.joined > before.joined)
    under_way = 1
    assert after.logged - after.samples + under_way >= before.logged, "the reset lost readings"


@pytest.mark.parametrize("direction", ["sends", "receives"])
def test_radio(rig: Rig, collector: RigCollector, mote: Mote, direction: str) -> None:
    if len(rig.motes) == 1:
        pytest.skip("the rig has no second mote to talk to")

    def has_a_link() -> bool:
        return any(
            received and mote.name == (sender if direction == "sends" else receiver)
            for sender, receiver, _, received, _ in link_totals(collector.project)
        )

    collector.wait_for(
        has_a_link, f"a beacon that {mote.name} {direction}", within_s=patience_s(mote)
    )


def test_command(collector: RigCollector, mote: Mote) -> None:
    command = Command({mote.id: Order(Role.RELAY)}, Role.SENSOR, mote.settings.epoch_s)
    collector.command(command, to=[mote], within_s=patience_s(mote))

    status = collector.status(mote)
    assert status
    assert status.role == "relay"
