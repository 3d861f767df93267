"""The whole loop, through the command line."""

import json
import re
from pathlib import Path

import pytest

from benchmarks import loop
from tests.workflows.corridor import write_files

pytestmark = pytest.mark.slow


def test_the_same_seed_gives_the_same_run_and_an_ordinary_project(tmp_path):
    files = [f"--{option}={path}" for option, path in write_files(tmp_path).items()]
    runs = [
        json.loads(loop.motepilot("demo", *files, "--method=pspiel", *more, "--json"))
        for more in (["--out", tmp_path / "a"], ["--out", tmp_path / "b", "--no-curve"])
    ]

    page = Path(runs[0]["report"]).read_text("utf-8")
    assert re.findall(r'<section id="(\w+)"', page) == [
        *("plan", "outlook", "verification", "curve", "models", "data", "installation")
    ]
    assert "emulated" in page
    assert f">{runs[0]['measured_cost']:#.3g}</strong> radio cost, measured" in page
    for run in runs:
        del run["project"], run["picture"], run["report"]
    assert runs[0] == runs[1]
    assert (runs[0]["motes"], runs[0]["acknowledged"], runs[0]["delivery"]) == (7, 7, 1)
    verified = json.loads(loop.motepilot("verify", tmp_path / "a", "--json"))
    assert verified["measured_cost"] == runs[0]["measured_cost"]
    assert "delivered" in loop.motepilot("status", tmp_path / "a")
    assert set(loop.exported(tmp_path / "a", "receptions")["received"]) == {0, 1}


def test_even_parked_motes_are_verified_and_a_short_pilot_is_called_so(tmp_path):
    files = [f"--{option}={path}" for option, path in write_files(tmp_path).items()]

    text = loop.motepilot(
        "demo", *files, "--strategy=check-ups", "--no-curve", "--out", tmp_path / "a"
    )

    assert "The pilot is too short to tell" in text
    assert re.search(r"Plan +.*, and \d more every", text)
    assert re.search(r"Measured cost +\d", text)


def test_three_days_of_the_intel_lab(public_data, tmp_path):
    figures = loop.run(public_data / "intel-lab", tmp_path / "lab", seed=0)

    assert figures["of those stored"] >= 0.99 * figures["readings in the pilot"]
    assert figures["stored twice"] == figures["values unlike the trace"] == 0
    assert figures["links not measured"] == 0
    assert figures["correlation of reception rates"] >= 0.95
    assert figures["their mean absolute error"] < 0.05
    assert figures["acknowledged"] == figures["instructed"] == 53
    assert figures["met"]
    assert figures["measured_error"] < 1.7 * figures["expected_error"]
    assert any("may last a third less" in warning for warning in figures["warnings"])
    assert 0.6 < figures["measured_lifetime_days"] / figures["lifetime_days"] < 1.15
    verified = json.loads(loop.motepilot("verify", tmp_path / "lab", "--json"))
    assert verified["promise"]["holds"]
    assert figures["measured_cost"] == pytest.approx(figures["predicted_cost"], rel=0.15)
