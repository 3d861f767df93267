"""Floor plans: what is kept of a picture, and where it is laid."""

import gzip
import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from motepilot.errors import InputError
from motepilot.formats import pictures, read_sites
from motepilot.store import Project
from motepilot.workflows.layout import load_layout
from motepilot.workflows.project.floor import load_floor, remove_floor, set_floor
from motepilot.workflows.project.imports import store_sites

RED, WHITE = (255, 0, 0), (255, 255, 255)
SVG = '<svg xmlns="http://www.w3.org/2000/svg" {}><rect width="20" height="10" fill="red"/>{}</svg>'
DRAWING = SVG.format('viewBox="0 0 40 20"', "")


def encoded(kind, mode="RGB", turned=False):
    """Twice as wide as high, with the top left quarter red."""
    image = Image.new("RGBA", (80, 40), (0, 0, 0, 0) if mode == "RGBA" else WHITE)
    image.paste(RED, (0, 0, 40, 20))
    exif, file = Image.Exif(), io.BytesIO()
    if turned:  # as a phone held upright saves it
        image, exif[0x0112] = image.rotate(90, expand=True), 6
    image.convert(mode).save(file, kind, exif=exif)
    return file.getvalue()


def claiming(width, height):
    data = encoded("PNG")
    header = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


def project_with(folder, sites):
    (folder / "sites.csv").write_text(sites)
    project = Project.create(folder / "p")
    store_sites(project, read_sites(folder / "sites.csv"))
    return project


@pytest.fixture
def project(tmp_path):
    with project_with(tmp_path, "site,x,y\na,0,0\nb,10,2\nc,30,10\n") as project:
        yield project


@pytest.fixture
def file(tmp_path):
    (tmp_path / "floor.png").write_bytes(encoded("PNG"))
    return tmp_path / "floor.png"


FORMS = {
    "png": encoded("PNG"),
    "transparent": encoded("PNG", "RGBA"),
    "palette": encoded("PNG", "P"),
    "jpeg": encoded("JPEG"),
    "cmyk": encoded("JPEG", "CMYK"),
    "turned": encoded("JPEG", turned=True),
    "svg": DRAWING.encode(),
    "svgz": gzip.compress(DRAWING.encode()),
    "utf-16": DRAWING.encode("utf-16"),
    "millimetres": SVG.format('width="400mm" height="200mm" viewBox="0 0 40 20"', "").encode(),
    "no namespace": DRAWING.replace('xmlns="http://www.w3.org/2000/svg"', "").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_upright_picture(file, form, monkeypatch):
    monkeypatch.setattr(pictures, "LONGEST_SIDE", 60)
    file.write_bytes(FORMS[form])

    image = pictures.read_picture(file).image

    assert image.size == (60, 30)
    quarters = [image.getpixel((x, y)) for y in (7, 22) for x in (15, 45)]
    np.testing.assert_allclose(quarters, [RED, WHITE, WHITE, WHITE], atol=8)


def test_sixteen_bit_grey_keeps_its_shade(file):
    Image.fromarray(np.full((4, 4), 100 * 257, np.uint16)).save(file)

    assert pictures.read_picture(file).image.getpixel((0, 0)) == (100, 100, 100)


def test_an_svg_brings_in_no_other_file(file, monkeypatch):
    monkeypatch.setattr(pictures, "LONGEST_SIDE", 60)
    drawing = file.with_name("linked.svg")
    link = f'<image href="{file}" x="20" y="10" width="40" height="20"/>'
    drawing.write_text(SVG.format('viewBox="0 0 40 20"', link))

    picture = pictures.read_picture(drawing)

    assert picture.image.getpixel((45, 22)) == WHITE
    assert "left out" in picture.warnings[0]


BAD = {
    "empty": (b"", "not a PNG, JPEG or SVG"),
    "table": (b"site,x,y\n", "not a PNG, JPEG or SVG"),
    "page": (b"<html></html>", "not a PNG, JPEG or SVG"),
    "pdf": (b"%PDF-1.7", "is a PDF"),
    "cut png": (encoded("PNG")[:90], "cut short"),
    "cut svg": (DRAWING[:-4].encode(), "cut short"),
    "no size": (SVG.format('width="0" height="0"', "").encode(), "cannot be drawn"),
    "large": (claiming(10_000, 10_000), "million pixels"),
    "vast": (claiming(100_000, 100_000), "million pixels"),
    "heavy": (bytes(20_000), "may hold"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_file_is_refused_and_the_old_floor_plan_stays(project, file, fault, monkeypatch):
    monkeypatch.setattr(pictures, "MOST_BYTES", 10_000)
    before = set_floor(project, file, None).path.read_bytes()
    file.write_bytes(BAD[fault][0])

    with pytest.raises(InputError, match=BAD[fault][1]):
        set_floor(project, file, None)

    assert load_floor(project).path.read_bytes() == before


def test_by_default_the_picture_lies_around_the_sites_unstretched(project, file):
    assert load_floor(project) is None

    assert "a guess" in set_floor(project, file, None).warnings[0]

    assert load_floor(project).extent == pytest.approx((-1.5, -3.25, 31.5, 13.25))
    remove_floor(project)
    assert load_floor(project) is None


def test_the_extent_can_be_changed_alone_and_may_run_backwards(project, file):
    set_floor(project, file, None)

    assert set_floor(project, None, (0, 20, 40, 0)).warnings == ()
    assert load_floor(project).extent == (0, 20, 40, 0)
    outside, stretched = set_floor(project, None, (0, 0, 20, 20)).warnings
    assert outside == "sites outside the picture: c."
    assert "by 100%" in stretched


@pytest.mark.parametrize("edges", [(0, 0, 40), (0, 0, 0, 9), (0, 0, np.nan, 9), (50, 0, 90, 20)])
def test_a_senseless_extent_is_refused(project, file, edges):
    with pytest.raises(InputError, match="--extent"):
        set_floor(project, file, edges)


def test_sites_in_degrees_take_an_extent_in_degrees(tmp_path, file):
    with project_with(tmp_path, "site,lat,lon\na,60,10\nb,60.001,10.004\n") as project:
        assert set_floor(project, file, (10, 60, 10.004, 60.001)).extent.top == 60.001

        assert load_floor(project).extent == pytest.approx(load_layout(project).positions.ravel())
        with pytest.raises(InputError, match="not in degrees"):
            set_floor(project, file, (0, 0, 222, 111))


def test_a_floor_plan_replaced_by_hand_is_explained(project, file):
    set_floor(project, file, None).path.write_bytes(file.read_bytes())

    with pytest.raises(InputError, match="motepilot floor"):
        load_floor(project)


def test_a_floor_plan_that_is_cut_short_is_named(project, file):
    kept = set_floor(project, file, None).path
    kept.write_bytes(kept.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"picture\.png: the floor plan is damaged"):
        load_floor(project)
