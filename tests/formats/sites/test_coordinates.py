"""Positions on the globe, in the forms that surveyors, receivers and maps give."""

import io
import json
import zipfile

import numpy as np
import pytest
from pyproj import Proj

from motepilot.errors import InputError
from motepilot.formats import Hints, read_sites, read_targets

DEGREES = [[-33.5, -71.9875], [-33.5125, -72.01]]
UTM = [
    Proj(proj="utm", zone=zone, south=True, ellps="WGS84")(east, north)
    for zone, (north, east) in zip((19, 18), DEGREES, strict=True)
]
KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>
<name>Loggers</name><Placemark><name>a</name><LookAt><latitude>1</latitude></LookAt>
<Point><coordinates>-71.9875,-33.5,0</coordinates></Point></Placemark>
<Placemark><name>path</name><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
<Placemark><ExtendedData><Data name="id"><value>b</value></Data></ExtendedData>
<Point><coordinates> -72.01, -33.5125 </coordinates></Point></Placemark></Folder></kml>"""


def geojson(points, **members):
    features = [
        {
            "type": "Feature",
            "properties": {"id": number, "Name": name},
            "geometry": {"type": "Point", "coordinates": at},
        }
        for number, (name, at) in enumerate(zip("ab", points, strict=True))
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def zipped(text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("doc.kml", text)
    return stream.getvalue()


SAME_PLACES = {
    "seconds": "site,lat,lon\na,33°30'00\"S,71°59'15\"W\nb,33°30'45\"S,72°00'36\"W\n",
    "minutes": "site;lat;lon\na;S 33° 30,0';W 71° 59,25'\nb;S 33° 30,75';W 72° 0,6'\n",
    "colons": "site,lat,lon\na,-33:30:00,-71:59:15\nb,-33:30:45,-72:00:36\n",
    "letters": "site,lat,lon\na,33.5S,71.9875 W\nb,33.5125° S,72.01°W\n",
    "titles": "Site,Lat °S,Longitude (degrees west)\na,33.5,71.9875\nb,33.5125,72.01\n",
    "titles and signs": "site,lat (S),lon_w\na,-33.5,-71.9875\nb,-33.5125,-72.01\n",
    "a row of units": "site,lat,lon\n,degrees_north,degrees_west\n"
    "a,-33.5,71.9875\nb,-33.5125,72.01",
    "columns of letters": "site,lat,N/S,lon,E/W\na,33.5,S,71.9875,W\nb,33.5125,S,72.01,W\n",
    "columns of minutes": "site,lat_deg,lat_min,lon_deg,lon_min\na,-33,30,-71,59.25\n"
    "b,-33,30.75,-72,0.6\n",
    "x and y in degrees": "site,x (°),y (°)\na,-71.9875,-33.5\nb,-72.01,-33.5125\n",
    "two UTM zones": "site,UTM_E,UTM_N,zone\na,{},{},19H\nb,{},{},18 south\n".format(
        *UTM[0], *UTM[1]
    ),
    "geojson": geojson([at[::-1] for at in DEGREES]),
    "geojson on a grid": geojson(
        [Proj("EPSG:3857")(*at[::-1]) for at in DEGREES],
        crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}},
    ),
    "kml": KML,
    "kml in utf-16": KML.encode("utf-16"),
    "kmz": zipped(KML),
    "gpx": '<gpx><wpt lat="-33.5" lon="-71.9875"><name>a</name></wpt><trk><trkpt lat="1" lon="2"/>'
    '</trk><wpt lon="-72.01" lat="-33.5125"><name>b</name></wpt></gpx>',
}


@pytest.mark.parametrize("content", SAME_PLACES.values(), ids=SAME_PLACES)
def test_every_form_gives_the_same_places(file, content):
    sites = read_sites(file(content))
    assert (sites.names, sites.positions.shape) == (("a", "b"), (2, 2))
    np.testing.assert_allclose(sites.degrees, DEGREES, rtol=0, atol=1e-8)


def test_targets_are_written_in_the_same_ways(file):
    sites = read_sites(file(SAME_PLACES["geojson"]))
    targets = read_targets(file(SAME_PLACES["seconds"]), sites.projection)
    np.testing.assert_allclose(targets.positions, sites.positions, atol=1e-6)


def test_degrees_under_x_and_y_need_the_option(file):
    path = file("id,x,y\na,20.123456,50.654321\nb,21.234567,51.54321\nc,22.345678,50.98765\n")
    with pytest.raises(InputError, match=r"look like degrees.*\n.*--crs"):
        read_sites(path, Hints())
    assert read_sites(path, Hints(crs="EPSG:4326")).degrees[0].tolist() == [50.654321, 20.123456]
    assert read_sites(path, Hints(crs="metres")).positions[0].tolist() == [20.123456, 50.654321]


@pytest.mark.parametrize(
    "rows",
    [
        "a,3.141592,9.265358,1\nb,27.18281,1.828459,2\nc,14.14213,30.5623,3",
        "a,5e5,6e6,32\nb,6e5,6e6,32",
    ],
)
def test_a_floor_plan_or_one_utm_zone_stays_in_metres(file, rows):
    assert read_sites(file("site,x,y,zone\n" + rows)).degrees is None


def test_codes_for_unknown_give_no_position_or_no_height(file):
    rows = "a,50,8,120\nb,0,0,0\nc,-999,-999,\nd,50.1,8,-999.9\n"
    sites = read_sites(file("site,lat,lon,elevation (m a.s.l.)\n" + rows))
    np.testing.assert_array_equal(sites.positions[:, 2], [120, np.nan, np.nan, 0])
    assert sites.without_height == ("d",)
    assert sites.warnings[0].endswith("no position for b.")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("site,lat,lon\na,71°W,33°S\n", ":2: .* is not a latitude"),
        ("site,lat,lon\na,33°75'S,71°W\n", ":2: .* or a latitude"),
        ("site,lat,lon (W)\na,1,2\nb,1,-2\n", ":3: .* says west"),
        ("site,x,y,zone\na,7e5,5e6,32\nb,3e5,5e6,33\n", ":2: .* several UTM zones"),
        ("site,x,y,zone\na,7e5,4e6,32S\nb,3e5,4e6,33S\n", ":2: .* which zone and hemisphere"),
        (geojson(UTM), "not in degrees"),
        (geojson([[1, 2], ["east", 3]]), '"b" has no usable coordinates'),
        (geojson(UTM, crs={"properties": {"name": "Mars"}}), 'no coordinate system "Mars"'),
        (KML.replace("<value>b", "<value>a"), 'two points are called "a"'),
        (KML[:-30], r":\d: the XML is damaged"),
        ("<gpx><trk/></gpx>", "there is no point"),
    ],
)
def test_a_doubtful_place_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_sites(file(content))
