import calendar

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.formats import format_time, parse_time, read_readings

AFTERNOON = calendar.timegm((2024, 3, 13, 14, 30, 0)) * 1000


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-13T14:30:00",
        "2024-03-13 14:30",
        "2024-03-13T14:30:00.000000Z",
        "2024-03-13T15:30:00+01:00",
        "2024-03-13 09:30:00 -0500",
        "2024-03-13 14:30:00 UTC",
        "2024/3/13 14:30",
        "20240313T143000Z",
        "20240313143000",
        "13.03.2024 14:30",
        "13/03/2024 14:30",
        "3/13/2024 2:30 PM",
        "13-Mar-2024 14:30",
        "March 13, 2024 2:30 pm",
        "Wed, 13 Mar 2024 14:30:00 GMT",
        "3/13/24 14:30",
        "13.03.24 14.30",
        "13-Mar-24 2:30 p.m.",
        "Wed Mar 13 14:30:00 UTC 2024",
        "2024-03-13 15:30 GMT+1",
        "1,710,340,200",
        "1710340200",
        "1710340200.0",
        "1.710340200000000000e+09",
        "1710340200000",
        "1710340200000000000",
    ],
)
def test_one_moment_in_many_spellings(text):
    assert parse_time(text) == AFTERNOON


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2024", "the day or the month may come first"),
        ("2024-02-30", "not a real date"),
        ("2024-03-13 14:30 CET", "by letters"),
        ("14:30", "known form"),
        ("01/02/24", "ambiguous"),
        ("1.71034E+09", "known form"),
        ("45364.6", "spreadsheet"),
        ("2024031314", "a date and an hour"),
        ("2024", "a year"),
        ("", "known form"),
    ],
)
def test_a_doubtful_time_is_refused(text, cause):
    with pytest.raises(InputError, match=f"--since: .*{cause}"):
        parse_time(text, "--since")


def times_in(file, header, *cells):
    readings = read_readings(file(f"{header},site,v\n" + "".join(f"{c},a,1\n" for c in cells)))
    return [format_time(time) for time in readings.time.tolist()]


def test_one_date_settles_the_order_for_its_column(file):
    assert times_in(file, "time", "01/02/2024", "13/02/2024")[0] == "2024-02-01T00:00:00Z"
    assert times_in(file, "time", "01/02/2024", "01/13/2024")[0] == "2024-01-02T00:00:00Z"


def test_the_repeated_hour_of_autumn_is_two_hours(file):
    cells = "2024-10-27T02:30+02:00", "2024-10-27T02:30+01:00"
    assert times_in(file, "time", *cells) == ["2024-10-27T00:30:00Z", "2024-10-27T01:30:00Z"]


def test_a_date_beside_a_time_of_day(file):
    cells = "2024-03-01,12:05 AM", "2024-03-02,12:05 PM"
    assert times_in(file, "Date,Time", *cells) == ["2024-03-01T00:05:00Z", "2024-03-02T12:05:00Z"]


def test_a_stated_unit_overrules_the_size(file):
    assert times_in(file, "time (ms)", "45000") == ["1970-01-01T00:00:45Z"]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("time", ("2024-03-01T10:00+01:00", "2024-03-01T11:00"), ":3: .* has no zone"),
        ("time", ("1710340200", "1710340200000"), ":3: .* is not in the unit"),
        ("time", ("13/01/2024", "01/13/2024"), ":3: .* is not a real date"),
        ("date,time", ("2024-03-01,1430",), ":2: .* is not a time of day"),
    ],
)
def test_a_column_must_agree_with_itself(file, header, cells, message):
    with pytest.raises(InputError, match=message):
        times_in(file, header, *cells)


@given(st.integers(-(10**12), 10**13))
def test_formatting_agrees_with_numpy_and_reads_back(milliseconds):
    text = format_time(milliseconds)
    assert np.datetime64(text.removesuffix("Z")) == np.datetime64(milliseconds, "ms")
    assert ("." in text) == bool(milliseconds % 1000)
    assert parse_time(text) == milliseconds
