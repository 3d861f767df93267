import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.formats import read_sites
from motepilot.formats.targets import read_targets


@pytest.fixture
def saved(tmp_path):
    def save(text, name="targets.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("x,y\n1.5,2\n3,4\n", [1, 1]),
        ("Weight;Y;X\n0,5;2;1,5\n0;4;3\n", [0.5, 0]),
        ("x (cm),y (cm),weight\n150,200,2\n300,400,3\n", [2, 3]),
    ],
)
def test_targets_are_read_in_metres(saved, text, weights):
    targets = read_targets(saved(text))
    assert targets.positions.tolist() == [[1.5, 2], [3, 4]]
    assert targets.weights.tolist() == weights
    assert targets.names == ("line 2", "line 3")


def test_ids_name_targets_and_an_unknown_column_is_reported(saved):
    targets = read_targets(saved("id,x,y,wieght\ndoor,1,2,5\n"))
    assert targets.names == ('"door" on line 2',)
    assert '"wieght" was left out' in targets.warnings[0]


@pytest.mark.parametrize("text", ["lat,lon\n60.001,10\n", "x,y\n10,60.001\n"])
def test_degrees_are_projected_as_the_sites_were(saved, text):
    sites = read_sites(saved("site,lat,lon\na,60,10\nb,60.001,10\n", "sites.csv"))
    targets = read_targets(saved(text), sites.projection)
    np.testing.assert_allclose(targets.positions[0], sites.positions[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3,\n", "csv:3.*no coordinate"),
        ("x,y,weight\n1,2,-1\n", "csv:2.*not a weight"),
        ("x,y,weight\n1,2,1\n1,3,\n", "csv:3.*not a weight"),
        ("lat,lon\n60,10\n", "in degrees and the sites in metres"),
    ],
)
def test_a_fault_is_named_with_its_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_targets(saved(text))
