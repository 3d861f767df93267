"""Counts of readings, beside what was put in."""

import numpy as np
import pytest

from motepilot.store import Project
from motepilot.store.links import save_links
from motepilot.store.network.commands import add_command
from motepilot.store.readings import save_readings
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.queries.quality import (
    channel_quality,
    channel_timeline,
    link_quality,
    troubled_sites,
)

START, STEP = 1709251200000, 60_000


@pytest.fixture
def project(tmp_path):
    """Over 300 steps, "gappy" lacks the second hundred, and "hot" ends with 30 false readings."""
    values = np.full((300, 3), 20.0)
    values[100:200, 1], values[270:, 2] = np.nan, 120
    step, site = np.indices(values.shape).reshape(2, -1)
    with Project.create(tmp_path / "p") as project:
        names, readings = ["whole", "gappy", "hot"], {"temperature": values.ravel()}
        save_readings(project, names, site, START + STEP * step, readings)
        yield project


def test_gaps_and_false_readings_count_against_their_sites(project):
    quality = channel_quality(project, "temperature")

    assert (quality.first, quality.last, quality.interval) == (START, START + 299 * STEP, STEP)
    assert quality.completeness == pytest.approx({"whole": 1, "gappy": 2 / 3, "hot": 0.9})
    assert quality.good == 770
    assert [(each.site, each.flagged) for each in troubled_sites([quality])] == [
        ("gappy", 0),
        ("hot", 30),
    ]
    assert quality.flagged == {"impossible values": {"hot": 30}}


def test_the_pilot_ends_when_the_first_plan_is_pushed(project):
    add_command(project, START + 99 * STEP + STEP * 3 // 4, {}, {"name": "001"})
    add_command(project, START + 250 * STEP, {}, {"name": "002"})
    later = START + STEP * np.arange(120, 300)
    save_readings(
        project, ["new"], np.zeros_like(later), later, {"temperature": np.full(180, 20.0)}
    )

    assert set(channel_quality(project, "temperature").completeness.values()) == {1}


def test_the_timeline_puts_each_reading_in_its_period(project):
    timeline = channel_timeline(project, "temperature")

    good, flagged = np.ones((150, 3)), np.zeros((150, 3))
    good[50:100, 1], good[135:, 2], flagged[135:, 2] = 0, 0, 1
    assert timeline.good.tolist() == good.tolist()
    assert timeline.flagged.tolist() == flagged.tolist()


def test_a_link_has_a_length_only_between_known_positions(project):
    assert link_quality(project) is None
    save_sites(project, [Site("whole", 0, 0), Site("gappy", 3, 4)])
    ends, uncounted = np.array([[0, 0], [1, 2]]), np.full(2, np.nan)
    names = ["whole", "gappy", "hot"]
    save_links(project, names, *ends, np.array([0.9, 0.2]), uncounted, uncounted)

    links = link_quality(project)

    assert (links.sites, links.good) == (3, 1)
    np.testing.assert_equal(links.metres, [5, np.nan])
