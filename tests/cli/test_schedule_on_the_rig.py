"""A schedule with trees, from the command line to emulated motes and back to `verify`."""

import csv
import io
import json
from pathlib import Path

import pytest

from benchmarks.deployment import deploy, piloted
from benchmarks.lifetime import endless, metered_days
from motepilot.demo.world import world_from_files
from motepilot.formats import format_time
from motepilot.store.plans import load_plan
from motepilot_protocol.messages import SHIFT_EPOCHS
from tests.workflows.corridor import write_files

pytestmark = pytest.mark.slow


def test_every_slot_delivers_and_lives_as_long_as_predicted(motepilot, tmp_path):
    world = endless(world_from_files(*write_files(tmp_path).values(), pilot_days=0.5))

    with piloted(world, seed=0) as (project, bench):
        request = ("--slots", 3, "--sensors", 6, "--forbid", "07", "--channel", "temperature")
        found = json.loads(motepilot("schedule", project.path, *request, "--json").out)
        plan = load_plan(project)
        deploy(project, bench, plan)
        bench.run_to(bench.step + 10 * SHIFT_EPOCHS)
        period = ["--since", format_time(world.time_of(bench.step))]
        period += ["--until", format_time(world.time_of(bench.step + 3 * SHIFT_EPOCHS))]
        metered = metered_days(project, bench, plan)
        verified = json.loads(motepilot("verify", project.path, "--json").out)
        rows = csv.DictReader(io.StringIO(motepilot("predict", project.path, *period).out))
        motepilot("report", project.path, "--no-curve", "--out", "report.html")

    assert [slot["delivery"] for slot in verified["slots"]] == [1, 1, 1]
    assert verified["measured_quality"] == pytest.approx(found["minimum"], rel=0.01)
    assert metered == pytest.approx(found["lifetime_days"], rel=0.15)
    assert verified["measured_lifetime_days"] == pytest.approx(metered, rel=0.15)
    read = {}
    for row in rows:
        if float(row["sd"]) == 0:
            read.setdefault(row["time"], set()).add(row["site"])
    assert {frozenset(sites) for sites in read.values()} == set(map(frozenset, found["slots"]))
    assert "take turns in 3 slots" in Path("report.html").read_text("utf-8")
