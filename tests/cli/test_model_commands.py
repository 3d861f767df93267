"""fit, predict and curve as a user runs them, on pilots with the faults that real ones have."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from motepilot import Project
from tests.models.synthetic import building, exponential_covariance, scattered, snapshots, with_gaps
from tests.workflows import corridor

pytestmark = pytest.mark.slow

POSITIONS = scattered(10)
READINGS = snapshots(exponential_covariance(POSITIONS), 60)
SECONDS = pd.Timestamp("2024-03-01").timestamp() + 600 * np.arange(60)


def write_sites(positions, columns=("x", "y")):
    pd.DataFrame(positions, columns=columns).to_csv("sites.csv", index_label="site")


def write_readings(start=0, **channels):
    steps, sites = next(iter(channels.values())).shape
    times = pd.Timestamp("2024-03-01") + pd.to_timedelta(10 * (start + np.arange(steps)), "min")
    index = pd.MultiIndex.from_product([times, range(sites)], names=["time", "site"])
    table = pd.DataFrame({name: values.ravel() for name, values in channels.items()}, index)
    table.dropna(how="all").to_csv("readings.csv")


@pytest.fixture
def result(motepilot):
    def run(line):
        outcome = motepilot(*line.split(), "--json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return run


@pytest.fixture
def pilot(result):
    def make(temperature, positions=POSITIONS, *, name="p", columns=("x", "y"), **channels):
        write_sites(positions, columns)
        write_readings(temperature=temperature, **channels)
        result(f"import {name} --sites sites.csv --readings readings.csv")

    return make


def predicted(motepilot, *options):
    return pd.read_csv(io.StringIO(motepilot("predict", "p", *options).out))


def test_coinciding_sites_are_fitted_placed_and_predicted(motepilot, pilot, result):
    pilot(READINGS[:, :4] + [0, 1, 2, 3], [(0, 0), (0, 0), (1e-9, 0), (5, 5)])
    result("fit p")
    assert len(set(result("place p --sensors 2")["sensors"])) == 2
    field = predicted(motepilot, "--using", "0")
    assert field.groupby("site")["mean"].mean().tolist() == pytest.approx([20, 21, 22, 23], abs=0.4)
    assert (field["sd"] >= 0).all()


def test_a_candidate_gets_a_note_and_a_silent_mote_a_warning(motepilot, pilot):
    temperature, light = with_gaps(READINGS), READINGS.copy()
    temperature[:, [4, 9]] = light[:, 9] = np.nan
    pilot(temperature, light=light)

    lines = motepilot("fit", "p", "--channel", "temperature").err.splitlines()

    assert "Note: 1 candidate site with no data, predicted from the others: 9." in lines
    [warning] = [line for line in lines if line.startswith("Warning")]
    assert "too little data on temperature" in warning
    assert warning.endswith(": 4.")
    assert np.isfinite(predicted(motepilot, "--using", "0,1")[["mean", "sd"]]).all(axis=None)


def test_degrees_and_metres_give_the_same_plan(pilot, result):
    east, north = 10 * POSITIONS.T
    bearing, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    degrees = Geod(ellps="WGS84").fwd(np.full(10, 10), np.full(10, 60), bearing, distance)[:2]
    readings = READINGS.copy()
    readings[:, 7:] = np.nan  # at these sites only the positions speak
    pilot(readings, 10 * POSITIONS, name="metres")
    pilot(readings, np.transpose(degrees), name="degrees", columns=("longitude", "latitude"))
    plans = []
    for name in ("metres", "degrees"):
        result(f"fit {name}")
        plans.append(result(f"place {name} --sensors 3"))
    assert plans[0]["sensors"] == plans[1]["sensors"]
    assert plans[0]["information"] == pytest.approx(plans[1]["information"], rel=1e-3)


def test_three_samples_are_enough_to_plan_round_forbidden_sites(motepilot, pilot, result):
    pilot(READINGS[:3])
    result("fit p")
    sensors = result("place p --forbid 1,3,5,7 --sensors 5")["sensors"]
    assert len(set(sensors) - {"1", "3", "5", "7"}) == 5
    assert motepilot("place", "p", "--forbid", "1,3,5,7", "--sensors", 7).code == 2
    assert "too few times" in motepilot("curve", "p").err


def test_fit_says_when_the_mean_is_as_good(motepilot, pilot):
    pilot(READINGS, noise=snapshots(np.eye(10), 60, seed=7))
    outcome = motepilot("fit", "p")
    flagged = [line.split()[0] for line in outcome.out.splitlines() if "NO BETTER" in line]
    assert flagged == ["noise"]
    assert "noise: the model is no better than the mean" in outcome.err


@pytest.mark.parametrize("kind", ["stationary", "blend", "nonstationary"])
def test_a_kind_can_be_forced_and_is_shown(motepilot, pilot, kind):
    pilot(READINGS[:20])
    row = motepilot("fit", "p", "--kind", kind).out.splitlines()[1]
    assert kind in row.replace(",", "").split()


def test_a_redeployment_refits_the_same_project(pilot, result):
    readings = snapshots(exponential_covariance(POSITIONS), 400)
    readings[:60, 9] = readings[60:, 2:9] = np.nan
    pilot(readings[:60])
    assert result("fit p")["candidates"] == ["9"]

    write_readings(60, temperature=readings[60:])
    result("import p --readings readings.csv")
    fitted = result("fit p")

    [field] = fitted["fields"]
    assert (field["sites"], field["times"], fitted["warnings"]) == (10, 400, [])
    assert field["scores"]["better_than_mean"]
    assert result("curve p --sensors 2")["held_out_times"] == 20


def test_intervals_are_added_on_request(motepilot, pilot, result):
    pilot(READINGS)
    result("fit p")
    field = predicted(motepilot, "--using", "0,1,2", "--interval").query("site > 2")
    truth = READINGS[:, 3:].ravel()
    assert 0.85 < np.mean((field["low"] < truth) & (truth < field["high"])) < 0.99


def test_smoothing_also_uses_later_readings(motepilot, pilot):
    _, readings = building(POSITIONS, days=0.5, step_s=600)
    truth, readings[60:70, 0] = readings[60:70, 0].copy(), np.nan
    pilot(readings)
    assert "no forecast" in motepilot("fit", "p").out

    filtered, smoothed = (
        predicted(motepilot, *flag).query("site == 0")[60:70] for flag in ([], ["--smooth"])
    )

    assert smoothed["sd"].iloc[-1] < 0.6 * filtered["sd"].iloc[-1]
    assert (np.abs(smoothed["mean"] - truth) < 3 * smoothed["sd"]).all()


@pytest.mark.parametrize("unit", [1e-7, 1e9])
def test_the_unit_changes_no_plan(pilot, result, unit):
    plans, errors = [], []
    for name, scale in (("p", 1), ("q", unit)):
        pilot(READINGS * np.nan, name=name, strain=scale * READINGS)
        errors.append(result(f"fit {name}")["fields"][0]["scores"]["rmse"] / scale)
        plans.append(
            [
                result(f"place {name} {goal}")["sensors"]
                for goal in ("--quota 0.7", "--sensors 3 --objective variance")
            ]
            + result(f"schedule {name} --slots 2 --sensors 6")["slots"]
        )
    assert plans[0] == plans[1]
    assert errors[0] == pytest.approx(errors[1])


def test_held_out_readings_change_the_errors_of_a_curve_but_not_its_plans(pilot, result):
    curves = []
    for name, scale in (("p", 1), ("q", 2)):
        pilot(np.vstack([READINGS[:40], 20 + scale * (READINGS[40:, ::-1] - 20)]), name=name)
        result(f"fit {name}")
        curves.append(pd.DataFrame(result(f"curve {name} --sensors 2,4")["points"]))
    first, second = (curve.drop(columns=["error", "expected_error"]) for curve in curves)
    assert first.equals(second)
    assert (curves[1]["error"] > 1.5 * curves[0]["error"]).all()


def test_a_curve_s_error_is_that_of_predicting_the_later_times(pilot, result):
    pilot(READINGS)
    result("fit p --until 2024-03-01T06:40")
    [point] = result("curve p --sensors 3 --method greedy --objective variance")["points"]
    sensors, model = list(map(int, point["sensors"])), Project.open("p").field_model()
    errors = (
        model.predict(POSITIONS, sensors, READINGS[40:, sensors], SECONDS[40:]).mean - READINGS[40:]
    )
    assert point["error"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-4)


def test_curve_recommends_variance_where_information_ignores_the_wild_sites(
    motepilot, pilot, result
):
    rng = np.random.default_rng(0)
    pilot(np.hstack([rng.normal(20, 3, (300, 3)), snapshots(np.eye(7) / 20 + 1, 300)]))
    result("fit p")
    advice = result("curve p --sensors 2,3")["advice"]
    assert (advice["objective"], advice["clear"], advice["wins"]) == ("variance", True, 2)
    assert "--objective variance serves better" in motepilot("curve", "p", "--sensors", "2,3").out


def test_a_project_with_links_is_compared_at_equal_budgets(motepilot, result):
    result("import p " + " ".join(f"--{k}={v}" for k, v in corridor.write_files(Path()).items()))
    fit = motepilot("fit", "p").out.splitlines()
    assert fit[-2].endswith("in 90% range")
    assert fit[-1].endswith("%")

    curve = result("curve p")

    assert {point["method"] for point in curve["points"]} == {"best", "pspiel", "greedy"}
    for point in curve["points"]:
        assert point["cost"] <= point["goal"]
        assert point["error"] < curve["mean_error"]
        assert "07" not in point["sensors"]
    assert not list(Path("p").glob("plans/*"))


def test_a_curve_from_matrices_agrees_with_place(motepilot, result):
    write_sites(corridor.POSITIONS)
    np.save("cov.npy", corridor.COVARIANCE)
    np.save("costs.npy", (1 - np.eye(8)) / corridor.PROBABILITY)
    files = "--sites sites.csv --covariance cov.npy --costs costs.npy"

    curve = result(f"curve {files} --budget 6 --method best --objective variance")

    [point], plan = curve["points"], result(f"place {files} --budget 6 --objective variance")
    assert (point["sensors"], point["cost"]) == (plan["sensors"], plan["cost"])
    assert point["expected_error"] ** 2 == pytest.approx(1.01 - plan["value"])
    assert (point["error"], curve["advice"]) == (None, None)
    partly = motepilot("curve", *files.split(), "--sensors", "2,9")
    assert (partly.code, partly.err.count("no plan for 9")) == (0, 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("curve", "nothing to compare"),
        ("curve p", "motepilot fit"),
        ("curve p --budget 3 --sensors 2", "not both"),
        ("curve p --budget nan", "finite"),
        ("curve p --sensors 2.5", "--sensors 5,10,20"),
        ("curve p --method magic", 'no "magic"'),
        ("curve p --sites sites.csv", "its own sites"),
        ("fit p --kind magic", "nonstationary"),
    ],
)
def test_bad_input_is_refused(motepilot, pilot, line, message):
    pilot(READINGS[:3])
    outcome = motepilot(*line.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
