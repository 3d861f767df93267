import json
from pathlib import Path

import pytest
from pyproj import Geod

pytestmark = pytest.mark.slow

RADII = ("--sensing-radius", 6, "--radio-radius", 11)
YARD = [[[-1, -1], [41, -1], [41, 1], [-1, 1], [-1, -1]]]


@pytest.fixture
def cover(motepilot):
    Path("sites.csv").write_text("site,x,y\n00,0,0\n01,10,0\n02,20,0\n03,30,0\n04,40,0\nlost,,\n")
    Path("targets.csv").write_text("x,y,weight\n10,1,1\n30,1,2.5\n")
    Path("yard.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": YARD}))
    return lambda *more: motepilot("cover", "--sites", "sites.csv", *RADII, *more)


@pytest.mark.parametrize(
    ("options", "sensors", "covered", "bound"),
    [
        ((), ["01", "02", "03"], 3.5, 3),
        (("--method", "min-csc"), ["01", "02", "03"], 3.5, 3),
        (("--budget", 2), ["03"], 2.5, 2.5),
        (("--base", "00"), ["00", "01", "02", "03"], 3.5, 4),
        (("--forbid", "02", "--partial"), ["03"], 2.5, 1),
    ],
)
def test_points_are_covered(cover, options, sensors, covered, bound):
    done = cover("--targets", "targets.csv", "--json", *options)
    found = json.loads(done.out)
    assert (found["sensors"], found["covered"], found["bound"]) == (sensors, covered, bound)
    assert "no position were left out: lost" in done.err


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--spacing", 15), {"sensors": ["01", "03"], "relays": ["02"], "bound": 3}),
        (("--at-most", "1:01,03", "--partial"), {"sensors": ["03"], "covered": 2.5}),
        (("--existing", "01", "--budget", 2), {"sensors": ["01", "02", "03"]}),
        (("--price", 4, "--base", "01"), {"price": 8, "bound": 8}),
        (("--motes", 2, "--budget", 5), {"sensors": ["03"]}),
        (("--outline", "west.geojson", "--partial"), {"sensors": ["01"], "missed": [1]}),
    ],
)
def test_the_constraints_of_place_are_kept(cover, options, expected):
    west = [[[-1, -1], [21, -1], [21, 1], [-1, 1], [-1, -1]]]
    Path("west.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": west}))

    found = json.loads(cover("--targets", "targets.csv", "--json", *options).out)

    assert {key: found[key] for key in expected} == expected


def test_a_region_is_covered_and_drawn(cover):
    done = cover("--region", "yard.geojson", "--plot", "cover.svg")
    assert "Sensors (5)" in done.out
    assert "84 of 84 square metres (100 %)" in done.out
    assert "<svg" in Path("cover.svg").read_text()


def test_a_target_that_nothing_covers_is_named(cover):
    Path("targets.csv").write_text("id,x,y\ndoor,10,1\nroof,15,70\n")
    done = cover("--targets", "targets.csv")
    assert (done.code, done.out) == (2, "")
    assert '"roof" on line 3 at (15, 70)' in done.err
    for option in (["--partial"], ["--budget", 2]):
        done = cover("--targets", "targets.csv", "--json", *option)
        assert json.loads(done.out)["missed"] == [1]
        assert '"roof" on line 3 at (15, 70)' in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "either --targets or --region"),
        (("--targets", "targets.csv", "--region", "yard.geojson"), "either --targets or --region"),
        (("--targets", "targets.csv", "--forbid", "02"), "site that sees line 2 at (10, 1)"),
        (("--targets", "targets.csv", "--base", "9"), 'no site "9"'),
        (("--region", "yard.geojson", "--forbid", "04"), "12 % of the region"),
    ],
)
def test_bad_input_is_explained(cover, options, message):
    done = cover(*options)
    assert done.code == 2
    assert message in done.err


def test_degrees_give_the_cover_that_metres_do(cover):
    def degrees(x, y):
        earth = Geod(ellps="WGS84")
        return earth.fwd(*earth.fwd(10, 60, 90, x)[:2], 0, y)[:2]

    request = ("--region", "yard.geojson", "--budget", 3, "--json")
    in_metres = json.loads(cover(*request).out)
    ring = [degrees(*corner) for corner in YARD[0]]
    Path("yard.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert "look like degrees" in cover(*request).err
    rows = ("0{},{},{}\n".format(site, *degrees(10 * site, 0)) for site in range(5))
    Path("sites.csv").write_text("site,longitude,latitude\n" + "".join(rows))
    in_degrees = json.loads(cover(*request).out)
    assert in_degrees["sensors"] == in_metres["sensors"] == ["01", "02", "03"]
    assert in_degrees["covered"] == pytest.approx(in_metres["covered"], rel=1e-4)
