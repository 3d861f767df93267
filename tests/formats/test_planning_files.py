"""Graphs, areas, prices and weights."""

import gzip
import json

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.formats import read_areas, read_graph, read_prices, read_weights

GRAPH = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
E is for example
END
SECTION Graph
Nodes 3
Edges 3
E 1 2 1.5
E 2 1 4
E 2 3 0
END
SECTION Terminals
Terminals 2
T 3
T 1
END
EOF
"""
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]]}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        text = json.dumps(content) if isinstance(content, dict | list) else content
        (tmp_path / "input").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / "input"

    return save


def feature(geometry=SQUARE, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


@pytest.mark.parametrize(
    "content",
    [
        GRAPH,
        gzip.compress(GRAPH.encode(), mtime=0),
        GRAPH.lower().replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_a_graph_keeps_the_cheapest_of_parallel_edges(saved, content):
    graph = read_graph(saved(content))

    assert graph.costs.tolist() == [[np.inf, 1.5, np.inf], [1.5, np.inf, 0], [np.inf, 0, np.inf]]
    assert (graph.terminals, graph.root, graph.names) == ((2, 0), None, ("1", "2", "3"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("E 2 3 0", "E 2 4 0", ":10: there is no node 4"),
        ("E 2 3 0", "E 0 3 0", ":10: there is no node 0"),
        ("E 2 3 0", "E 2 3 -1", ":10: cannot read"),
        ("1.5", "1,5", ":8: cannot read"),
        ("E 2 3 0", "A 2 3 0", ":10: .* directed"),
        ("T 1\nEND\nEOF\n", "", ":13: 2 terminals are announced, and the file has 1"),
        ("Terminals 2\nT 3\nT 1\n", "", "no terminals"),
        ("Nodes 3", "Nodes 999999999", "from 1 to 5000"),
        ("Nodes 3", "", "Nodes COUNT"),
    ],
)
def test_a_faulty_graph_is_explained(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(GRAPH.replace(old, new)))


def test_areas_come_from_a_geometry_a_feature_or_a_collection(saved):
    features = [feature(Name="hall", max_sensors="2", weight=None), feature(weight=0.5)]

    [bare] = read_areas(saved(SQUARE)).areas
    hall, other = read_areas(saved({"type": "FeatureCollection", "features": features})).areas

    assert (bare.shape.area, bare.most, bare.weight) == (4, None, None)
    assert (hall.name, hall.most, hall.weight) == ("hall", 2, None)
    assert (other.name, other.most, other.weight) == ("feature 2", None, 0.5)


def test_degrees_are_projected_as_the_sites_were(saved):
    ring = [[10, 60], [10.001, 60], [10.001, 60.001], [10, 60.001], [10, 60]]
    projection = "+proj=aeqd +lat_0=60 +lon_0=10 +datum=WGS84 +units=m"

    [area] = read_areas(saved({"type": "Polygon", "coordinates": [ring]}), projection).areas

    assert area.shape.bounds == pytest.approx((0, 0, 55.8, 111.4), abs=0.1)
    with pytest.raises(InputError, match="not in degrees"):
        read_areas(saved(json.dumps(SQUARE).replace("2", "200")), projection)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{\n"type": ', ":2: this is not valid JSON"),
        ([], "no polygon"),
        ({"features": []}, "no polygon"),
        (feature(None), "cannot be read"),
        (feature({"type": "Point", "coordinates": [0, 0]}), "a Point with no area"),
        (SQUARE | {"coordinates": [[[0, 0], [1, 0], [1, 1]]]}, "end where they start"),
        (SQUARE | {"coordinates": [[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]]}, "do not cross"),
        (feature(most=1.5), "whole number"),
        (feature(name="hall", weight="high"), "\"hall\" has 'high' as its weight"),
    ],
)
def test_faulty_areas_are_explained(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_areas(saved(content))


def test_prices_and_weights_are_read_as_spreadsheets_save_them(saved):
    sites = ("007", "b", "\xe9")

    prices = read_prices(saved("\ufeffSite;Cost (EUR)\r\n007;1.234,5\r\nb;0\r\nb;0\r\n"), sites)
    weights = read_weights(saved("importance,site\n50%,e\u0301\n"), sites)

    assert (prices.by_site, weights.by_site) == ({"007": 1234.5, "b": 0}, {"\xe9": 0.5})


@pytest.mark.parametrize(
    ("row", "message"),
    [("z,1", "is not a site"), ("b,-1", "not a price"), ("b,", "not a price"), ("a,2", "line 2")],
)
def test_a_faulty_price_is_explained(saved, row, message):
    with pytest.raises(InputError, match=f":3: .*{message}"):
        read_prices(saved(f"site,price\na,1\n{row}\n"), ("a", "b"))
