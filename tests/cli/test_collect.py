"""`collect` and `listen`, mostly as processes of their own, against a scripted base."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, closing, suppress

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from motepilot.collector import is_running
from motepilot.collector.ingest.ingest import SPOOL_FILE
from motepilot.collector.transport.port import Port
from motepilot.store import Project
from motepilot_protocol.messages import Record
from tests.collector.bases import DEADLINE_S, SocketBase, TerminalBase, stored, until
from tests.collector.script import collected, message, packed_record, reading, surge, tick

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def no_motecom(monkeypatch):
    monkeypatch.delenv("MOTECOM", raising=False)


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "office") as project:
        yield project


@pytest.fixture
def base():
    with closing(SocketBase()) as base:
        yield base


class Running:
    """A command whose output goes to files."""

    def __init__(self, stem, arguments, environment):
        self.out, self.err = stem.with_suffix(".out"), stem.with_suffix(".err")
        command = [sys.executable, "-m", "motepilot", *map(str, arguments)]
        with self.out.open("w") as out, self.err.open("w") as err:
            self.process = subprocess.Popen(
                command, stdout=out, stderr=err, env=os.environ | environment
            )

    def logged(self, pattern):
        return until(lambda: re.search(pattern, self.err.read_text()))

    def end(self, number=None):
        if number:
            self.process.send_signal(number)
        return self.process.wait(DEADLINE_S)


@pytest.fixture
def start(tmp_path):
    started = []
    with ExitStack() as running:

        def start(*arguments, **environment):
            started.append(Running(tmp_path / str(len(started)), arguments, environment))
            running.callback(started[-1].end, signal.SIGKILL)
            return started[-1]

        yield start


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_on_a_silent_port_ends_it_well(project, start, number):
    with closing(TerminalBase()) as base:
        daemon = start("collect", project.path, "--json", MOTECOM=f"serial@{base.url}:telosb")
        daemon.logged(r"\dT\d\d:\d\d:\d\dZ Info: Collecting from")
        base.send(tick(5), reading(2, 5))
        until(lambda: stored(project))
        assert daemon.end(number) == 0
        Port(base.url).close()
    assert json.loads(daemon.out.read_text())["readings"] == 1
    assert not is_running(project)


def test_killed_in_full_flow_it_loses_and_doubles_no_row(project, base, start):
    said = [tick(1000), *(reading(mote, epoch) for epoch in range(1000) for mote in range(4))]
    daemon = start("collect", project.path, "--port", base.url)
    base.send(*said)
    seen = until(lambda: stored(project))
    daemon.end(signal.SIGKILL)
    base.hang_up()
    assert set(seen) <= set(stored(project))
    assert len(stored(project, "voltage")) == len(stored(project))

    daemon = start("collect", project.path, "--port", base.url)
    base.send(*said, reading(999, 1000))
    until(lambda: stored(project)[-1][0] == 999)
    assert daemon.end(signal.SIGTERM) == 0
    assert set(seen) < set(stored(project))
    assert len(stored(project)) == 4001
    assert project.connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_killed_while_the_database_is_locked_it_loses_nothing(project, base, start, motepilot):
    daemon = start("collect", project.path, "--port", base.url)
    daemon.logged("Collecting from")
    with closing(sqlite3.connect(project.path / "project.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        base.send(tick(100), *(reading(2, epoch) for epoch in range(100)))
        spool = project.path / SPOOL_FILE
        until(lambda: spool.exists() and reading(2, 99).hex() in spool.read_text())
        daemon.end(signal.SIGKILL)
    assert motepilot("collect", project.path, "--port", base.url, "--for", 0.01).code == 0
    assert len(stored(project)) == 100


def test_everything_at_once(project, base, start, motepilot, tmp_path):
    options = ["--serve", 0, "--metrics", 0, "--record", tmp_path / "raw"]
    daemon = start("collect", project.path, "--port", f"network@{base.address}", *options)
    forwarder = daemon.logged(r"sf@127.0.0.1:\d+")[0]
    metrics = daemon.logged(r"http://127.0.0.1:\d+/metrics")[0]
    listener = start("listen", "--json", "--count", 2, MOTECOM=forwarder)
    daemon.logged("has a client")

    base.send(b"noise", tick(5), reading(2, 5, voltage=2.3), surge(3, 0, 500))
    assert listener.end() == 0
    first, second = map(json.loads, listener.out.read_text().splitlines())
    assert (first["kind"], second["origin"], second["temperature"]) == ("tick", 2, 21)

    until(lambda: stored(project, "surge"))
    base.send(reading(2, 3, voltage=2.3), reading(2, 4, voltage=2.3))
    daemon.logged("Warning: Mote 2 at 2 has a low battery")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(metrics, timeout=DEADLINE_S) as page:
        families = text_string_to_metric_families(page.read().decode())
    values = {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}
    assert values["motepilot_readings_total",] == 4
    assert values["motepilot_bad_frames_total",] == values["motepilot_port_up",] == 1
    assert values["motepilot_mote_flagged", "2", "battery"] == values["motepilot_concerns",] == 1
    assert values["motepilot_concern_since_timestamp_seconds", "2", "battery"] > 0
    assert (values["motepilot_value", "3", "surge"], values["motepilot_mote_up", "2", "2"]) == (
        500,
        1,
    )
    assert ("motepilot_value", "2", "temperature") not in values  # it is flagged as false

    motepilot("init", "second")
    for folder, cause in [(project.path, "running already"), ("second", "in use")]:
        refused = motepilot("collect", folder, "--port", base.url)
        assert (refused.code, cause in refused.err) == (2, True)
    assert daemon.end(signal.SIGTERM) == 0

    assert motepilot("collect", "second", "--replay", "raw").code == 0
    with Project.open("second") as second:
        for channel in ("temperature", "surge"):
            assert stored(second, channel) == stored(project, channel)


def described(address):
    """The project, as the dashboard at this address tells it to the holder of its token."""
    page, _, token = address.partition("#token=")
    request = urllib.request.Request(f"{page}api/project", headers={"X-Motepilot-Token": token})
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(request, timeout=DEADLINE_S) as answer:
        return json.load(answer)


def test_the_dashboard_starts_with_a_visit_and_its_death_costs_no_reading(project, base, start):
    daemon = start("collect", project.path, "--port", base.url, "--dashboard", 0)
    address = daemon.logged(r"dashboard is at (http://127.0.0.1:\d+/#token=\S{20,})\n")[1]
    family = psutil.Process(daemon.process.pid).children
    assert family() == []
    assert described(address)["may_change"]

    max(family(), key=lambda child: child.memory_info().rss).kill()
    daemon.logged("The dashboard has failed")
    base.send(tick(5), reading(2, 5))
    until(lambda: stored(project))

    assert described(address)["motes"] == 1
    children = family()
    assert daemon.end(signal.SIGTERM) == 0
    until(lambda: not any(map(is_alive, children)))
    assert "Traceback" not in daemon.err.read_text()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


def test_serve_shows_a_project_with_no_collector(project, base, start, motepilot):
    server = start("serve", project.path, "--port", 0, "--json")
    address = json.loads(until(server.out.read_text))["url"]

    assert described(address)["collecting"] is False
    assert server.end(signal.SIGINT) == 0
    for arguments in (["absent"], ["office", "--port", "x"], ["office", "--port", base.address]):
        assert motepilot("serve", *arguments).code == 2


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--port", "absent", "--record", "raw"],
        ["--port", "office/project.toml"],
        ["--port", "nonsense://"],
        ["--port", "serial@absent:fast"],
        ["--port", "usb@NO-SUCH-MOTE"],
        ["--port", "URL", "--for", "-1"],
        ["--port", "URL", "--record", "office/project.db"],
        ["--port", "URL", "--record", "absent/raw"],
        ["--port", "URL", "--serve", "many"],
        ["--port", "URL", "--serve", "TAKEN", "--record", "raw"],
        ["--port", "URL", "--metrics", "TAKEN"],
        ["--port", "URL", "--dashboard", "TAKEN", "--record", "raw"],
        ["--port", "URL", "--dashboard", "0", "--no-dashboard"],
        ["--port", "URL", "--replay", "raw"],
        ["--port", "URL", "--systemd", "--for", "1"],
        ["--replay", "absent"],
        ["--replay", "office/project.toml"],
    ],
    ids=" ".join,
)
def test_a_bad_port_or_option_changes_nothing(project, base, motepilot, tmp_path, options):
    def state():
        return sorted(tmp_path.rglob("*")), list(project.connection.iterdump())

    before, places = state(), {"URL": base.url, "TAKEN": base.address}
    outcome = motepilot("collect", "office", *(places.get(word, word) for word in options))
    assert (outcome.code, outcome.out) == (2, "")
    assert state() == before


def test_systemd_accepts_the_unit(motepilot, tool, tmp_path):
    motepilot("init", folder := 'a "100%" $good folder')
    unit = motepilot("collect", folder, "--port", "usb@M4A7", "--metrics", 9464, "--systemd").out
    assert r'/a \"100%%\" $$good folder" --port=usb@M4A7 --metrics=9464' in unit
    (path := tmp_path / "motepilot.service").write_text(unit)
    verdict = subprocess.run([tool("systemd-analyze"), "verify", path], capture_output=True)
    assert (verdict.returncode, b"motepilot" in verdict.stderr) == (0, False)


def test_listen_decodes_every_kind_of_packet(motepilot, tmp_path):
    heard = [{"mote": 3, "rssi": -70}, {"mote": 4, "rssi": -81}]
    records = packed_record(Record.LINK_REPORT, 2, heard=heard), packed_record(Record.STATUS, 2)
    said = tick(5), reading(2, 5), collected(*records), surge(3, 0, 500), message(6, b"\x01"), b"?~"
    (tmp_path / "raw").write_text(f"motepilot recording 1\n1000 {b''.join(said).hex()}\n")

    lines = [line.split() for line in motepilot("listen", "--replay", "raw").out.splitlines()]

    expected = {
        "tick": "epoch=5",
        "reading": "temperature=21.0",
        "link_report": "heard=3:-70,4:-81",
        "status": "origin=2",
        "surge": "reading=500",
        "message": "payload=01",
        "bad_frame": "reason=too",
    }
    assert [line[1] for line in lines] == list(expected)
    assert all(expected[line[1]] in line and line[0].startswith("1970") for line in lines)


def test_collecting_loads_nothing_that_is_for_planning(project, base, start):
    options = ("--serve", 0, "--metrics", 0, "--dashboard", 0)
    daemon = start(
        "collect", project.path, "--port", base.url, *options, PYTHONPROFILEIMPORTTIME="1"
    )
    base.send(tick(5), reading(2, 5))
    until(lambda: stored(project))
    assert daemon.end(signal.SIGTERM) == 0

    loaded = set(re.findall(r"^import time:.*\| +(\w+)", daemon.err.read_text(), re.MULTILINE))
    assert "serial" in loaded
    assert not loaded & {"numba", "matplotlib", "scipy"}
