import numpy as np
import pytest

from motepilot.store import counts
from motepilot.store.counts import count_packets
from motepilot.store.links import link_counts, save_links, save_receptions
from motepilot.store.network.reports import Origin, save_link_report
from motepilot.store.sites import Site, ensure_site, save_sites

MOTES = (1, 2, 7, 300, 301, 65_534)


def report_at_random(project, rng):
    """Motes that move, reports in pages of which some are lost, and entries that cannot count."""
    sites = [ensure_site(project, name) for name in "abcdefg"]
    for time in range(0, 3000, 100):
        if time % 1000 == 0:
            standing = dict(zip(MOTES, rng.choice(sites, len(MOTES)).tolist(), strict=True))
        for mote in MOTES:
            cut = int(rng.choice(MOTES))
            for first, last in ((0, cut), (cut + 1, 65_535)):
                heard = [(m, -70) for m in (*MOTES, 9) if rng.random() < 0.6]
                if rng.random() < 0.8:
                    source = Origin(mote, standing[mote], time)
                    beacon = time != 500 and rng.random() < 0.6
                    save_link_report(
                        project, source, beacon_sent=beacon, first=first, last=last, heard=heard
                    )


@pytest.mark.parametrize("rows_at_once", [1, 40, 50_000])
@pytest.mark.parametrize("until", [None, 1700, 0])
def test_counts_are_those_of_the_view(project, monkeypatch, rows_at_once, until):
    monkeypatch.setattr(counts, "_ROWS_AT_ONCE", rows_at_once)
    rng = np.random.default_rng(rows_at_once)
    with project.transaction():
        report_at_random(project, rng)
    save_sites(project, [Site("g"), Site("never"), Site("c")])
    ends = np.array([0, 1, 2]), np.array([1, 0, 0])
    known = np.array([[0.25, 0.5, 0], [np.nan, 3, 0], [np.nan, 6, 9]])
    save_links(project, "abh", *ends, *known)
    sender = rng.integers(0, 3, 50)
    heard = rng.random(50) < 0.5
    save_receptions(project, "ahi", 61 * np.arange(50) + 1, sender, (sender + 1) % 3, heard)

    found = count_packets(project, until)

    received, sent = link_counts(project, until=until)
    np.testing.assert_array_equal(
        [found.received.toarray(), found.sent.toarray()], [received, sent]
    )
    assert found.sites.tolist() == np.flatnonzero((sent + sent.T).any(axis=0)).tolist()


def test_a_project_without_links_has_no_counts(project):
    assert not count_packets(project).sites.size
    ensure_site(project, "a")
    assert not count_packets(project).sites.size
