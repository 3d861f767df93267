"""`schedule`, from files and in a project."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from motepilot import planning
from motepilot.store import Project
from motepilot.store.plans import load_plan, plan_names
from tests.cli.test_planning_commands import write_box, write_sites, write_table
from tests.planning import twins
from tests.workflows import corridor

NAMES = list("abcdefgh")
COVARIANCE, _ = twins.instance(3, 8)
FILES = "--sites sites.csv --covariance covariance.csv"


@pytest.fixture
def result(motepilot):
    write_sites(NAMES, [(10 * at, 0) for at in range(8)])
    np.savetxt("covariance.csv", COVARIANCE, delimiter=",")
    write_table("weights.csv", "site,weight", [("a", 20)])
    write_table("targets.csv", "x,y,weight", [(5, 0, 3), (45, 0, 2), (70, 1, 1), (500, 0, 9)])
    write_box("strip.json", 0, 0, 70, 50)
    write_box("far.json", 900, 0, 915, 30)
    rows = ["flood,a,10", "flood,b,20", "flood,,100", "leak,c,0", "leak,d,30", "leak,,50"]
    write_table("impacts.csv", "scenario,site,impact", [[row] for row in rows])
    write_table("scenarios.csv", "scenario,probability", [("flood", 0.1), ("leak", 0.9)])

    def run(words):
        outcome = motepilot(*words.split(), "--json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return run


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--slots 2", {}),
        ("--slots 2 --objective information", {"objective": "information"}),
        ("--slots 2 --method random --seed 4", {"method": "random", "seed": 4}),
        ("--slots 2 --weights weights.csv", {"importance": [20, *[1] * 7]}),
        ("--slots 2 --forbid a,b --require h", {"forbidden": [0, 1], "required": [7]}),
        ("--slots 2 --existing c", {"existing": [2]}),
        (
            "--slots 2 --spacing 15 --at-most 1:a,c",
            {
                "positions": [(10 * at, 0) for at in range(8)],
                "constraints": planning.Constraints(
                    spacing=15, regions=[planning.Region([0, 2], 1)]
                ),
            },
        ),
        ("--slots 2 --trade-off 0.1", {"trade_off": 0.1}),
        ("--slots 3 --awake 2", {"slots": 3, "awake": 2}),
        ("--quota 0.5", {"slots": None, "quota": 0.5}),
    ],
)
def test_the_command_gives_the_planners_schedule(result, words, options):
    found = result(f"schedule {FILES} --sensors 4 {words}")
    expected = planning.schedule(COVARIANCE, **{"slots": 2, "sensors": 4} | options)
    assert found["slots"] == [[NAMES[site] for site in slot] for slot in expected.slots]
    assert found["values"] == pytest.approx(expected.values)
    assert min(found["values"]) == found["minimum"] <= found["bound"]
    assert "mean_impact" not in found


def test_outbreaks_are_weighed_by_their_probabilities(result):
    found = result("schedule --impact impacts.csv --scenarios scenarios.csv --slots 2 --sensors 4")
    assert any({"a", "d"} <= set(slot) for slot in found["slots"])
    assert found["mean_impact"] == pytest.approx(0.1 * 10 + 0.9 * 30)
    assert found["minimum"] == found["bound"] == pytest.approx(0.1 * 90 + 0.9 * 20)


def test_targets_count_by_weight_and_one_out_of_reach_is_named(result):
    found = result(
        "schedule --sites sites.csv --targets targets.csv --sensing-radius 6 --slots 2 --sensors 6"
    )
    assert found["values"] in ([5, 5], [5, 6], [6, 5])
    assert "no site is near enough to cover line 5" in found["warnings"][0]
    assert "of the 6 sensors are used" in found["warnings"][1]


def test_a_region_counts_by_area(result):
    found = result(
        "schedule --sites sites.csv --region strip.json --sensing-radius 4 --slots 2 --sensors 6"
    )
    assert found["values"] == pytest.approx([3 * math.pi * 4**2 / 2] * 2)


def test_with_a_radius_alone_the_sites_are_the_targets(result):
    found = result("schedule --sites sites.csv --sensing-radius 10 --slots 2 --sensors 4")
    assert (found["objective"], found["values"]) == ("coverage", [6, 6])


def test_a_project_keeps_the_schedule_and_draws_it(result, motepilot):
    corridor.write_files(Path())
    result("import p --sites sites.csv --readings readings.csv")
    result("fit p --channel temperature")

    outcome = motepilot("schedule", "p", "--slots", 2, "--sensors", 4, "--plot", "slots.svg")

    assert outcome.code == 0, outcome.err
    assert motepilot("schedule", "p", "--slots", 2, "--sensors", 9).code == 2
    with Project.open(Path("p")) as project:
        plan = load_plan(project)
        assert plan_names(project) == ["001"]
    assert sorted(site for slot in plan.slots for site in slot.sensors) == list(plan.sensors)
    assert plan.value == plan.bound == min(slot.value for slot in plan.slots)
    assert (len(plan.slots), plan.channel) == (2, "temperature")
    assert plan.information > 0
    assert all(", ".join(slot.sensors) in outcome.out for slot in plan.slots)
    assert "<svg" in Path("slots.svg").read_text()


@pytest.mark.usefixtures("result")
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--sites sites.csv", "nothing to schedule"),
        (f"{FILES} --quota 0.5", "exactly one goal"),
        (f"{FILES} --price 3", "no budget, so --price cannot bear on it"),
        ("--impact impacts.csv --spacing 3", "--spacing needs a project or --sites"),
        (f"{FILES} --forbid z", 'there is no site "z"'),
        (f"{FILES} --objective coverage", "needs --sensing-radius"),
        (f"{FILES} --impact impacts.csv", "--covariance does not go with --impact"),
        (f"{FILES} --channel light", "--channel needs a project"),
        ("--sites sites.csv --targets targets.csv", "--targets needs --sensing-radius"),
        ("--sites sites.csv --region far.json --sensing-radius 5", "far.json: nothing"),
        ("--impact impacts.csv --objective variance", "Leave out --objective variance"),
        ("--impact impacts.csv --plot slots.png", "--plot needs a project or --sites"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(motepilot, words, message):
    outcome = motepilot("schedule", "--slots", 2, "--sensors", 4, *words.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_costs_give_each_slot_a_tree_and_a_longer_epoch_a_longer_life(result):
    np.savetxt("costs.csv", 1 + (np.subtract.outer(range(8), range(8)) / 2) ** 4, delimiter=",")
    words = f"schedule {FILES} --costs costs.csv --base a --slots 2 --sensors 4"

    found, slower = result(words), result(f"{words} --epoch 300")

    for sensors, tree in zip(found["slots"], found["trees"], strict=True):
        parents = dict(tree["edges"])
        for site in sensors:
            for _ in NAMES:
                site = parents.get(site, site)
            assert site == "a"
    assert found["first_to_die"] == max(found["currents_ma"], key=found["currents_ma"].get)
    assert found["lifetime_days"] < slower["lifetime_days"] <= slower["most_days"]
