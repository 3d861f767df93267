"""The installer's list, on emulated motes."""

from dataclasses import replace

import pytest

from motepilot.errors import InputError
from motepilot.store.network.assignments import standing
from motepilot.store.readings import load_samples
from motepilot.workflows.network.move import move_mote, undo_move
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.project.export_plan import export_plan, plan_geojson
from motepilot.workflows.queries.installation import installation, plan_in_force
from tests.workflows.network import test_deployment
from tests.workflows.network.test_deployment import FLOOR, PLAN, POSITIONS

pytestmark = pytest.mark.rig(FLOOR)
project = test_deployment.project


def posts(found):
    return [(p.place.site, p.mote, p.carry_from and p.carry_from.site) for p in found.posts]


def test_it_foretells_the_moves_of_a_push_and_drops_those_that_are_made(collector, project):
    before = installation(project, PLAN)
    assert posts(before) == [("base", 1, None), ("attic", 3, "near"), ("hall", 2, None)]
    assert [(left.mote, left.place.site) for left in before.leftovers] == [(4, "far")]

    pushed = push_plan(project, PLAN, wait=collector.run)
    assert plan_in_force(project) == PLAN
    assert installation(project, PLAN).moves == pushed.moves == before.moves

    move_mote(project, 3, "attic", since=collector.clock.now())
    assert ("attic", 3, None) in posts(installation(project, PLAN))


def test_too_few_motes_leave_a_site_open_and_say_so(project):
    found = installation(project, replace(PLAN, sensors=tuple(POSITIONS), relays=()))

    assert ("attic", None, None) in posts(found)
    assert "Too few motes" in found.warnings[0]


def test_the_exports_say_which_mote_goes_where_and_where_the_rest_are(project):
    table, plain = export_plan(project, PLAN, collect=True), export_plan(project, PLAN)
    features = plan_geojson(project, PLAN, collect=True).content["features"]

    rows = {row[0]: dict(zip(table.header, row, strict=True)) for row in table.rows}
    carried = [rows["attic"][key] for key in ("mote", "action", "from_site", "from_x", "from_y")]
    assert carried == [3, "carry", "near", POSITIONS["near"], 0]
    assert [rows["far"][key] for key in ("mote", "action", "x", "y")] == [
        4,
        "collect",
        POSITIONS["far"],
        0,
    ]
    assert plain.rows == table.rows[:-1]
    assert "1 mote to collect" in plain.warnings[0]
    [move] = [each["geometry"] for each in features if each["properties"]["role"] == "move"]
    assert move["coordinates"] == [[POSITIONS["near"], 0], [POSITIONS["attic"], 0]]


def test_an_undone_move_leaves_motes_and_readings_as_they_were(collector, project):
    def state():
        return standing(project), load_samples(project, "temperature").site.tolist()

    since = collector.clock.now()
    collector.run(120)
    before = state()
    move_mote(project, 3, "far", since=since)  # where mote 4 stands
    move_mote(project, 2, "near", since=since)
    assert state()[1] != before[1]

    with pytest.raises(InputError, match="Undo the move of mote 2 first"):
        undo_move(project, 3)
    undo_move(project, 2)
    undo_move(project, 3)

    assert state() == before
    with pytest.raises(InputError, match="no move"):
        undo_move(project, 3)
