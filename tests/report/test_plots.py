"""The pictures show what they are given, in the right place."""

import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image

from motepilot.errors import InputError
from motepilot.report import charts, maps, plots, style
from motepilot.store.floor import Extent
from motepilot.store.plans import Slot
from motepilot.workflows.plans.curve import Curve, Point
from motepilot.workflows.project.building import Building, Floor
from tests.workflows.project.test_export_plan import PLAN

pytestmark = pytest.mark.slow

NAMES = ("007", "Küche", "=hall", "spare")
POSITIONS = np.array([(0, 0), (4.5, 1), (9, 2), (1, 1)])
SLOTS = (Slot(sensors=("=hall",), value=1), Slot(sensors=("Küche",), value=2))


def marks(axes):
    return {each.get_label(): each.get_offsets().tolist() for each in axes.collections}


def texts(path):
    return {each.text for each in ElementTree.parse(path).findall(".//{*}text")}


def test_each_role_is_marked_at_its_site_and_the_tree_joins_them():
    [axes] = maps.map_figure(NAMES, POSITIONS, [maps.of_plan(PLAN)]).axes

    found = marks(axes)
    assert [found[role] for role in ("base", "relay", "sensor", "other site")] == [
        [position] for position in POSITIONS.tolist()
    ]
    [tree] = [each for each in axes.collections if each.get_label() == "radio link"]
    assert [line.tolist() for line in tree.get_segments()] == [
        [[4.5, 1], [0, 0]],
        [[9, 2], [4.5, 1]],
    ]


def test_a_schedule_has_a_panel_for_each_slot_and_shows_who_sleeps():
    first, second = maps.map_figure(NAMES, POSITIONS, maps.of_slots(SLOTS, "007")).axes

    assert marks(first)["sensor"] == marks(second)["asleep"] == [[9, 2]]
    assert marks(first)["asleep"] == marks(second)["sensor"] == [[4.5, 1]]


@pytest.mark.parametrize(("extent", "red_at"), [((0, 0, 10, 4), (2, 3)), ((10, 4, 0, 0), (8, 1))])
def test_the_floor_plan_lies_under_its_coordinates(tmp_path, extent, red_at):
    picture = Image.new("RGB", (100, 40), "white")
    picture.paste("red", (0, 0, 50, 20))
    picture.save(tmp_path / "floor.png")
    floor, file = Floor(tmp_path / "floor.png", Extent(*extent)), io.BytesIO()
    figure = maps.map_figure(NAMES, POSITIONS, [maps.Deployment("", None, ())], floor)
    style.write(figure, file, "png")

    def is_red(point):
        x, y = figure.axes[0].transData.transform(point)
        red, green, *_ = Image.open(file).getpixel((x, figure.bbox.height - y))
        return red - green > 100

    x, y = red_at
    assert [is_red(p) for p in ((x, y), (10 - x, y), (x, 4 - y))] == [True, False, False]


@pytest.mark.parametrize(
    ("suffix", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_kind_and_the_bytes_repeat(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        plots.plot_plan(path, NAMES, POSITIONS, PLAN)

    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_odd_names_stay_text_even_when_all_sites_coincide(tmp_path):
    names = (r"$\frac{$", "<b>&", "会議室", "a\x00b", "x" * 40)
    slots = [Slot(sensors=names, value=1)]
    plots.plot_schedule(tmp_path / "p.svg", names, np.zeros((5, 3)), slots)

    assert {*names[:3], "a b", "x" * 17 + "…"} <= texts(tmp_path / "p.svg")


def test_a_mote_without_a_position_is_refused_and_nothing_is_written(tmp_path):
    positions = np.where([[0], [1], [0], [0]], np.nan, POSITIONS)
    with pytest.raises(InputError, match="site Küche has no position"):
        plots.plot_plan(tmp_path / "p.png", NAMES, positions, replace(PLAN, cost=None))
    assert not list(tmp_path.iterdir())


def test_a_cover_tells_covered_targets_from_missed_ones(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(style, "save", lambda figure, path: drawn.extend(figure.axes))
    targets, region = [(3, 4), (3, 4.1), (30, 0)], shapely.box(-20, -1, 5, 5)
    plots.plot_cover(tmp_path, NAMES, POSITIONS, ["007"], 5, targets=targets, region=region)

    [axes] = drawn
    assert marks(axes)["target, covered"] == [[3, 4]]
    assert marks(axes)["target, missed"] == [[3, 4.1], [30, 0]]
    assert axes.get_xlim()[0] < -20 < 30 < axes.get_xlim()[1]


def test_a_curve_has_a_line_for_each_method_by_rising_cost():
    points = [
        Point(method, "information", 9, ("a",), (), (), cost, nats, 1 / nats, None)
        for method, cost, nats in (("best", 8, 4), ("best", 3, 2), ("greedy", 7, 1))
    ]
    information, error = charts.curve_figure(Curve(goal="budget", points=tuple(points))).axes

    assert {line.get_label(): line.get_xydata().tolist() for line in information.lines} == {
        "best, for information": [[3, 2], [8, 4]],
        "greedy, for information": [[7, 1]],
    }
    assert error.lines[0].get_xydata().tolist() == [[3, 0.5], [8, 0.25]]


def test_each_floor_has_a_panel_with_its_own_sites_and_links_lead_between_them():
    positions = [(0, 0, 1), (5, 0, 1), (0, 0, 4), (5, 2, 4)]
    deployment = maps.Deployment("", "a", ("b", "d"), edges=(("b", "a"), ("d", "b")))

    figure = maps.map_figure("abcd", positions, [deployment])

    upper, lower = figure.axes
    assert [axes.get_title("right") for axes in figure.axes] == ["Floor 2", "Floor 1"]
    assert (marks(upper)["sensor"], marks(lower)["sensor"]) == ([[5, 2]], [[5, 0]])
    assert [(line.xy1, line.xy2) for line in figure.artists] == [((5, 2), (5, 0))]


def test_a_map_of_sites_in_degrees_is_marked_in_degrees():
    projection = "+proj=aeqd +lat_0=48 +lon_0=-3 +datum=WGS84 +units=m"
    positions, nobody = [(-4000, -3000), (4000, 3000)], [maps.Deployment("", None, ())]

    [axes] = maps.map_figure("ab", positions, nobody, Building(projection=projection)).axes

    for axis, centre in ((axes.xaxis, "3.00° W"), (axes.yaxis, "48.00° N")):
        ticks = {text.get_text(): sum(text.get_position()) for text in axis.get_ticklabels()}
        assert ticks[centre] == pytest.approx(0, abs=5)
