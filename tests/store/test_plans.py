import json
from dataclasses import asdict, replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.store import Plan
from motepilot.store.plans import Slot, load_plan, plan_path, save_plan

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
        ({"version": 4}, "a newer Motepilot"),
        ({"version": None}, "not a Motepilot plan"),
        ({"sensors": [1]}, '"sensors" is missing or malformed'),
        ({"cost": float("nan")}, '"cost" is missing or malformed'),
        ({"strategy": "often"}, '"strategy" is missing or malformed'),
        ({"strategy": "turns"}, 'needs "slots"'),
        ({"strategy": "on-change", "thresholds": {"light": 9}}, 'needs "heartbeat_epochs"'),
        ({"check_up_epochs": 30}, '"fixed" takes no "check_up_epochs"'),
        (
            {"strategy": "check-ups", "check_up_epochs": 30, "relays": [], "parked": ["r"]},
            '"a" reports through "r", which is parked',
        ),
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


@pytest.mark.parametrize("depth", [30, 900, 100_000])
def test_a_deeply_nested_plan_is_refused_by_name(project, depth):
    path = plan_path(project, save_plan(project, PLAN).name)
    path.write_text(path.read_text().replace("0.8", "[" * depth + "]" * depth))
    with pytest.raises(InputError, match=r"001\.json: this is nested too deeply"):
        load_plan(project)


def test_a_fault_is_given_with_its_line_and_cause(project):
    path = plan_path(project, save_plan(project, PLAN).name)
    path.write_text(path.read_text().replace('["r"]', '["r", 7]'))
    with pytest.raises(InputError, match=r'json:5: "relays" .* got `int` - at `\$\.relays\[1\]'):
        load_plan(project)


_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["a", "r", "007"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("value"), inner),
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(key=st.sampled_from(["version", *asdict(PLAN)]), value=_JSON)
def test_whatever_a_key_holds_the_plan_opens_or_is_refused_by_name(project, key, value):
    path = project.path / "edited.json"
    path.write_text(json.dumps({"version": 2} | asdict(PLAN) | {key: value}))
    try:
        outcome = load_plan(project, path).name
    except InputError as error:
        outcome = str(error)
    assert outcome == "edited" or outcome.startswith(str(path))


SCHEDULE = replace(
    PLAN,
    edges=(),
    edge_costs=(),
    slots=(
        Slot(sensors=("a",), relays=("r",), edges=PLAN.edges, edge_costs=(1.5, 2.0), value=0.5),
        Slot(sensors=("007",), value=0.25),
    ),
    lifetime_days=900.5,
)


def test_a_schedule_comes_back_whole(project):
    saved = save_plan(project, SCHEDULE)
    assert load_plan(project) == saved == replace(SCHEDULE, name="001")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"sensors": ["r"]}, 'in slot 2, no chain of edges leads from "r"'),
        ({"sensors": ["x"]}, 'has "x", which is no sensor'),
        ({"value": "high"}, '"slots" is missing or malformed'),
    ],
)
def test_an_edited_slot_is_checked(project, edit, message):
    path = plan_path(project, save_plan(project, SCHEDULE).name)
    content = json.loads(path.read_text())
    content["slots"][1] |= edit
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        load_plan(project)


@pytest.mark.parametrize(
    "fields",
    [
        {"strategy": "check-ups", "check_up_epochs": 30, "sensors": (), "parked": ("a",)},
        {"slots": (Slot(sensors=("a",), value=1), Slot(sensors=("007",), value=1))},
        {"strategy": "on-change", "thresholds": {"light": 20.0}, "heartbeat_epochs": 48},
    ],
)
def test_each_strategy_comes_back_whole_with_one_tree(project, fields):
    saved = save_plan(project, replace(PLAN, **fields))

    assert load_plan(project) == saved
    assert saved.strategy == fields.get("strategy", "turns")
    assert [tree.edges for tree in saved.trees] == [PLAN.edges]


def test_a_plan_of_the_first_format_opens(project):
    path = plan_path(project, save_plan(project, PLAN).name)
    content = json.loads(path.read_text()) | {"version": 1}
    del content["slots"], content["lifetime_days"], content["strategy"]
    path.write_text(json.dumps(content))
    assert load_plan(project) == replace(PLAN, name="001")
