"""Local times, and the options that settle what a column of times leaves open."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.formats import Hints, format_time, parse_time, read_readings
from motepilot.formats.time import column as time_column

BERLIN = {"timezone": "Europe/Berlin"}
ONE_FILE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
CHANGES = [
    ("Europe/Berlin", "2024-10-27T01:00Z"),
    ("Europe/Berlin", "2024-03-31T01:00Z"),
    ("Europe/Dublin", "2024-10-27T01:00Z"),
    ("America/Los_Angeles", "2004-10-31T09:00Z"),
    ("America/Havana", "2023-11-05T05:00Z"),
    ("America/Sao_Paulo", "2018-02-18T02:00Z"),
]


def times_in(file, header, cells, **hints):
    text = f"{header},site,v\n" + "".join(f"{cell},a,1\n" for cell in cells)
    return read_readings(file(text), hints=Hints(**hints)).time.tolist()


@ONE_FILE
@given(st.sampled_from(CHANGES), st.sampled_from([7, 20, 60]), st.booleans(), st.booleans())
def test_local_times_come_back_as_the_moments_that_they_were(file, change, step, by_site, newest):
    zone, middle = ZoneInfo(change[0]), parse_time(change[1])
    moments = [middle + minutes * 60_000 for minutes in range(-180, 181, step)]
    rows = [(time, site) for time in moments[:: -1 if newest else 1] for site in "abc"]
    rows = sorted(rows, key=lambda row: row[1]) if by_site else rows
    lines = (f"{datetime.fromtimestamp(t / 1000, zone):%d.%m.%Y %H:%M},{s},1\n" for t, s in rows)
    read = read_readings(file("time,site,v\n" + "".join(lines)), hints=Hints(timezone=change[0]))
    assert read.time.tolist() == [time for time, _ in rows]


def test_a_site_that_missed_a_pass_of_the_hour_goes_by_the_rows_around_it(file):
    rows = [
        f"2024-10-27 02:{cell},1\n" for cell in ("00,a", "30,a", "40,b", "00,a", "10,c", "30,a")
    ]
    readings = read_readings(file("time,site,v\n" + "".join(rows)), hints=Hints(**BERLIN))
    clocks = [format_time(time)[11:16] for time in readings.time.tolist()]
    assert clocks == ["00:00", "00:30", "00:40", "01:00", "01:10", "01:30"]


@pytest.mark.parametrize(
    ("header", "cell", "option", "hints", "expected"),
    [
        ("time", "01/02/2024", "--date-order", {"date_order": "mdy"}, "2024-01-02"),
        ("time", "13/02/24", "--date-order", {"date_order": "dmy"}, "2024-02-13"),
        ("time", "45364.604167", "--time-unit", {"time_unit": "spreadsheet"}, "2024-03-13T14:30"),
        ("time", "2024031314", "--time-unit", {"time_unit": "s"}, "2034-02-20T06:55:14"),
        ("time (min)", "90", "--start", {"start": 86_400_000}, "1970-01-02T01:30"),
        ("time", "2024-10-27 02:30 CET", "--timezone", BERLIN, "2024-10-27T01:30"),
        ("time", "2024-10-27 02:30 CEST", "--timezone", BERLIN, "2024-10-27T00:30"),
        ("time (CET)", "2024-01-01 12:00", "--timezone", {"timezone": "+1"}, "2024-01-01T11:00"),
        ("Local time", "2024-07-01 12:00", "--timezone", BERLIN, "2024-07-01T10:00"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(file, header, cell, option, hints, expected):
    with pytest.raises(InputError, match=rf"data.csv:\d: .*\n.*{option}"):
        times_in(file, header, [cell])
    assert times_in(file, header, [cell], **hints) == [parse_time(expected)]


def test_the_hours_that_the_clocks_skip_and_repeat(file):
    with pytest.raises(InputError, match=r":2: .* was skipped"):
        times_in(file, "time", ["2024-03-31 02:30"], **BERLIN)
    with pytest.raises(InputError, match=r":2: .* came twice .*\n.*--repeated-hour"):
        times_in(file, "time", ["2024-10-27 02:30"], **BERLIN)
    for which, expected in {"first": "2024-10-27T00:30", "second": "2024-10-27T01:30"}.items():
        found = times_in(file, "time", ["2024-10-27 02:30"], repeated_hour=which, **BERLIN)
        assert found == [parse_time(expected)]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("time (UTC+1)", "2024-03-13 15:30"),
        ("Date/Time (America/New_York)", "2024-03-13 10:30"),
        ("time_utc", "2024-03-13 14:30"),
        ("time", "2024-03-13T14:30Z"),
        ("time", "1710340200"),
        ("year,month,day,hour,minute", "2024,3,13,23,30"),
        ("Datum,Uhrzeit", "13.03.2024,23:30"),
    ],
)
def test_what_the_file_says_of_its_zone_holds(file, header, cell):
    hints = {} if "(" in header else {"timezone": "Asia/Tokyo"}
    assert times_in(file, header, [cell], **hints) == [parse_time("2024-03-13T14:30")]


MOMENTS = st.lists(st.integers(10**15, 2 * 10**15), min_size=1, max_size=4)
SPELLINGS = st.sampled_from(
    [
        lambda us: str(np.datetime64(us, "us")),
        lambda us: datetime.fromtimestamp(us // 10**6, UTC).isoformat(" "),
        lambda us: str(us // 10**6),
        lambda us: f"{us // 10**6}.{us // 1000 % 1000:03}",
        lambda us: str(us),
    ]
)


@ONE_FILE
@given(MOMENTS, SPELLINGS)
def test_the_quick_way_to_times_agrees_with_the_careful_one(file, moments, spell):
    cells = [spell(1_100_000_000_000_000), *(spell(each) for each in moments)]
    quick = times_in(file, "time", cells)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time_column, "_plain_times", lambda *_: None)
        assert quick == times_in(file, "time", cells)
