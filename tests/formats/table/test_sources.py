"""Workbooks, Parquet, code pages, files with no header, and files that unpack without end."""

import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats import Hints, read_readings, read_sites, text
from motepilot.formats.table import numbers, rows

SITES = [("site", "x", "y"), ("007", 1.5, 2), ("NA", 3, 4), ("1.10", 5, 6), (8, 7, 8)]
ONE_FILE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(stream)
    return stream.getvalue()


def test_each_table_is_found_on_its_sheet(file):
    noon = datetime.fromisoformat("2024-03-01T12:00")
    readings = [("Pilot",), (), ("Time", "Site", "v"), (noon, "007", 0.1), (noon, 8, None)]
    path = file(workbook(Notes=[("Read me",)], Places=SITES, Log=readings))
    sites, log = read_sites(path), read_readings(path)
    assert sites.names == ("007", "NA", "1.10", "8")
    assert sites.positions.tolist() == [[1.5, 2], [3, 4], [5, 6], [7, 8]]
    assert (log.sites, log.time.tolist()) == (("007", "8"), [1709294400000] * 2)
    np.testing.assert_array_equal(log.channels["v"], [0.1, np.nan])


def test_two_sheets_that_fit_need_the_option_and_a_fault_names_its_row(file):
    path = file(workbook(Old=[(), *SITES, ("b", "far", 1)], New=SITES[:2]))
    with pytest.raises(InputError, match=r"Old or New.\n.*--sheet"):
        read_sites(path, Hints())
    assert read_sites(path, Hints(sheet="new")).names == ("007",)
    with pytest.raises(InputError, match=r':7: "far"'):
        read_sites(path, Hints(sheet="Old"))


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo"])
def test_parquet_with_the_time_as_its_index(file, zone):
    times = pd.date_range("2024-03-01", periods=2, tz="UTC").tz_convert(zone)
    frame = pd.DataFrame({"site": ["007", "NA"], "v": np.float32([21.3, np.nan])}, times)
    readings = read_readings(file(frame.to_parquet()))
    assert (readings.sites, readings.time[0]) == (("007", "NA"), 1709251200000)
    np.testing.assert_array_equal(readings.channels["v"], [21.3, np.nan])


@pytest.mark.parametrize(
    "content",
    [
        workbook(Notes=[("Read me",)], Matrix=[(None, "b", "a"), ("b", 2, 0.5), ("a", 0.5, 4)]),
        pd.DataFrame([[4, 0.5], [0.5, 2]]).to_parquet(),
        pd.DataFrame([[4, 0.5], [0.5, 2]]).to_csv(),
        "Export 2024 final\n\n4\t0,5\n0,5\t2\n".encode("utf-16"),
    ],
    ids=["xlsx", "parquet", "pandas", "unicode text"],
)
def test_a_matrix_comes_in_the_same_forms(file, content):
    assert formats.read_covariance(file(content), ["a", "b"]).tolist() == [[4, 0.5], [0.5, 2]]


def test_a_matrix_header_that_nearly_names_the_sites_is_no_title(file):
    with pytest.raises(InputError, match=':1: "B" is not a site'):
        formats.read_covariance(file("B,A\n2,0.5\n0.5,4\n"), ["a", "b"])


@pytest.mark.parametrize(("name", "encoding"), [("Кухня", "cp1251"), ("厨房", "gbk")])
def test_another_code_page_needs_its_name(file, name, encoding):
    content = f"site,x,y\n{name},1,2\n"
    with pytest.raises(InputError, match=r":2: .*\n.*--encoding"):
        read_sites(file(content.encode(encoding)), Hints())
    for saved_as in (encoding, "utf-8"):
        assert read_sites(file(content.encode(saved_as)), Hints(encoding=encoding)).names == (name,)


def test_a_log_with_no_header(file):
    path = file(
        b"1163497985546 20 1\xa0000 21,21\r\n1163497985781 07 1\xa0001 1\xa0019\r\n116349 3"
    )
    with pytest.raises(InputError, match="--columns"):
        read_readings(path)
    with pytest.raises(InputError, match="names 3 columns, and line 2 has 4"):
        read_readings(path, hints=Hints(columns=("time", "site", "v")))
    readings = read_readings(path, hints=Hints(columns=("time", "site", "-", "v")))
    assert (readings.sites, readings.channels["v"].tolist()) == (("20", "07"), [21.21, 1019])
    assert [(each.place[-2:], each.count) for each in readings.left_out] == [(":3", 1)]


@pytest.mark.parametrize(("decimal", "x"), [("point", 1.234), ("comma", 1234)])
def test_the_decimal_mark_can_be_stated(file, decimal, x):
    path = file("site;x;y\na;1.234;2\n")
    assert read_sites(path, Hints(decimal=decimal)).positions[0, 0] == x


def with_member(content, name, change):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if name in each else old.read(each))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gzip.compress(b"site,x,y\n" + b"a,1,2\n" * 2**20), "over 200 times its size"),
        (lambda: with_member(workbook(A=SITES), "sheet2", lambda x: x + b" " * 2**23), "200 times"),
        (
            lambda: with_member(
                workbook(A=SITES), "sheet2", lambda x: x.replace(b"C5", b"XFD99999")
            ),
            "spans 99,999 rows and 16,384 columns",
        ),
        (lambda: pd.DataFrame({"x": np.zeros(2**22, "i1")}).to_parquet(), "200 times"),
        (lambda: "site,x,y" + ",a" * 60_000, "more than 50,000 columns"),
    ],
    ids=["gzip", "xlsx", "far corner", "parquet", "columns"],
)
def test_a_bomb_is_refused_before_it_is_parsed(file, monkeypatch, make, message):
    monkeypatch.setattr(text, "_UNSUSPECTED_BYTES", 2**20)
    monkeypatch.setattr(rows, "_split_quickly", None)
    with pytest.raises(InputError, match=message):
        read_sites(file(make()))


def outcome(path):
    try:
        readings = read_readings(path)
    except InputError as error:
        return str(error)
    return readings.sites, str(readings.channels), readings.warnings


CELL = st.sampled_from(["1", "1.5", "1,5", "1.234", "1,234", '"2"', " 3 ", "", "NA", "#", '"', "x"])


@ONE_FILE
@given(st.sampled_from(",;\t "), st.lists(st.tuples(CELL, CELL, CELL), min_size=1, max_size=3))
def test_the_quick_ways_to_cells_and_numbers_agree_with_the_careful_ones(file, delimiter, cells):
    lines = [("time", "site", "u", "v")] + [(f"2024-03-0{n + 1}", *c) for n, c in enumerate(cells)]
    path = file("\n".join(map(delimiter.join, lines)))
    quick = outcome(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "_split_quickly", lambda *_: None)
        patch.setattr(numbers, "_plain_numbers", lambda *_: None)
        assert outcome(path) == quick


ID = st.sampled_from(["007", "7", "NA", "1.10", "1e3", "'=A1", "Küche 2", "a,b;c", 'say "x"'])
VALUE = st.integers(-(10**8), 10**8).map(lambda hundredths: hundredths / 100)


@ONE_FILE
@given(
    st.dictionaries(st.tuples(st.integers(10**9, 2 * 10**9), ID), VALUE, min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("|", ".")]),
    st.sampled_from(["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%d %b %Y %I:%M:%S %p"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_what_pandas_writes_in_any_dialect_comes_back(file, values, marks, form, encoding, end):
    frame = pd.DataFrame([(*key, value) for key, value in values.items()])
    frame[0] = pd.to_datetime(frame[0], unit="s")
    style = {"sep": marks[0], "decimal": marks[1], "date_format": form, "lineterminator": end}
    content = frame.to_csv(index=False, header=["Timestamp", "Node", "Level"], **style)
    read = read_readings(file(content.encode(encoding)))
    found = zip(read.time // 1000, read.site, read.channels["level"], strict=True)
    assert {(time, read.sites[site]): value for time, site, value in found} == {
        (time, site.removeprefix("'")): value for (time, site), value in values.items()
    }
