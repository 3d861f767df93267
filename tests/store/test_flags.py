import tempfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.store import Project
from motepilot.store.flags import flag_readings, recent_flags
from motepilot.store.network import reports
from motepilot.store.network.assignments import site_of
from motepilot.store.readings import flagged_sites, load_samples, save_readings
from motepilot.workflows.project.export import export_readings
from motepilot.workflows.project.imports import import_files

pytestmark = pytest.mark.slow

MINUTE = 60_000


def save(project, minutes, **channels):
    columns = {name: np.array(values, float) for name, values in channels.items()}
    times = MINUTE * np.array(minutes)
    save_readings(project, ["a"], np.zeros(len(times), int), times, columns)


def flags(project, channel="temperature"):
    query = "SELECT flag FROM readings JOIN channels ON id = channel WHERE name = ? ORDER BY time"
    return [flag for (flag,) in project.connection.execute(query, (channel,))]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((21, 40, 100, 2.4), (None, None, None)),
        ((-30, 100, 0, 2.7), (None, None, None)),
        ((21, 40, 100, 2.39), ("battery", "battery", None)),
        ((122, 40, 100, 2.1), ("battery", "battery", "battery")),
        ((101, 40, 100, 2.6), ("impossible", "impossible", None)),
        ((-39.6, 40, 100, np.nan), ("impossible", "impossible", None)),
        ((21, -4, -1, 3), (None, "impossible", "impossible")),
        ((21, 120, 100, 3), (None, "impossible", None)),
    ],
)
def test_the_limits(project, values, expected):
    names = ("temperature", "humidity", "light", "voltage")
    save(project, [0], **{name: [value] for name, value in zip(names, values, strict=True)})
    assert tuple(flags(project, name)[0] for name in names[:3]) == expected
    assert not any(flags(project, "voltage"))


def test_the_range_of_the_sht11_binds_motes_and_not_imports(project):
    celsius = [-38.0, -39.6, -42.0, 90.0]
    save(project, range(4), temperature=celsius)
    source = reports.Origin(7, site_of(project, 7, 9 * MINUTE), 9 * MINUTE)
    reports.save_reading(project, source, {"temperature": 12960}, {"temperature": 90.0})
    flag_readings(project, source.site, source.time, source.time)

    assert flags(project) == [None, None, None, None, "impossible"]


def test_a_leap_to_the_sht11s_count_of_zero_is_no_frost(project):
    save(project, range(4), temperature=[21, -39.6, -39.6, 21])
    assert flags(project) == [None, "impossible", "impossible", None]


def test_other_channels_are_not_judged(project):
    save(project, [0], voltage=[1.5], **{"temperature (f)": [95], "speed": [-500]})
    assert flags(project, "temperature (f)") + flags(project, "speed") == [None, None]


def test_frost_is_no_fault_but_a_leap_to_zero_is(project):
    save(project, [0, 1, 2, 3, 4, 5, 6, 7, 1000], temperature=[1, 0, 0, -1, 22, 0, 0, 22, 0])
    assert flags(project) == 5 * [None] + 2 * ["impossible"] + 2 * [None]


def test_a_later_file_can_condemn_and_clear_a_reading(project):
    save(project, [0], temperature=[21])
    save(project, [0], voltage=[2.1])
    assert flags(project) == ["battery"]
    save(project, [0], voltage=[2.9])
    assert flags(project) == [None]


@settings(max_examples=30)
@given(st.lists(st.sampled_from([0, 0, 0, 1, 22, 122]), min_size=1, max_size=8), st.randoms())
def test_the_order_of_arrival_changes_no_flag(values, random):
    expected, leapt = [], False
    for before, value in zip([0, *values], values, strict=False):
        leapt = value == 0 and (before >= 10 or leapt)
        expected.append("impossible" if leapt or value > 85 else None)
    with tempfile.TemporaryDirectory() as folder, Project.create(folder) as project:
        with project.transaction():
            for minute in random.sample(range(len(values)), len(values)):
                save(project, [minute], temperature=[values[minute]], humidity=[40])
        assert flags(project) == flags(project, "humidity") == expected


def test_a_low_battery_is_believed_until_it_leaves_its_usual_range(project):
    celsius, volts = [18, 24, 20, 23, 25, 22, 21, 22], [2.5, 2.4, 2.35, 2.3, 2.3, 2.3, 2.9, 2.1]
    save(project, range(8), temperature=celsius, voltage=volts, humidity=8 * [40])
    expected = 4 * [None] + 2 * ["battery"] + [None, "battery"]
    assert flags(project) == flags(project, "humidity") == expected


def verdicts_on_the_battery(rows):
    """The rule in the plainest way, for a reading a day."""
    for day, (celsius, volts) in enumerate(rows):
        if volts >= 2.4:
            yield "impossible" if celsius > 85 else None
            continue
        days = [d for d in range(day + 1) if rows[d][1] < 2.4 or rows[d][0] <= 85]
        sound = [d for d in days if rows[d][1] >= 2.4]
        sag = [d for d in days if d > max(sound, default=-1)]
        usual = [rows[d][0] for d in sound if d >= sag[0] - 3] or [np.nan]
        held = all(min(usual) <= rows[d][0] <= max(usual) and rows[d][1] >= 2.2 for d in sag)
        yield None if held and day - sag[0] <= 3 else "battery"


SAGGING = st.tuples(st.sampled_from([18, 20, 20, 22, 122]), st.sampled_from([2.1, 2.3, 2.3, 2.5]))


@settings(max_examples=40, deadline=None)
@given(st.lists(SAGGING, min_size=1, max_size=12), st.randoms())
def test_the_verdict_on_a_battery_is_the_same_in_any_order_of_arrival(rows, random):
    arrivals = [(day, channel) for day in range(len(rows)) for channel in (0, 1)]
    with tempfile.TemporaryDirectory() as folder, Project.create(folder) as project:
        with project.transaction():
            for day, channel in random.sample(arrivals, len(arrivals)):
                name = ("temperature", "voltage")[channel]
                save(project, [day * 24 * 60], **{name: [rows[day][channel]]})
        assert flags(project) == list(verdicts_on_the_battery(rows))


def test_a_mote_is_no_longer_named_once_it_has_recovered(project):
    named = []
    for time, volts in enumerate([2.9, 2.1, 2.9, 2.9, 2.9]):
        source = reports.Origin(7, site_of(project, 7, time), time)
        values = {"temperature": 21, "voltage": volts}
        reports.save_reading(project, source, dict.fromkeys(values, 1), values)
        flag_readings(project, source.site, time, time)
        named.append(recent_flags(project, readings=3))
    assert named == [{}, *3 * [{7: {"battery": ["temperature"]}}], {}]


def test_the_intel_labs_dying_motes(project, public_data):
    path = public_data / "intel-lab" / "readings-dying-batteries.csv.gz"
    table = pd.read_csv(path, dtype={"site": str})
    warnings = import_files(project, readings=path).warnings

    kept = load_samples(project, "temperature").value
    sound = table["temperature"][table["voltage"] >= 2.4]
    assert len(kept) > len(sound) + 5000
    assert sorted(kept[kept > 35]) == sorted(sound[sound > 35])
    named = flagged_sites(project, ["temperature"])["battery"]
    assert named.keys() >= set(table["site"][table["temperature"] > 100])
    [warning] = (warning for warning in warnings if "dying battery" in warning)
    assert set(warning.rpartition(": ")[2].rstrip(".").split(", ")) == named.keys()
    exported = [row[2] for row in export_readings(project, channel="temperature").rows]
    assert sorted(exported) == sorted(table["temperature"])
