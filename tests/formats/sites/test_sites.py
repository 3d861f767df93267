import numpy as np
import pytest
from pyproj import Geod

from motepilot.errors import InputError
from motepilot.formats import read_sites


def test_degrees_become_metres(file):
    sites = read_sites(file("site,lat,lon\na,60,10\nb,60,10.001\nc,60.001,10\n"))
    steps = sites.positions[1:] - sites.positions[0]
    np.testing.assert_allclose(steps, [[55.8, 0], [0, 111.4]], atol=0.05)
    assert sites.degrees.tolist() == [[60, 10], [60, 10.001], [60.001, 10]]


def test_neighbours_across_the_180th_meridian_stay_neighbours(file):
    sites = read_sites(file("site,longitude,latitude\na,179.999,-17\nb,-179.999,-17\n"))
    *_, geodesic = Geod(ellps="WGS84").inv(179.999, -17, -179.999, -17)
    assert np.linalg.norm(np.diff(sites.positions, axis=0)) == pytest.approx(geodesic, rel=1e-6)


def test_units_of_length_are_converted(file):
    sites = read_sites(file("site,x (cm),y [ft],Height (mm)\na,250,10,1500\n"))
    np.testing.assert_allclose(sites.positions, [[2.5, 3.048, 1.5]])


def test_a_site_may_lack_its_whole_position(file):
    sites = read_sites(file("site,x,y,z\na,1,2,\nb,,,\n"))
    np.testing.assert_array_equal(sites.positions, [[1, 2], [np.nan, np.nan]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("site,x,y\na,1,2\nb,3,4\na,5,6\n", ":4: line 2 gives other values for the same site"),
        ("site,x,y\na,1,\n", ':2: the empty cell in column "y"'),
        ("site,lat,lon\na,-118.3,34.1\n", ":2: .* is not a latitude"),
        ("site,x,y\na,-118.31,34.15\nb,-118.23,34.11\n", "look like degrees"),
        ("site,x (px),y (px)\na,1,2\n", "not a known unit"),
        ("site,x,y\na,1,2\nTotal,1,2\n", ":3: .* summary row"),
    ],
)
def test_doubtful_positions_are_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_sites(file(content))


def test_the_id_column_is_preferred_to_a_row_index(public_data):
    sites = read_sites(public_data / "metr-la" / "graph_sensor_locations.csv")
    assert (len(sites.names), sites.names[0]) == (207, "773869")
