"""Plans go out in the ids and coordinates that came in."""

import io
import json
from dataclasses import replace

import pytest
import shapely

from motepilot.errors import InputError
from motepilot.formats import read_sites, write_csv
from motepilot.formats.geojson import write_geojson
from motepilot.store.plans import Plan, Slot
from motepilot.workflows.project.export_plan import export_plan, plan_geojson
from tests.workflows.project.test_floor import project_with

METRES = "site,x,y\n007,0,0\nKüche,4.5,1\n=hall,9,2\nspare,1,1\n"
DEGREES = "site,lat,lon,z\n007,60,10,1\nKüche,60.0001,10.0002,2\n=hall,60.0003,10.0004,3\n"
PLAN = Plan(
    base="007",
    sensors=("=hall",),
    relays=("Küche",),
    edges=(("Küche", "007"), ("=hall", "Küche")),
    edge_costs=(1.25, 2.0),
    information=1.0,
    cost=3.25,
    bound=None,
    optimal=False,
    method="best",
)


def test_a_row_for_each_mote_which_reads_back_as_a_sites_file(tmp_path):
    with project_with(tmp_path, METRES) as project:
        table = export_plan(project, PLAN)

    assert table.header[:7] == ("site", "x", "y", "role", "base", "parent", "cost")
    assert {row[7:] for row in table.rows} == {(None, "put", None, None, None)}
    assert [row[:7] for row in table.rows] == [
        ("007", 0, 0, "base", 1, None, None),
        ("=hall", 9, 2, "sensor", 0, "Küche", 2.0),
        ("Küche", 4.5, 1, "relay", 0, "007", 1.25),
    ]
    with (tmp_path / "plan.csv").open("w", encoding="utf-8") as stream:
        write_csv(stream, table.header, table.rows)
    assert read_sites(tmp_path / "plan.csv").names == ("007", "=hall", "Küche")


def test_degrees_come_back_exactly_and_geojson_puts_longitude_first(tmp_path):
    plan = replace(PLAN, spare_edges=(("=hall", "007"),), spare_costs=(5.0,))
    with project_with(tmp_path, DEGREES) as project:
        table, stream = export_plan(project, plan), io.StringIO()
        write_geojson(stream, plan_geojson(project, plan).content)

    assert table.header[:4] == ("site", "latitude", "longitude", "z")
    assert table.rows[2][:4] == ("Küche", 60.0001, 10.0002, 2)
    shapes = shapely.get_parts(shapely.from_geojson(stream.getvalue()))
    roles = [each["properties"]["role"] for each in json.loads(stream.getvalue())["features"]]
    assert roles == ["base", "sensor", "relay", "link", "link", "spare link"]
    assert shapes[2].wkt == "POINT Z (10.0002 60.0001 2)"
    assert shapes[4].wkt == "LINESTRING Z (10.0002 60.0001 2, 10 60 1)"


def test_a_schedule_has_each_slots_roles_and_tree(tmp_path):
    first = Slot(sensors=("007", "Küche"), edges=(("Küche", "007"),), edge_costs=(1.25,), value=1)
    second = Slot(sensors=("=hall",), relays=("Küche",), edges=PLAN.edges, value=1)
    plan = replace(PLAN, relays=(), edges=(), edge_costs=(), slots=(first, second))
    with project_with(tmp_path, METRES) as project:
        table, features = (
            export_plan(project, plan),
            plan_geojson(project, plan).content["features"],
        )

    assert [(slot, site, role, parent) for slot, site, _, _, role, _, parent, *_ in table.rows] == [
        (1, "007", "sensor", None),
        (1, "Küche", "sensor", "007"),
        (2, "007", "base", None),
        (2, "=hall", "sensor", "Küche"),
        (2, "Küche", "relay", "007"),
    ]
    assert [each["properties"]["slot"] for each in features] == [1, 1, 2, 2, 2, 1, 2, 2]


def test_a_plan_of_another_project_is_refused(tmp_path):
    with project_with(tmp_path, METRES) as project, pytest.raises(InputError, match="site attic"):
        export_plan(project, replace(PLAN, sensors=("=hall", "attic")))


def test_parked_motes_and_turns_on_one_tree_have_their_roles(tmp_path):
    edges, costs = (*PLAN.edges, ("spare", "007")), (1.25, 2.0, 1.0)
    whole = replace(PLAN, edges=edges, edge_costs=costs)
    check_ups = replace(whole, strategy="check-ups", parked=("spare",), check_up_epochs=30)
    slots = (Slot(sensors=("=hall",), value=1), Slot(sensors=("spare", "=hall"), value=1))
    turns = replace(whole, sensors=("=hall", "spare"), slots=slots)
    with project_with(tmp_path, METRES) as project:
        parked, in_turns = (export_plan(project, plan).rows for plan in (check_ups, turns))

    assert parked[-1][:6] == ("spare", 1, 1, "parked", 0, "007")
    assert [(slot, site, role, parent) for slot, site, _, _, role, _, parent, *_ in in_turns] == [
        (None, "007", "base", None),
        (1, "=hall", "sensor", "Küche"),
        (2, "=hall", "sensor", "Küche"),
        (2, "spare", "sensor", "007"),
        (None, "Küche", "relay", "007"),
    ]


@pytest.mark.parametrize("sites", [METRES, DEGREES.replace(",10", ",350")])
def test_geojson_is_in_degrees_that_the_format_allows_or_says_that_it_is_not(tmp_path, sites):
    with project_with(tmp_path, sites) as project:
        drawn = plan_geojson(project, PLAN)

    about, base = drawn.content["properties"], drawn.content["features"][0]
    if sites == METRES:
        assert drawn.warnings == (about["note"],)
        assert "metres, which the format does not allow" in about["note"]
    else:
        assert (drawn.warnings, base["geometry"]["coordinates"]) == ((), [-10, 60, 1])
