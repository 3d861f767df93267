import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.store import links, merge, models, readings, sites
from motepilot.store.merge import Merged
from motepilot.store.sites import Site


def collect(project, channel, site, time, value, flag=None):
    ids = readings.ensure_channel(project, channel), sites.ensure_site(project, site)
    project.connection.execute(
        "INSERT INTO readings (channel, site, time, value, mote, flag) VALUES (?, ?, ?, ?, 1, ?)",
        (*ids, time, value, flag),
    )


def save(project, values):
    """Import {(site, time): value} as the channel "t"."""
    site, time = np.array(list(values)).T
    return readings.save_readings(project, "abc", site, time, {"t": np.array([*values.values()])})


def test_a_sites_file_orders_and_places_the_sites_that_motes_made(project):
    seven = sites.ensure_site(project, "7")
    sites.ensure_site(project, "9")
    sites.save_sites(project, [Site("007", 0, 0), Site("7", 1, 2)])
    sites.save_sites(project, [Site("new", 5, 5), Site("007", 3, 3)])
    expected = [Site("007", 3, 3), Site("7", 1, 2), Site("new", 5, 5), Site("9")]
    assert sites.load_sites(project) == expected
    assert sites.ensure_site(project, "7") == seven
    assert sites.base_site(project) == "007"


def test_a_named_base_must_be_a_site(project):
    assert sites.base_site(project) is None
    project.update_settings(base="door")
    with pytest.raises(InputError, match='"door" is not a site'):
        sites.base_site(project)


FILES = st.dictionaries(
    st.tuples(st.integers(0, 2), st.integers(0, 3)), st.sampled_from([0.1, 2.0]), min_size=1
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(FILES, max_size=3))
def test_imports_merge_as_dictionaries_do(project, monkeypatch, files):
    monkeypatch.setattr(merge, "_ROWS_PER_STATEMENT", 5)
    with project.transaction():
        project.connection.execute("DELETE FROM readings")
        expected = {}
        for file in files:
            added, same = len(file.keys() - expected.keys()), len(file.items() & expected.items())
            assert save(project, file) == Merged(added, len(file) - added - same, same)
            expected |= file
        stored = readings.load_samples(project, "t")
    assert (
        dict(zip(zip(stored.site, stored.time, strict=True), stored.value, strict=True)) == expected
    )


def test_an_import_never_overwrites_what_a_mote_reported(project):
    collect(project, "t", "a", 0, 20.0)
    assert save(project, {(0, 0): 99.0}) == Merged(unchanged=1)
    assert readings.load_samples(project, "t").value.tolist() == [20.0]


def test_flagged_and_failed_readings(project):
    collect(project, "t", "a", 0, 20.0)
    collect(project, "h", "a", 0, None, "failed")
    collect(project, "t", "a", 1, None, "failed")
    collect(project, "t", "a", 2, 122.0, "impossible")
    collect(project, "h", "a", 2, 40.0)
    assert readings.load_samples(project, "t").value.tolist() == [20.0]
    rows = list(readings.stream_readings(project, ["t", "h"]))
    assert rows == [(0, "a", 20.0, None), (2, "a", 122.0, 40.0)]
    assert readings.count_flagged(project, ["t", "h"]) == 1


def test_a_period_holds_its_start_but_not_its_end(project):
    save(project, {(0, time): 1.0 for time in range(4)})
    assert readings.load_samples(project, "t", since=1, until=3).time.tolist() == [1, 2]


@pytest.fixture
def linked(project):
    """a to b in all three sources, b to a as a bare probability."""
    arrays = map(np.array, ([0, 1], [1, 0], [0.5, 0.25], [5, np.nan], [10, np.nan]))
    links.save_links(project, "ab", *arrays)
    arrays = map(np.array, ([10, 20], [0, 0], [1, 1], [True, False]))
    links.save_receptions(project, "ab", *arrays)
    project.connection.execute(
        "CREATE TEMP VIEW beacon_receptions (time, sender, receiver, received) AS "
        "VALUES (30, 1, 2, 1), (40, 1, 2, 1)"
    )
    return project


@pytest.mark.parametrize(
    ("period", "received", "sent"),
    [
        ({}, [[0, 8], [25, 0]], [[0, 14], [100, 0]]),
        ({"until": 20}, [[0, 6], [25, 0]], [[0, 11], [100, 0]]),
        ({"since": 20, "until": 40}, [[0, 1], [0, 0]], [[0, 2], [0, 0]]),
    ],
)
def test_link_counts_add_up_every_source(linked, period, received, sent):
    assert [counts.tolist() for counts in links.link_counts(linked, **period)] == [received, sent]


def test_a_bare_probability_gains_no_counts(linked):
    assert links.link_totals(linked) == [("a", "b", 8 / 14, 8, 14), ("b", "a", 0.25, None, None)]


def test_a_collected_beacon_that_is_imported_counts_once(linked):
    arrays = map(np.array, ([30, 35], [0, 0], [1, 1], [True, False]))
    assert links.save_receptions(linked, "ab", *arrays) == Merged(added=1, unchanged=1)
    assert [row[0] for row in links.stream_receptions(linked)] == [10, 20, 30, 35, 40]


def test_a_channels_name_cannot_lead_out_of_the_models_folder(project):
    assert models.field_path(project, "../../x").parent == project.path / "models"


def test_no_model_is_replaced_unless_all_are(project):
    field, link = models.field_path(project, "t"), models.links_path(project)
    models.save_models({field: lambda path: path.write_text("old")})
    with pytest.raises(ZeroDivisionError):
        models.save_models({field: lambda path: path.write_text("new"), link: lambda _: 1 / 0})
    assert [path.read_text() for path in field.parent.iterdir()] == ["old"]
