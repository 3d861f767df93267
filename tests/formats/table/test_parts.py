"""A long file is read in parts, and gives what it would give as a whole."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats import Hints, text
from motepilot.formats.table import parts

ONE_FILE = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)


@pytest.fixture(autouse=True)
def _tiny_parts(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 64)
    monkeypatch.setattr(parts, "_CELLS_PER_PART", 12)
    monkeypatch.setattr("motepilot.formats.table.header._LINES_SEARCHED", 2)


def values(pieces):
    return sorted(
        (piece.sites[site], time, channel, value)
        for piece in pieces
        for channel, column in piece.channels.items()
        for site, time, value in zip(piece.site, piece.time, column, strict=True)
        if not np.isnan(value)
    )


def check(path, **options):
    whole = formats.read_readings(path, **options)
    pieces = list(formats.readings_in_parts(path, **options))
    assert values(pieces) == values([whole])
    assert {(e.what, e.count) for e in pieces[-1].left_out} == {
        (e.what, e.count) for e in whole.left_out
    }
    return pieces


CELLS = st.sampled_from(["", "1", "2.5", "-9999"])


@ONE_FILE
@given(st.lists(st.tuples(st.integers(1, 4), st.sampled_from("ab"), CELLS, CELLS), max_size=25))
def test_the_first_of_two_values_is_kept_however_far_apart_they_are(file, rows):
    lines = "".join(f"2024-03-0{day},{site},{u},{v}\r\n" for day, site, u, v in rows)
    pieces = check(file("time,site,u,v\r\n2024-03-01,a,7,7\r\n" + lines))
    assert len(pieces) > len(rows) // 8


def test_a_late_row_settles_the_dates_and_the_decimals_of_all(file):
    rows = [f"{day:02}/02/2024;a;1.{day:03}\n" for day in range(1, 13)] + ["13/02/2024;a;0,5\n"]
    rows += [f"{day:02}/03/2024;a;2.000\n" for day in range(1, 13)]
    pieces = check(file("time;site;v\n" + "".join(rows)))
    assert len(pieces) > 1
    assert values(pieces)[0][1:] == (formats.parse_time("2024-02-01"), "v", 1001)


@pytest.mark.parametrize("lead", range(4))
def test_no_part_ends_within_the_repeated_hour(file, lead):
    seconds = range(1729983600 - 600 * lead, 1730005000, 600)
    clocks = (datetime.fromtimestamp(each, ZoneInfo("Europe/Berlin")) for each in seconds)
    path = file("time,site,v\n" + "".join(f"{clock:%F %R},a,1\n" for clock in clocks))
    pieces = check(path, hints=Hints(timezone="Europe/Berlin"))
    assert [time // 1000 for _, time, *_ in values(pieces)] == list(seconds)


def test_rows_with_no_time_are_counted_on_across_parts(file):
    path = file("7,8\n" + "".join(f"{row}.5,1\n" for row in range(40)))
    pieces = check(path, channel="v", hints=Hints(start=1000, step=10))
    assert len(pieces) > 2
    assert values(pieces)[39] == ("7", 1390, "v", 39.5)


def test_a_fault_in_a_late_part_has_its_own_line(file):
    rows = [f'2024-03-{day:02},a,1.5,"two\nlines"\n' for day in range(1, 21)]
    with pytest.raises(InputError, match=r':42: "l.5"'):
        list(
            formats.readings_in_parts(file("time,site,v,n\n" + "".join(rows) + "2024-04-01,a,l.5,"))
        )


def test_a_packet_counts_once_and_may_not_be_contradicted(file):
    rows = "time,sender,receiver,received\n" + "".join(f"171034020{n},a,b,1\n" for n in range(10))
    pieces = list(formats.receptions_in_parts(file(rows + "1710340200,a,b,1\n")))
    assert (sum(len(piece.time) for piece in pieces), pieces[-1].left_out[0].count) == (10, 1)
    with pytest.raises(InputError, match=r":12: .* contradicts"):
        list(formats.receptions_in_parts(file(rows + "1710340200,a,b,0\n")))
