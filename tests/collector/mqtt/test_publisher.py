"""The publisher against a real Mosquitto."""

import logging
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest

from motepilot.collector.outputs.mqtt import publisher
from motepilot.collector.outputs.mqtt.broker import PASSWORD_FILE, Broker
from motepilot.collector.outputs.mqtt.publisher import MqttPublisher
from motepilot.errors import InputError
from motepilot.store.operations.concerns import noted_concerns
from motepilot.store.operations.estimates import StoredEstimate, save_estimates
from motepilot.store.sites import ensure_site
from motepilot.wording import format_time
from tests.collector.bases import stored, until
from tests.collector.mqtt.brokers import Mosquitto, Subscriber, make_certificate
from tests.collector.script import START_MS, reading, tick

pytestmark = pytest.mark.slow

PASSWORD = "correct horse"


def everything_stored(project):
    query = "SELECT site, channel, time_ms, value FROM reading_history"
    rows = project.connection.execute(query)
    return {(site, channel, format_time(at), value) for site, channel, at, value in rows}


def test_readings_late_ones_and_estimates(project, line, mosquitto, subscriber):
    with MqttPublisher(project, Broker.parse(mosquitto.url)) as running:
        line.say(tick(5), reading(2, 5, temperature=22.5), reading(3, 5, temperature=90))
        line.say(reading(2, 5, temperature=22.5), reading(2, 4))
        ensure_site(project, "a/b #1")
        estimate = StoredEstimate(START_MS - 5000, 20.5, 0.25)
        save_estimates(project, "temperature", [("a/b #1", estimate), ("2", estimate)])
        assert running.finish()

    until(lambda: subscriber.latest().get("motepilot/project/status") == "offline")
    newest = {"time": "2024-01-01T00:00:00Z", "value": 22.5}
    late = {"time": "2023-12-31T23:59:50Z", "value": 21, "late": True}
    assert subscriber.on("motepilot/project/2/temperature") == [newest, late]
    assert subscriber.on("motepilot/project/3/temperature")[0]["flag"] == "impossible"
    assert subscriber.on("motepilot/project/a%2Fb %231/temperature") == [
        {"time": "2023-12-31T23:59:55Z", "value": 20.5, "sd": 0.25}
    ]
    with closing(Subscriber(mosquitto)) as newcomer:
        assert until(lambda: newcomer.on("motepilot/project/2/temperature")) == [newest]
    assert project.connection.execute("SELECT * FROM outbox").fetchall() == []


def test_a_broker_that_is_away_is_a_concern_and_costs_nothing(
    project, line, mosquitto, subscriber, monkeypatch
):
    monkeypatch.setattr(publisher, "_CONCERN_AFTER_S", 0)
    mosquitto.kill()
    with MqttPublisher(project, Broker.parse(mosquitto.url)):
        line.say(tick(300), *(reading(2, epoch) for epoch in range(300)))
        [concern] = until(lambda: noted_concerns(project))
        assert "Connection refused" in concern.message

        mosquitto.start()
        until(lambda: len(subscriber.values()) == 1500 and not noted_concerns(project))
    assert subscriber.values() == everything_stored(project)


def test_a_broker_that_never_answers_holds_nothing_up(project, line, monkeypatch):
    monkeypatch.setattr(publisher, "_LAST_CHANCE_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        broker = Broker.parse(f"mqtt://127.0.0.1:{mute.getsockname()[1]}")
        with MqttPublisher(project, broker), closing(mute.accept()[0]) as connection:
            assert connection.recv(1) == b"\x10"
            line.say(tick(1), reading(2, 1))
            assert len(stored(project)) == 1
    assert len(project.connection.execute("SELECT * FROM outbox").fetchall()) == 1


@pytest.mark.parametrize(
    ("password", "authority", "named", "failure"),
    [
        (PASSWORD, "broker", "127.0.0.1", None),
        ("wrong horse", "broker", "127.0.0.1", "it refuses the login"),
        (PASSWORD, "client", "127.0.0.1", "certificate verify failed"),
        (PASSWORD, "broker", "127.0.0.2", "IP address mismatch"),
    ],
)
def test_tls_with_a_password_and_a_certificate_of_our_own(
    project, line, tool, tmp_path, caplog, password, authority, named, failure
):
    caplog.set_level(logging.DEBUG)
    certificate, key = make_certificate(tmp_path / "broker", named)
    own, own_key = make_certificate(tmp_path / "client")
    users = tmp_path / "users"
    subprocess.run([tool("mosquitto_passwd"), "-c", "-b", users, "mote", PASSWORD], check=True)
    secured = [f"certfile {certificate}", f"keyfile {key}", f"password_file {users}"]
    secured += [f"cafile {own}", "require_certificate true"]
    (project.path / PASSWORD_FILE).write_text(f"{password}\n")

    with (
        closing(Mosquitto(tool("mosquitto"), tmp_path, secured)) as broker,
        closing(Subscriber(broker)) as subscriber,
    ):
        files = f"ca={tmp_path / authority}.pem&cert={own}&key={own_key}"
        url = f"mqtts://mote@127.0.0.1:{broker.secure_port}?{files}"
        with MqttPublisher(project, Broker.parse(url)) as running:
            line.say(tick(1), reading(2, 1))
            assert running.finish() == (failure is None)
        if failure is None:
            until(lambda: subscriber.values() == everything_stored(project))

    assert (failure or "Publishing to the broker") in caplog.text
    assert "horse" not in caplog.text


@pytest.mark.parametrize(
    "url",
    [
        "host",
        "http://me:horse@host:80",
        "mqtt://me:horse@",
        "mqtt://me:horse@host:port",
        "mqtt://me:hor/se@host",
        "mqtt://me:horse@host/topic",
        "mqtt://host?password=horse",
        "mqtt://host?ca=ca.pem",
        "mqtt://host?discovery=a/%23",
        "mqtt://a..b",
    ],
)
def test_a_wrong_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match="--mqtt") as refusal:
        Broker.parse(url)
    assert "hor" not in str(refusal.value)


def test_with_both_killed_at_random_a_subscriber_ends_with_every_stored_reading(
    project, base, mosquitto, subscriber
):
    chance, epoch = random.Random(0), 0
    command = [sys.executable, "-m", "motepilot", "collect", project.path, "--no-dashboard"]
    command += ["--port", base.url, "--mqtt", mosquitto.url]

    def feed(seconds):
        nonlocal epoch
        for _ in range(1 + round(seconds / 0.02)):
            epoch += 1
            base.send(tick(epoch), *(reading(mote, epoch) for mote in (2, 3)))
            time.sleep(0.02)

    def status():
        return subscriber.latest().get("motepilot/project/status")

    for life in range(4):
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as collector:
            try:
                feed(0)
                until(lambda: status() == "online")
                feed(chance.uniform(0, 0.4))
                if life:
                    mosquitto.kill()
                    feed(chance.uniform(0, 0.2))
                    mosquitto.start()
                    feed(chance.uniform(0, 0.4))
                if life == 3:
                    until(lambda: len({row[1] for row in stored(project)}) > 20)
                    until(lambda: subscriber.values() == everything_stored(project))
                subscriber.messages.append(("motepilot/project/status", "unknown"))
            finally:
                collector.send_signal(signal.SIGKILL)
        base.hang_up()
        if not life:
            until(lambda: status() == "offline")  # the last will
