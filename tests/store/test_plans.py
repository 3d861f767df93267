import json
from dataclasses import replace

import pytest

from motepilot.errors import InputError
from motepilot.store import Plan
from motepilot.store.plans import load_plan, plan_path, save_plan

PLAN = Plan(
    base="007",
    sensors=("a", "007"),
    relays=("r",),
    edges=(("r", "007"), ("a", "r")),
    edge_costs=(1.5, 2.0),
    information=3.25,
    cost=3.5,
    bound=None,
    optimal=False,
    method="best",
    channel="light",
    request={"quota": 0.8},
)


def test_plans_are_numbered_and_the_latest_is_the_default(project):
    with pytest.raises(InputError, match="no plan yet"):
        load_plan(project)
    first, second = save_plan(project, PLAN), save_plan(project, replace(PLAN, method="pspiel"))
    assert (first, second.name) == (replace(PLAN, name="001"), "002")
    assert load_plan(project) == second
    for which in ("1", "001", "001.json", plan_path(project, "001")):
        assert load_plan(project, which) == first
    with pytest.raises(InputError, match="Its plans: 001, 002"):
        load_plan(project, "3")
    assert first.sites == ("007", "a", "r")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"version": 2}, "a newer Motepilot"),
        ({"version": None}, "not a Motepilot plan"),
        ({"sensors": [1]}, '"sensors" is missing or malformed'),
        ({"cost": float("nan")}, '"cost" is missing or malformed'),
        ({"edge_costs": [1]}, "one number for each edge"),
        ({"relays": ["r", "a"]}, "listed twice"),
        ({"edges": [["r", "007"], ["a", "x"]]}, 'leads to "x"'),
        ({"edges": [["r", "a"], ["a", "r"]]}, 'from "a" to the base'),
        ({"edges": [["007", "r"], ["a", "r"]]}, "the base must have no parent"),
    ],
)
def test_an_edited_plan_is_checked(project, edit, message):
    path = plan_path(project, save_plan(project, PLAN).name)
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    with pytest.raises(InputError, match=message):
        load_plan(project)
