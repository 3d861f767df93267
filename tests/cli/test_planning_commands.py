"""`place` and `connect`, from files and in a project."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pyproj import Geod

from benchmarks.placement import published_optimum
from motepilot import planning
from motepilot.planning import Constraints, Region, Robustness
from motepilot.store import Project
from motepilot.store.plans import load_plan
from tests.planning import twins
from tests.workflows import corridor

pytestmark = pytest.mark.slow

NAMES = list("abcdefghij")
POSITIONS = 30 * twins.positions(3, 10)
COVARIANCE, COSTS = twins.instance(3, 10)
OTHER, _ = twins.instance(4, 10)
WEST = np.flatnonzero(POSITIONS[:, 0] < 15).tolist()
FILES = ("--sites", "sites.csv", "--covariance", "covariance.csv", "--costs", "costs.csv")


def write_table(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


def write_box(name, west, south, east, north, to=lambda x, y: (x, y), **properties):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    geometry = {"type": "Polygon", "coordinates": [[to(*corner) for corner in corners]]}
    Path(name).write_text(json.dumps({"geometry": geometry, "properties": properties}))


def degrees(x, y):
    """Longitude and latitude, x metres east and y north of 10 E, 60 N."""
    return Geod(ellps="WGS84").fwd(10, 60, np.degrees(np.arctan2(x, y)), np.hypot(x, y))[:2]


def write_sites(names, positions, *, in_degrees=False):
    rows = (
        (n, *(degrees(*at) if in_degrees else at)) for n, at in zip(names, positions, strict=True)
    )
    write_table("sites.csv", "site,longitude,latitude" if in_degrees else "site,x,y", rows)


@pytest.fixture
def result(motepilot):
    def run(*arguments):
        outcome = motepilot(*arguments, "--json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return run


@pytest.fixture
def files(motepilot):
    write_sites(NAMES, POSITIONS)
    for name, matrix in (("covariance", COVARIANCE), ("costs", COSTS), ("other", OTHER)):
        np.savetxt(f"{name}.csv", matrix, delimiter=",")
    write_table("prices.csv", "site,price", [("a", 9), ("c", 0.5)])
    write_table("weights.csv", "site,weight", [("a", 20)])
    write_box("west.json", 0, 0, 15, 30, most=1)
    write_box("vital.json", 0, 0, 15, 30, weight=9)
    write_box("far.json", 900, 0, 915, 30, most=1)


@pytest.fixture
def fitted(result):
    def fit(folder, *, in_degrees=False):
        paths = corridor.write_files(Path())
        write_sites(corridor.SITES, corridor.POSITIONS, in_degrees=in_degrees)
        result(
            "import",
            folder,
            *(word for item in paths.items() for word in (f"--{item[0]}", item[1])),
        )
        result("fit", folder)
        return folder

    return fit


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--objective entropy", {"objective": "entropy"}),
        ("--covariance other.csv", {"covariance": [COVARIANCE, OTHER]}),
        ("--weights weights.csv", {"objective": "variance", "importance": [20, *[1] * 9]}),
        (
            "--regions vital.json",
            {"objective": "variance", "importance": np.where(POSITIONS[:, 0] < 15, 9, 1)},
        ),
        ("--require a --existing j", {"constraints": Constraints(required=[0], existing=[9])}),
        ("--spacing 14", {"constraints": Constraints(spacing=14)}),
        ("--regions west.json", {"constraints": Constraints(regions=[Region(WEST, 1)])}),
        ("--at-most 0:a,b,c,d,e", {"constraints": Constraints(regions=[Region(range(5), 0)])}),
        (
            "--prices prices.csv --price 2",
            {"constraints": Constraints(prices=[9, 2, 0.5, *[2] * 7])},
        ),
        ("--outline west.json", {"forbidden": set(range(10)) - set(WEST)}),
        ("--failure 0.2", {"robustness": Robustness(failure=0.2)}),
        ("--uncertainty 0.3", {"robustness": Robustness(uncertainty=0.3)}),
        ("--alternative other.csv", {"robustness": Robustness(alternatives=[OTHER])}),
        ("--spare-links", {"robustness": Robustness(spare_links=True)}),
        (
            "--method discs --disc-radius 3 --time-limit 60",
            {"method": "discs", "tuning": planning.Tuning(disc_radius=3)},
        ),
        (
            "--method local-kernels --kernel-cutoff 0.7",
            {"method": "local-kernels", "tuning": planning.Tuning(kernel_cutoff=0.7)},
        ),
    ],
)
def test_each_option_reaches_the_planner(motepilot, result, files, words, options):
    def figures(**options):
        usual = {"covariance": COVARIANCE, "costs": COSTS, "positions": POSITIONS, "sensors": 3}
        found = planning.place(**usual | options)
        return [NAMES[at] for at in found.sensors], found.value, found.price, len(found.spare_edges)

    plan = result("place", *FILES, "--sensors", 3, *words.split())

    shown = plan["sensors"], pytest.approx(plan["value"]), plan["price"], len(plan["spare_edges"])
    assert shown == figures(**options) != figures()
    assert "Sensors" in motepilot("place", *FILES, "--sensors", 3, *words.split()).out


@pytest.mark.parametrize("method", planning.METHODS)
def test_every_method_runs_with_no_solver_but_scipys(result, files, method):
    goal = ("--sensors", 3) if method in ("exchange", "integer-program") else ("--budget", 20)

    plan = result("place", *FILES, *goal, "--method", method)

    sensors = [NAMES.index(name) for name in plan["sensors"]]
    assert plan["information"] == pytest.approx(twins.information(COVARIANCE, sensors))
    assert (plan["method"], plan["bound"] >= plan["information"]) == (method, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--require a,b --spacing 99", 'Sites "a" and "b" must both sense'),
        ("--require z", '--require: there is no site "z"'),
        ("--spacing 99", "room for at most 1"),
        ("--at-most a,b", "Write it as 2:"),
        ("--prices prices.csv", "no price for b, d"),
        ("--weights weights.csv --objective information", "Use the objective variance"),
        ("--regions far.json", 'no site lies in "feature 1"'),
        ("--outline far.json", "no site lies in the outline"),
        ("--grid 2", "--outline FILE"),
        ("--grid 2 --outline west.json", "--grid needs a project"),
        ("--failure 10", "fraction from 0 to under 1"),
        ("--time-limit nan", "Give a number"),
    ],
)
def test_an_impossible_request_is_bad_input(motepilot, files, words, message):
    outcome = motepilot("place", *FILES, "--sensors", 3, *words.split())

    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_grid_joins_the_project_once_and_only_with_a_plan(motepilot, result, fitted):
    folder = fitted("office")
    write_box("floor.json", -1, -1, 29, 11)
    words = ("place", folder, "--outline", "floor.json", "--grid", 6, "--spare-links")

    def sites():
        return len(motepilot("export", folder, "sites").out.splitlines()) - 1

    assert (motepilot(*words, "--sensors", 99).code, sites()) == (2, 8)
    plan = result(*words, "--sensors", 3, "--require", "grid-4", "--price", 1)
    assert (sites(), "grid-4" in plan["sensors"]) == (
        17,
        True,
    )  # Site "05" stands in for the tenth point.
    result(*words, "--sensors", 2)
    assert sites() == 17

    with Project.open(Path(folder)) as project:
        stored = load_plan(project, 1)
    assert [list(edge) for edge in stored.spare_edges] == plan["spare_edges"] != []
    assert stored.price == len(stored.sites) - 1 == len(stored.edges)


def test_degrees_and_metres_give_the_same_plan_from_files(result, files):
    words = ("place", *FILES, "--quota", 0.8, "--spacing", 8, "--regions", "west.json")
    in_metres = result(*words)
    write_sites(NAMES, POSITIONS, in_degrees=True)
    write_box("west.json", 0, 0, 15, 30, degrees, most=1)

    assert result(*words) == in_metres != result(*words[:-4])


def test_degrees_and_metres_give_the_same_plan_in_a_project(result, fitted):
    plans = []
    for folder, to in (("metres", lambda x, y: (x, y)), ("degrees", degrees)):
        fitted(folder, in_degrees=folder == "degrees")
        write_box("floor.json", -1, -1, 29, 5, to)
        plans.append(
            result("place", folder, "--quota", 0.8, "--outline", "floor.json", "--grid", 6)
        )

    assert [plans[0][key] for key in ("sensors", "edges")] == [
        plans[1]["sensors"],
        plans[1]["edges"],
    ]
    assert plans[0]["cost"] == pytest.approx(plans[1]["cost"], rel=1e-3)


def fit_readings(result, positions, **channels):
    names = NAMES[: len(positions)]
    write_sites(names, positions)
    readings = np.stack(list(channels.values()), axis=2)
    rows = (
        (corridor.TIMES[step], name, *readings[step, site])
        for step in range(len(readings))
        for site, name in enumerate(names)
    )
    write_table("readings.csv", ",".join(["time", "site", *channels]), rows)
    result("import", "field", "--sites", "sites.csv", "--readings", "readings.csv")
    result("fit", "field")


def drawn(steps, covariance=COVARIANCE):
    return np.random.default_rng(0).multivariate_normal([20] * len(covariance), covariance, steps)


def test_ten_sites_four_forbidden_and_three_samples(motepilot, result):
    fit_readings(result, POSITIONS, temperature=drawn(3))
    words = ("place", "field", "--forbid", "b,d,f,h", "--sensors")

    sensors = result(*words, 5)["sensors"]
    refused = motepilot(*words, 7)

    assert len(set(sensors) & set("acegij")) == len(sensors) == 5
    assert (refused.code, "only 6 allowed sites" in refused.err) == (2, True)


def test_coinciding_sites_with_differing_readings(result):
    fit_readings(result, [(0, 0), (0, 0), (1e-9, 0), (5, 5)], temperature=drawn(30)[:, :4])

    plan = result("place", "field", "--sensors", 2, "--spacing", 1, "--objective", "variance")

    assert (plan["sensors"][1], plan["value"] > 0) == ("d", True)


def test_two_channels_with_gaps_and_a_site_with_no_data(result):
    temperature, humidity = drawn(60), drawn(60, OTHER) + 20
    temperature[np.random.default_rng(1).random(temperature.shape) < 0.2] = np.nan
    temperature[:, 4] = humidity[:, 4] = np.nan
    fit_readings(result, POSITIONS, temperature=temperature, humidity=humidity)
    words = ("place", "field", "--sensors", 2, "--require", "a,e", "--channel")

    both, *each = (result(*words, c) for c in ("humidity,temperature", "humidity", "temperature"))

    assert both["channels"] == ["humidity", "temperature"]
    assert both["information"] == pytest.approx(sum(plan["information"] for plan in each))


def test_connect_joins_a_projects_sensors_to_its_base(motepilot, result, fitted):
    folder = fitted("office")

    tree = result("connect", folder, "--using", "06,03", "--forbid", "01")
    plan = result("place", folder, "--sensors", 2, "--require", "03,06", "--forbid", "01")

    assert (tree["cost"], tree["bound"]) == pytest.approx([plan["cost"]] * 2)
    assert (tree["edges"], tree["base"]) == (plan["edges"], "00")
    assert "this tree is optimal" in motepilot("connect", folder, "--using", "06").out
    assert [motepilot("connect", folder, *more).code for more in ([], ["--using", "x"])] == [2, 2]


@pytest.mark.parametrize("name", [f"b{number:02}" for number in range(1, 19)] + ["c07", "c11"])
def test_connect_reaches_the_published_optimum(result, public_data, name):
    path = public_data / "steinlib" / f"{name}.stp"
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    graph = nx.Graph((row[1], row[2], {"cost": int(row[3])}) for row in rows if row[0] == "E")

    tree = result("connect", "--graph", path)

    twins.assert_tree(tree["edges"], {*(row[1] for row in rows if row[0] == "T"), *tree["relays"]})
    cost = sum(graph.edges[edge]["cost"] for edge in tree["edges"])
    assert tree["bound"] <= tree["cost"] == cost == published_optimum(path)
