"""Whatever has happened to a file, every reader refuses it by name or reads it."""

import gzip
import io
import json
import random
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats.hints import NO_OPTIONS
from motepilot.formats.impacts import read_impacts
from motepilot.formats.pictures import read_picture
from tests.formats.sites.test_coordinates import SAME_PLACES

pytestmark = pytest.mark.slow

DEPTH = 100_000
SITES = pd.DataFrame({"site": ["a", "b"], "x": [1.5, 2], "y": [3, 4]})
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [9, 0], [9, 9], [0, 0]]]}
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="900">%b</svg>'


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def workbook(stream):
    book = openpyxl.Workbook()
    for row in [SITES.columns.tolist(), *SITES.to_numpy().tolist()]:
        book.active.append(row)
    book.save(stream)


def read_covariance(path):
    return formats.read_covariance(path, ["a", "b"])


SAMPLES = {
    "sites": (formats.read_sites, SITES.to_csv(index=False).encode()),
    "workbook": (formats.read_sites, saved(workbook)),
    "parquet": (formats.read_sites, SITES.to_parquet()),
    "geojson": (formats.read_sites, SAME_PLACES["geojson on a grid"].encode()),
    "kml": (formats.read_sites, SAME_PLACES["kml"].encode()),
    "kmz": (formats.read_sites, SAME_PLACES["kmz"]),
    "gpx": (formats.read_sites, SAME_PLACES["gpx"].encode()),
    "readings": (
        lambda path: formats.read_readings(path, hints=NO_OPTIONS),
        b"time,site,v\n2024-03-01T10:00Z,a,1.5\n2024-03-01T11:00Z,a,2\n",
    ),
    "links": (lambda path: formats.read_links(path, NO_OPTIONS), b"from,to,prr\na,b,0.5\n"),
    "receptions": (
        lambda path: formats.read_receptions(path, NO_OPTIONS),
        b"time,sender,receiver,received\n2024-03-01,a,b,1\n",
    ),
    "covariance": (read_covariance, b"2,1\n1,2\n"),
    "npy": (read_covariance, saved(lambda stream: np.save(stream, np.eye(2)))),
    "costs": (lambda path: formats.read_costs(path, ["a", "b"]), b",a,b\na,0,1\nb,inf,0\n"),
    "targets": (formats.read_targets, b"x,y,weight\n1,2,3\n"),
    "prices": (lambda path: formats.read_prices(path, ["a"]), b"site,price\na,3\n"),
    "impacts": (read_impacts, b"scenario,site,impact\ns,a,1\ns,,5\n"),
    "impact file": (read_impacts, b"2\n1 0\n1 1 5 1\n1 -1 9 5\n"),
    "graph": (formats.read_graph, b"Nodes 2\nEdges 1\nE 1 2 3\nTerminals 1\nT 2\n"),
    "areas": (formats.read_areas, json.dumps({"type": "Feature", "geometry": SQUARE}).encode()),
    "png": (read_picture, saved(lambda stream: Image.new("L", (9, 9)).save(stream, "PNG"))),
    "jpeg": (read_picture, saved(lambda stream: Image.new("L", (9, 9)).save(stream, "JPEG"))),
    "svg": (read_picture, SVG % b"<g/>"),
}
RUINS = {
    "empty": b"",
    "blank": b" \n\n",
    "binary": random.Random(0).randbytes(3000),
    "zeros": bytes(500),
    "another code page": "Кухня,1,2\n".encode("cp1251"),
    "gzip in name alone": b"\x1f\x8bsite,x,y\n",
    "gzip cut short": gzip.compress(b"site,x,y\na,1,2\n" * 50)[:-12],
    "gzip of nothing": gzip.compress(b""),
    "nested lists": b"[" * DEPTH + b"]" * DEPTH,
    "nested objects": b'{"features":' * DEPTH + b"[]" + b"}" * DEPTH,
    "nested rings": b'{"type":"Polygon","coordinates":%b}' % (b"[" * 900 + b"]" * 900),
    "nested collections": b'{"type":"GeometryCollection","geometries":[' * 400 + b"]}" * 400,
    "nested drawing": SVG % (b"<g>" * DEPTH + b"</g>" * DEPTH),
    "nested folders": b"<kml>%b</kml>" % (b"<Folder>" * DEPTH + b"</Folder>" * DEPTH),
    "nested array header": b"\x93NUMPY\x01\x00\x00\x20" + b"(" * 4096 + b")" * 4096,
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_ruin_is_refused_by_name_and_with_no_option_that_the_command_lacks(file, kind):
    read, sample = SAMPLES[kind]
    read(file(sample))
    for name, content in RUINS.items():
        with pytest.raises(InputError, match=r"data\.csv.*\n.") as refusal:
            read(file(content))
        assert not re.search(r" --[a-z]", str(refusal.value)), name


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_file_that_is_cut_short_or_has_a_wrong_byte_gives_no_traceback(file, kind):
    read, sample = SAMPLES[kind]
    chance, refusals = random.Random(0), []
    for at in chance.sample(range(len(sample)), min(len(sample), 25)):
        for content in (sample[:at], sample[:at] + chance.randbytes(1) + sample[at + 1 :]):
            try:
                read(file(content))
            except InputError as error:
                refusals.append(str(error))
    assert refusals
    assert all("data.csv" in refusal for refusal in refusals)
