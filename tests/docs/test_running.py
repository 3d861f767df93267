"""The pages on running a deployment, followed with a real collector, broker and webhook."""

import io
import json
import re
import shlex
import sqlite3
import subprocess
from contextlib import closing
from itertools import takewhile
from pathlib import Path

import numpy as np
import psutil
import pytest

from motepilot.store import Project
from motepilot.store.network.assignments import BEGINNING, record_move, standing
from motepilot.store.operations.alert_files import RULES_FILE, load_alert_settings
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.operations import alerts
from motepilot_protocol.messages import Record
from tests.collector.bases import SocketBase, until
from tests.collector.mqtt.brokers import Mosquitto, Subscriber
from tests.collector.script import START_MS, collected, packed_record, reading, tick
from tests.docs.pages import DOCS, blocks, commands
from tests.workflows.operations.deployments import TOKEN, Weather, Webhook

pytestmark = pytest.mark.slow

PLACES = {"base": (0, 0), "server-room": (4, 1), "store": (8, 0), "desk": (12, 1)}


def page(name):
    return (DOCS / f"{name}.md").read_text("utf-8")


def make_the_office():
    """Motes stand in the server room and at the desk, and the store is only estimated."""
    weather = Weather(None, PLACES)
    pilot = np.array([weather.values() for _ in range(200)])
    step, site = (index.ravel() for index in np.indices(pilot.shape))
    with Project.create("office") as project:
        save_sites(project, [Site(name, x, y) for name, (x, y) in PLACES.items()])
        times = START_MS + 600_000 * step
        save_readings(project, list(PLACES), site, times, {"temperature": pilot.ravel()})
        fit_project(project, kind="stationary")
        for mote, name in ((2, "server-room"), (3, "desk")):
            record_move(project, mote, name, BEGINNING)


def test_from_the_first_alert_to_a_restore(motepilot, tool, tmp_path, monkeypatch):
    steps = commands(page("running"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(alerts, "_RESTART_MS", 0)
    make_the_office()

    def run(*first_words, code=0, instead=None, more=()):
        words = next(step for step in steps if step[: len(first_words)] == list(first_words))
        steps.remove(words)
        words = [(instead or {}).get(word, word) for word in takewhile(">".__ne__, words)]
        outcome = motepilot(*words, *more)
        assert outcome.code == code, outcome.err
        assert TOKEN not in outcome.out + outcome.err
        return outcome.out

    def heard(text):
        until(lambda: any(text in message for _, message in webhook.take()))

    with (
        closing(Webhook()) as webhook,
        closing(SocketBase()) as base,
        closing(Mosquitto(tool("mosquitto"), tmp_path)) as broker,
        closing(Subscriber(broker)) as subscriber,
    ):
        monkeypatch.setattr("sys.stdin", io.StringIO(webhook.url + "\n"))
        run("alerts", "notify")
        run("alerts", "test")
        heard("alerts will arrive here")
        run("alerts", "add")
        ours = {"/dev/ttyUSB0": base.url, "9464": "0"}
        unit = run("collect", instead=ours, more=["--mqtt", broker.url, "--no-dashboard"])

        with subprocess.Popen(shlex.split(re.search("ExecStart=(.*)", unit)[1])) as collector:
            try:
                base.send(tick(100, epoch_s=60))
                for epoch in range(80, 101):
                    status = collected(packed_record(Record.STATUS, 3, epoch=epoch, voltage=3900))
                    base.send(reading(2, epoch, temperature=35), reading(3, epoch), status)
                heard("too-hot: temperature at server-room above 28 °C for 10 min")
                assert "too-hot" in run("status", code=1)
                [estimate] = until(lambda: subscriber.on("motepilot/office/store/temperature"))
                assert 18 < estimate["value"] < 36
                assert estimate["sd"] > 0
                config = "homeassistant/sensor/motepilot_office/store_temperature/config"
                assert until(lambda: subscriber.on(config))[0]["name"] == "Temperature (estimate)"

                loaded = " ".join(each.path for each in psutil.Process(collector.pid).memory_maps())
                assert "/numpy/" in loaded
                assert not re.search("/(numba|matplotlib|pandas|scipy)/", loaded)
                for words in (
                    ["backup"],
                    ["check", "office.zip"],
                    ["check"],
                    ["thin"],
                    ["replace"],
                ):
                    run(*words)
                [estimator] = psutil.Process(collector.pid).children()
            finally:
                collector.kill()

        until(lambda: not estimator.is_running() or estimator.status() == psutil.STATUS_ZOMBIE)
        checked = motepilot("status", "office", "--check", "--json")
        assert [each["kind"] for each in json.loads(checked.out)["concerns"]] == [
            "collector",
            "rule",
        ]
        assert [text[:28] for _, text in webhook.take()] == ["The collector is not running"]

    Path("office").rename("damaged")
    run("restore")
    assert not steps
    with Project.open("damaged") as damaged, Project.open("office") as restored:
        assert (standing(damaged)[9], standing(restored)[2]) == ("server-room", "server-room")
    check_the_queries_for_grafana()


def check_the_queries_for_grafana():
    with closing(sqlite3.connect("file:office/project.db?mode=ro", uri=True)) as database:
        period = {"__from": START_MS + 10**10, "__to": 2**62}
        counts = []
        for query in blocks(page("grafana"), "sql"):
            counts.append(len(database.execute(query, period).fetchall()))
            steps = [row[3] for row in database.execute(f"EXPLAIN QUERY PLAN {query}", period)]
            assert any("time>? AND time<?" in step for step in steps)
    assert counts == [42, 2, 21]


def test_the_example_of_a_file_of_rules(tmp_path):
    (tmp_path / RULES_FILE).write_text(blocks(page("alerts"), "toml")[0])

    assert load_alert_settings(tmp_path).rules["too-hot"].above == 28
