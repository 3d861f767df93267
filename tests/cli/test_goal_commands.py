"""plan and backtest."""

import json

import pandas as pd
import pytest

import motepilot as package
from motepilot.store import Project
from motepilot.store.plans import load_plan
from motepilot.workflows.modelling.predicted_error import plan_outlook
from tests.workflows.goals import wing

pytestmark = pytest.mark.slow

KEYS = {
    "met",
    "strategy",
    "sensors",
    "relays",
    "motes",
    "expected_error",
    "within",
    "lifetime_days",
}
LATER = ("--since", "2024-03-03")


@pytest.fixture(autouse=True)
def project(tmp_path_factory, tmp_path):
    return wing.copy(tmp_path_factory, tmp_path / "p")


def test_a_plan_for_loggers_is_made_saved_and_replayed(motepilot, project):
    (project / "models" / "links.npz").unlink()

    planned = json.loads(motepilot("plan", "p", "--tolerance", 0.6, "--json").out)
    replayed = json.loads(motepilot("backtest", "p", *LATER, "--out", "b.csv", "--json").out)

    assert all(option.keys() >= KEYS for option in (planned, *planned["alternatives"]))
    assert (replayed["plan"], replayed["tolerance"]) == (planned["name"], 0.6)
    assert replayed["expected_error"] == planned["expected_error"]
    rows = pd.read_csv("b.csv")
    assert list(rows) == ["time", "site", "mean", "sd", "sent"]
    errors = rows["mean"] - wing.VALUES["temperature"][wing.PILOT_STEPS :].ravel()
    assert (errors**2).mean() ** 0.5 == pytest.approx(replayed["error"])
    assert rows["sent"].sum() == pytest.approx(
        10 * planned["motes"] * replayed["messages_per_mote_day"]
    )

    in_python = package.Project.open(project)
    assert in_python.backtest(since="2024-03-03") == replayed
    assert in_python.plan(0.6).alternatives == planned["alternatives"]


@pytest.mark.parametrize(
    "command",
    [
        "place --sensors 3 --method greedy",
        "schedule --slots 2 --sensors 6 --method gaps --no-trees",
    ],
)
def test_other_planners_give_the_same_headline_and_can_be_replayed(motepilot, command):
    name, *options = command.split()

    made = json.loads(motepilot(name, "p", *options, "--jobs", 1, "--json").out)
    text = motepilot(name, "p", *options, "--jobs", 1).out
    replayed = json.loads(motepilot("backtest", "p", 1, *LATER, "--json").out)

    with Project.open("p") as project:
        assert made["expected_error"] == plan_outlook(project, load_plan(project)).error
    assert f"{made['expected_error']:.2g} °C in temperature, over all sites and 12 months" in text
    assert 0 < replayed["error"] < 1.7 * made["expected_error"]
    assert replayed["within"] is None


def test_the_text_is_in_degrees_and_months(motepilot):
    met = motepilot("plan", "p", "--tolerance", 1, "--lifetime", "18mo")
    missed = motepilot("plan", "p", "--tolerance", 0.1, "--motes", 3)

    assert "Goal: temperature within 1 °C, for 90 % of all values and 18 months." in met.out
    assert "Repeat the pilot by  2025-09-01" in met.out
    assert "nats" not in met.out
    assert "Next: motepilot push p" in met.err
    assert (missed.code, "Next:" in missed.err) == (0, False)
    assert "The goal is not met" in missed.out
    assert "Within 0.1 °C" in motepilot("backtest", "p", *LATER).out


@pytest.mark.parametrize(
    "options",
    [
        "--tolerance temperature=9 --tolerance humidity=20",
        "--tolerance temperature=9,humidity=20",
        "--channel temperature --tolerance 9 --channel humidity --tolerance 20",
    ],
)
def test_each_channel_takes_its_own_tolerance(motepilot, options):
    planned = json.loads(motepilot("plan", "p", *options.split(), "--json").out)

    assert planned["goal"]["tolerances"] == {"temperature": 9, "humidity": 20}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tolerance 0.5C", 'cannot read "0.5C"'),
        ("--tolerance 0,5", "a point for decimals"),
        ("--tolerance 1 --channel temperature,humidity", "exactly one tolerance"),
        ("--tolerance humidity=1 --tolerance humidity=2", "exactly one tolerance"),
    ],
)
def test_an_unclear_tolerance_is_refused(motepilot, options, message):
    outcome = motepilot("plan", "p", *options.split())

    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
