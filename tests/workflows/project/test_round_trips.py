"""Hypothesis drives the readers: any file is read or refused, and an export comes back the same."""

import io
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats import parse_time, write_csv
from motepilot.formats.table.missing import missing_codes
from motepilot.store import Project
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.project import export
from motepilot.workflows.project.imports import import_files
from tests.formats.readings.test_loggers import ONE_LOGGER, TWO_ROOMS
from tests.formats.sites.test_coordinates import SAME_PLACES

pytestmark = pytest.mark.slow

TITLES = st.sampled_from(
    [
        *("time", "Date", "T", "site", "id", "Series", "Value", "unit", "_field", "#", "", "HH"),
        *("Temp, °F (S/N: 1)", "RH (%)", "a temp", "b temp", "Serial Number", "x (0.1 mm)", "°C"),
        *("lat", "lon (W)", "x", "y", "z", "zone", "from", "to", "pdr", "sent", "channel"),
    ]
)
CELLS = st.sampled_from(
    [
        *("2024-03-01T10:00Z", "21.04.08 9:00", "20240301", "10:30", "1710340200", "24", "1", "2"),
        *("", "NA", "a", "b_temperature", "1,5", "1.234", "-999", "20 °C", "3 kW", "°F", "%", "S"),
        *("33°27'S", "32N", "500000", "1e999", "0", "²", "٣"),
    ]
)
TABLES = st.integers(2, 6).flatmap(
    lambda width: st.tuples(
        st.lists(TITLES, min_size=width, max_size=width),
        st.lists(st.lists(CELLS, min_size=width, max_size=width), min_size=1, max_size=4),
    )
)
SAMPLES = [
    *(content for content, _ in ONE_LOGGER.values()),
    *TWO_ROOMS.values(),
    *(content for content in SAME_PLACES.values() if isinstance(content, str)),
]


def as_csv(header, rows):
    stream = io.StringIO()
    write_csv(stream, header, rows)
    return stream.getvalue()


def read_as_every_kind(content):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        path.write_text(content)
        for read in (
            formats.read_readings,
            lambda path: formats.read_readings(path, channel="temperature"),
            formats.read_sites,
            formats.read_links,
        ):
            with suppress(InputError):
                read(path)


@settings(max_examples=150)
@given(TABLES)
def test_any_table_is_read_or_refused(table):
    read_as_every_kind(as_csv(*table))


@settings(max_examples=100)
@given(st.sampled_from(SAMPLES), st.data())
def test_a_mangled_loggers_file_is_read_or_refused(sample, data):
    start = data.draw(st.integers(0, len(sample)))
    end = start + data.draw(st.integers(0, 12))
    read_as_every_kind(
        sample[:start] + data.draw(CELLS | st.text(',;"\n(#:', max_size=3)) + sample[end:]
    )


@settings(max_examples=300)
@given(
    st.from_regex(r"[0-9]{1,4}([-./ :T,]|Mar|PM|[+Z])?([0-9]{1,8}[-./ :T+]?){0,6}", fullmatch=True)
)
def test_any_text_is_a_time_or_refused(text):
    with suppress(InputError):
        assert parse_time(formats.format_time(parse_time(text))) == parse_time(text)


@settings(max_examples=60)
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4),
    st.sampled_from([("", "."), (",", "."), (".", ","), ("\xa0", ","), ("'", ".")]),
    st.sampled_from(["", " W", "lx"]),
)
def test_numbers_come_back_in_any_locale(hundredths, marks, unit):
    numbers = [each / 100 for each in hundredths]
    assume(not {*numbers} & {*missing_codes()})
    cells = [f"{each:,.2f}".translate(dict(zip(b",.", marks, strict=True))) for each in numbers]
    rows = [(f"2024-03-0{day + 1}", "a", cell + unit) for day, cell in enumerate(cells)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        path.write_text("time;site;v\n" + "".join(";".join(row) + "\n" for row in rows))
        readings = formats.read_readings(path)
    [values] = readings.channels.values()
    assert values.tolist() == numbers


def exported_twice(kind, fill):
    """What a project exports, and what another exports once it has imported that."""
    with tempfile.TemporaryDirectory() as folder:
        path, texts = Path(folder, "data.csv"), []
        for name in ("first", "second"):
            with Project.creating(Path(folder, name)) as project:
                import_files(project, **{kind: path}) if texts else fill(project)
                table = getattr(export, f"export_{kind}")(project)
                texts.append(as_csv(table.header, table.rows))
            path.write_text(texts[-1])
    return texts


IDS = st.sampled_from(["1", "2", "3", "007", "NA", "a b", "=A1", "#5", 'x,"y"', "m", "°C", "light"])
CHANNELS = st.sampled_from(
    ["temperature", "value", "unit", "state", "t", "rain (mm)", "a temp", "n"]
)
VALUES = st.floats(-90, 900) | st.floats(-1e-300, 1e-300) | st.floats(1e6, 1e300)


@settings(max_examples=40)
@given(
    st.dictionaries(
        st.tuples(st.integers(-(10**12), 10**13), IDS), st.none(), min_size=1, max_size=5
    ),
    st.lists(CHANNELS, min_size=1, max_size=3, unique=True),
    st.data(),
)
def test_exported_readings_come_back_the_same(keys, channels, data):
    times, names = zip(*keys, strict=True)
    sites, site = np.unique(names, return_inverse=True)
    values = {name: np.array([data.draw(VALUES) for _ in keys]) for name in channels}
    first, second = exported_twice(
        "readings", lambda p: save_readings(p, sites.tolist(), site, np.array(times), values)
    )
    assert sorted(second.splitlines()) == sorted(first.splitlines())


METRES = st.floats(-1e6, 1e6) | st.floats(40, 41)


@settings(max_examples=40)
@given(st.dictionaries(IDS, st.tuples(METRES, METRES, st.none() | st.floats(0, 9)), min_size=1))
def test_exported_sites_come_back_the_same(places):
    sites = [Site(name, *at) for name, at in places.items()]
    first, second = exported_twice("sites", lambda project: save_sites(project, sites))
    assert second == first
