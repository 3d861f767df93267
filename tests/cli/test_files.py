import json
from pathlib import Path

import pytest

from motepilot.store import Plan, Project
from motepilot.store.plans import save_plan

PLAN = dict.fromkeys(("cost", "bound")) | {"base": "a", "relays": (), "information": 1.0}
PLAN |= {"optimal": False, "method": "greedy"}


def test_files_with_no_header_and_no_times(motepilot):
    Path("at.txt").write_text("007 0 0\n=b 3 4\n")
    Path("heard.txt").write_text("007 =b 0.5\n=b =b 0\n=b 007")
    Path("speeds.csv").write_text("007;'=b\n1,5;-9999\n2;3\n")
    line = "import p --sites at.txt --links heard.txt --readings speeds.csv --channel speed --json"
    line += " --columns sender,receiver,probability --columns site,x,y"
    assert "--start and --step" in motepilot(*line.split()).err
    assert not Path("p").exists()

    line += " --start 2024-07-01T12:00 --step 5min --timezone Europe/Berlin"
    first, again = (json.loads(motepilot(*line.split()).out) for _ in range(2))
    assert (first["readings"]["added"], first["last_reading"]) == (3, "2024-07-01T10:05:00Z")
    assert again["readings"] == {"added": 0, "changed": 0, "unchanged": 3}
    places = [each["place"] for each in first["left_out"]]
    assert sorted(places) == ["heard.txt:2", "heard.txt:3", "speeds.csv:2"]
    assert motepilot("export", "p", "readings").out.splitlines()[1:] == [
        "2024-07-01T10:00:00Z,007,1.5",
        "2024-07-01T10:05:00Z,007,2",
        "2024-07-01T10:05:00Z,'=b,3",
    ]


def test_a_plan_as_csv_and_as_geojson(motepilot):
    Path("at.txt").write_text("a 0 0\nb 3 4\n")
    motepilot("init", "p", "--sites", "at.txt", "--columns", "site,x,y")
    assert motepilot("export", "p", "plan").code == 2
    with Project.open("p") as project:
        save_plan(project, Plan(sensors=("b",), edges=(("b", "a"),), edge_costs=(2,), **PLAN))
        save_plan(project, Plan(sensors=("a",), edges=(), edge_costs=(), **PLAN))

    assert len(motepilot("export", "p", "plan").out.splitlines()) == 2
    assert motepilot("export", "p", "plan", "--plan", 1).out.endswith(
        "b,3,4,sensor,0,a,2,,put,,,\n"
    )
    motepilot("export", "p", "plan", "--plan", 1, "--out", "plan.geojson")
    written = Path("plan.geojson").read_text()
    assert json.loads(written)["features"][-1]["geometry"]["coordinates"] == [[3, 4], [0, 0]]
    assert motepilot("export", "p", "plan", "--plan", 1, "--geojson").out == written


@pytest.mark.parametrize(
    "option",
    ["--timezone=Mars/Base", "--encoding=rot13", "--decimal=dot", "--step=0s", "--start=soon"],
)
def test_a_bad_option_is_named(motepilot, option):
    outcome = motepilot("import", "p", "--readings", "absent.csv", option)
    assert outcome.code == 2
    assert option.partition("=")[0] in outcome.err
