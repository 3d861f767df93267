import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

RIG = """
[[mote]]
name = "base"

[[mote]]
name = "desk"

[[link]]
between = ["base", "desk"]
probability = 0.7
"""


def test_runs_differ_by_seed_and_not_by_workers(motepilot):
    Path("rig.toml").write_text(RIG)

    alone, shared = (
        motepilot("trials", "rig.toml", "--runs=2", "--epochs=20", f"--jobs={jobs}", "--json")
        for jobs in (1, 2)
    )

    assert alone.code == 0, alone.err
    assert alone.out == shared.out
    first, second = json.loads(alone.out)["runs"]
    assert first["delivery"] == second["delivery"] == 1
    assert first["duty_cycle"] != second["duty_cycle"]
