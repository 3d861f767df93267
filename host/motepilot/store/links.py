"""Link quality from its three sources: imported totals, imported receptions and beacons."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motepilot.store.database import IN_PERIOD, period
from motepilot.store.merge import Merged, ensure_sites, merge
from motepilot.store.project import Project
from motepilot.store.sites import site_ids

TRIALS_PER_PROBABILITY = 100
"""A probability that came with no count weighs as much as this many packets."""

_SOURCES = ("imported_receptions", "beacon_receptions")


def save_links(
    project: Project,
    sites: Sequence[str],
    sender: NDArray[np.int64],
    receiver: NDArray[np.int64],
    probability: NDArray[np.float64],
    received: NDArray[np.float64],
    sent: NDArray[np.float64],
) -> Merged:
    """Import totals, where `sender` and `receiver` index `sites` and an unknown count is NaN."""
    with project.transaction():
        ids = ensure_sites(project, sites)
        key = {"sender": ids[sender], "receiver": ids[receiver]}
        values = {"probability": probability, "received": received, "sent": sent}
        return merge(project, "imported_links", key, values)  # SQLite stores NaN as NULL


def save_receptions(
    project: Project,
    sites: Sequence[str],
    time: NDArray[np.int64],
    sender: NDArray[np.int64],
    receiver: NDArray[np.int64],
    received: NDArray[np.bool_],
) -> Merged:
    """Import single packets. Those that the project's own motes reported do not count again."""
    if not len(time):
        return Merged()
    with project.transaction():
        ids = ensure_sites(project, sites)
        key = {"time": time, "sender": ids[sender], "receiver": ids[receiver]}
        merged = merge(project, "imported_receptions", key, {"received": received})
        collected = project.connection.execute(
            f"""
            DELETE FROM imported_receptions WHERE (time, sender, receiver) IN (
                SELECT time, sender, receiver FROM beacon_receptions WHERE {IN_PERIOD}
            )
            """,
            period(int(time.min()), int(time.max()) + 1),
        ).rowcount
    collected = min(collected, merged.added)
    return merged + Merged(added=-collected, unchanged=collected)


def link_totals(
    project: Project, since: int | None = None, until: int | None = None
) -> list[tuple[str, str, float, float | None, float | None]]:
    """Rows (sender, receiver, probability, received, sent) over all sources.

    The counts are None where nothing but a probability is known. Imported totals have no time and
    count as older than everything else, so any `since` leaves them out. A month of thinned
    beacons counts only if it lies wholly within the period.
    """
    packets = "".join(
        f"""
        UNION ALL SELECT sender, receiver, NULL, sum(received), count(*), FALSE FROM {source}
        WHERE {IN_PERIOD} GROUP BY sender, receiver
        """
        for source in _SOURCES
    )
    query = f"""
        WITH sources (sender, receiver, probability, received, sent, uncounted) AS (
            SELECT sender, receiver, probability, coalesce(received, probability * :trials),
                   coalesce(sent, :trials), sent IS NULL
            FROM imported_links WHERE :with_totals
            UNION ALL SELECT sender, receiver, NULL, received, sent, FALSE FROM beacon_counts
            WHERE time >= :since AND until <= :until
            {packets}
        )
        SELECT a.name, b.name,
               iif(min(uncounted), max(probability), total(received) / total(sent)),
               iif(min(uncounted), NULL, total(received)),
               iif(min(uncounted), NULL, total(sent))
        FROM sources JOIN sites a ON a.id = sender JOIN sites b ON b.id = receiver
        WHERE sender != receiver
        GROUP BY sender, receiver
        ORDER BY a.listed NULLS LAST, a.id, b.listed NULLS LAST, b.id
    """
    options = {"trials": TRIALS_PER_PROBABILITY, "with_totals": since is None}
    return project.connection.execute(query, period(since, until) | options).fetchall()


def link_counts(
    project: Project, since: int | None = None, until: int | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """`link_totals` as (received, sent), indexed [sender, receiver] in the order of the sites."""
    with project.snapshot():
        index = {name: number for number, name in enumerate(site_ids(project))}
        totals = link_totals(project, since, until)
    counts = np.zeros((2, len(index), len(index)))
    for sender, receiver, probability, received, sent in totals:
        if received is None or sent is None:
            received, sent = probability * TRIALS_PER_PROBABILITY, TRIALS_PER_PROBABILITY
        counts[:, index[sender], index[receiver]] = received, sent
    return counts[0], counts[1]


def stream_receptions(
    project: Project, since: int | None = None, until: int | None = None
) -> Iterator[tuple[Any, ...]]:
    """Rows (time, sender, receiver, received) by time."""
    packets = " UNION ALL ".join(
        f"SELECT time, sender, receiver, received FROM {source} WHERE {IN_PERIOD}"
        for source in _SOURCES
    )
    query = f"""
        SELECT time, a.name, b.name, received
        FROM ({packets}) JOIN sites a ON a.id = sender JOIN sites b ON b.id = receiver
        ORDER BY time, a.listed NULLS LAST, a.id, b.listed NULLS LAST, b.id
    """
    return project.connection.execute(query, period(since, until))
