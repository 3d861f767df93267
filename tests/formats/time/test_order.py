"""Which column is the time, and which of a date's figures is the day."""

from datetime import datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.formats import parse_time, read_readings

ONE_FILE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
FORMS = [
    f"{mark.join(order)} {clock}"
    for mark in "./-"
    for order in (("%d", "%m", "%y"), ("%m", "%d", "%y"), ("%y", "%m", "%d"), ("%m", "%d", "%Y"))
    for clock in ("%H:%M", "%I:%M:%S %p")
]


def read(file, header, cells):
    return read_readings(file(f"{header},site,v\n" + "".join(f"{cell},a,1\n" for cell in cells)))


@ONE_FILE
@given(st.integers(0, 9000), st.sampled_from(FORMS), st.sampled_from([1, 6, 12]))
def test_a_log_that_runs_past_midnight_is_read_rightly_or_refused(file, day, form, hours):
    start = datetime.fromisoformat("2005-01-01T03:00Z") + timedelta(days=day)
    moments = [start + timedelta(hours=hour) for hour in range(0, 72, hours)]
    try:
        outcome = (read(file, "time", [f"{each:{form}}" for each in moments]).time // 1000).tolist()
    except InputError as error:
        outcome = "--date-order" in str(error)
    assert outcome in (True, [each.timestamp() for each in moments])


@pytest.mark.parametrize(
    ("cells", "first", "remark"),
    [
        (("21.04.08 22:00", "21.04.08 23:00", "21.04.09 00:00"), "2021-04-08T22:00", "year first"),
        (("1/2/24 22:00", "1/2/24 23:00", "1/3/24 00:00"), "2024-01-02T22:00", "month first"),
        (("21.04.08 22:00", "21.04.08 23:00"), "2008-04-21T22:00", "day first"),
        (("21.04.08", "22.04.08"), "2008-04-21", None),
        (("01.02.2024", "01.03.2024"), "2024-02-01", None),
    ],
)
def test_an_order_that_is_inferred_is_said_aloud(file, cells, first, remark):
    readings = read(file, "time", cells)
    assert readings.time[0] == parse_time(first)
    assert [remark in warning for warning in readings.warnings] == [True] * bool(remark)


@pytest.mark.parametrize(
    "cells",
    [("21.04.08", "21.04.09"), ("01/02/2024 09:00", "01/02/2024 17:00", "01/03/2024 09:00")],
)
def test_dates_with_gaps_prove_nothing(file, cells):
    with pytest.raises(InputError, match="--date-order"):
        read(file, "time", cells)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Time (mm/dd/yyyy)", "01/02/2024 14:00"),
        ('Date,"Time, GMT+02:00"', "2024-01-02,16:00:00"),
        ("Tag,Time", "02.01.2024,14:00"),
        ("Date,Clock", "2024-01-02,02:00:00 p. m."),
        ("T,valid", "15.7,2024-01-02 14:00"),
        ("MESS_DATUM", "2024010214"),
        ("MESS_DATUM", "2024010214.0"),
        ("YYYYMMDD,H", "20240102,14"),
        ("Time", "14:00:00 02/Jan/2024"),
        ("last_updated", "1704204000"),
    ],
)
def test_the_time_is_found_by_its_title_or_its_cells(file, header, cell):
    assert read(file, header, [cell]).time.tolist() == [parse_time("2024-01-02T14:00")]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("date", ("2024010214", "2024010215", "4048020429"), ":4: .* is not a date like"),
        ("time GMT 05:00", ("2024-01-02 14:00",), "which zone"),
        ("logged time", ("45364.6",), "spreadsheet"),
    ],
)
def test_a_doubtful_column_of_times_is_refused(file, header, cells, message):
    with pytest.raises(InputError, match=message):
        read(file, header, cells)


def test_a_temperature_is_no_time_even_where_there_is_no_other(file):
    with pytest.raises(InputError, match="no column for time"):
        read(file, "T", ["15.7"])
