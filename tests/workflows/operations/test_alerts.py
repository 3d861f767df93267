"""Once when raised and once when cleared, whatever fails in between."""

import errno
import logging
import sys
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.store.operations.alert_files import (
    RULES_FILE,
    STATE_FILE,
    AlertRule,
    append_url,
    load_alert_settings,
    save_rule,
)
from motepilot.store.operations.concerns import Concern, noted_concerns
from motepilot.store.operations.estimates import SiteValue
from motepilot.store.readings import save_readings
from motepilot.workflows.operations import alerts, rules, watch
from motepilot.workflows.operations.alerts import Alerts
from tests.collector.bases import until
from tests.collector.script import START_MS
from tests.workflows.operations.deployments import TOKEN, Webhook

SINCE = "2024-01-01T00:00:00Z"
SILENT = Concern("silent", "7", SINCE, "Mote 7 is silent.", "Check it.")
DEAD = Concern("collector", "", SINCE, "The collector is not running.", "Start it.")
RAISED = ("failure", "Mote 7 is silent. Since 2024-01-01 00:00 UTC. Check it.")
CLEARED = ("success", "Cleared: Mote 7 is silent. It began 2024-01-01 00:00 UTC.")


@pytest.fixture
def folder(tmp_path, webhook):
    append_url(tmp_path, webhook.url)
    return tmp_path


def test_restarts_repeat_nothing(folder, webhook):
    for concerns in ([], [SILENT], [SILENT], [], []):
        Alerts(folder).update(concerns)

    assert webhook.take() == [RAISED, CLEARED]


def test_a_destination_that_is_down_gets_its_alerts_later_and_in_order(folder, webhook, caplog):
    caplog.set_level(logging.DEBUG, "apprise")
    with closing(Webhook()) as other:
        append_url(folder, other.url)
        webhook.status, running = 503, Alerts(folder)
        warnings = running.update([SILENT]).warnings + running.update([]).warnings
        assert other.take() == [RAISED, CLEARED]

        webhook.status = 200
        Alerts(folder).update([])

        assert (webhook.take(), other.take()) == ([RAISED, CLEARED], [])
    assert warnings == ("destination 1 (json) did not take an alert, which is kept for later.",)
    assert TOKEN not in caplog.text + (folder / STATE_FILE).read_text()


def test_a_full_disk_neither_stops_nor_repeats_an_alert(folder, webhook, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    running = Alerts(folder)
    with monkeypatch.context() as full:
        full.setattr(alerts, "save_alert_state", fail)
        running.update([SILENT])
        running.update([SILENT])
    running.update([SILENT])
    Alerts(folder).update([SILENT])

    assert webhook.take() == [RAISED]


def test_a_collector_that_is_back_within_two_minutes_is_no_news(folder, webhook):
    Alerts(folder).update([DEAD], now=START_MS + 110_000)
    assert webhook.take() == []

    Alerts(folder).update([DEAD, SILENT], now=START_MS + 130_000)
    [post] = webhook.posts
    assert post["title"] == f"{folder.name}: 2 concerns"


def test_a_damaged_record_of_what_was_sent_loses_no_alert(folder, webhook):
    (folder / STATE_FILE).write_bytes(b'{"raised": [\xff')
    Alerts(folder).update([SILENT])
    assert webhook.take() == [RAISED]


@given(st.lists(st.booleans(), max_size=40), st.sampled_from([0, 3, 15]))
def test_a_rule_agrees_with_a_thermostat_that_sees_each_value_once(hot, minutes):
    values = [SiteValue(60_000 * at, 30 if each else 20, None) for at, each in enumerate(hot)]
    breach, start = None, 0
    for at, each in enumerate(hot):
        start = start if at and each == hot[at - 1] else at
        if at - start >= (minutes if each else min(minutes, 10)):
            breach = (values[start], values[at]) if each else None

    assert rules.breach_in(reversed(values), AlertRule("a", above=28, minutes=minutes)) == breach


def test_a_rule_sees_no_false_reading(project):
    rule = {"frost": AlertRule("a", below=0)}
    for time, celsius, broken in [(1, 20, False), (2, -150, False), (3, -4, True)]:
        columns = np.array([0]), np.array([time]), {"temperature": np.array([celsius], float)}
        save_readings(project, ["a"], *columns)
        assert bool(list(rules.rule_concerns(project, rule, 0))) == broken


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\n[rules.hot]\nsite = "a"\nabove = "28"', r'toml:2: in the rule "hot".*above'),
        ('[rules.hot]\nsite = "a"', "needs a number"),
        ('[rules.hot]\nsite = "a"\nabove = nan', "needs a number"),
        ('[rules.hot]\nsite = "a"\nabove = 1\nbelow = 2', "every value would break"),
        ('[rules.hot]\nsite = "a"\nabove = 1\nminuts = 2', "minuts"),
        ("rules = 3", "rules"),
        ("silent_minutes = -1", "silent_minutes"),
        ("version = 2", "Upgrade"),
        ("[rules", "toml:1"),
    ],
)
def test_a_wrong_file_of_rules_is_explained(tmp_path, text, message):
    (tmp_path / RULES_FILE).write_text(text)
    with pytest.raises(InputError, match=message):
        load_alert_settings(tmp_path)


def test_rules_are_saved_among_the_users_comments(tmp_path):
    (tmp_path / RULES_FILE).write_text("silent_minutes = 90 # the lift shaft\n")
    for name in ("a.b", "c"):
        save_rule(tmp_path, name, AlertRule("07", above=1))
    save_rule(tmp_path, "c", None)

    assert load_alert_settings(tmp_path).rules == {"a.b": AlertRule("07", above=1)}
    assert "# the lift shaft" in (tmp_path / RULES_FILE).read_text()


def test_an_estimator_that_crashes_is_a_concern(project):
    estimator = watch._EstimatorProcess(project.path)
    estimator._command = [sys.executable, "-c", "raise SystemExit(3)"]

    [concern] = until(lambda: noted_concerns(project), lambda: estimator.keep_running(project))

    assert "has ended with code 3" in concern.message
