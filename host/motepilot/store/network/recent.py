"""The newest readings and beacons. Each look is made of seeks, so a year is as quick as a day."""

from dataclasses import dataclass

from motepilot.store.project import Project


@dataclass(frozen=True)
class Latest:
    time: int
    value: float | None
    flag: str | None


def latest_readings(project: Project, channel: int) -> dict[str, Latest]:
    """Of a channel (by row id), for the sites that have any."""
    query = """
        SELECT name, time, value, flag FROM sites CROSS JOIN readings
        ON channel = :channel AND site = sites.id
            AND time = (SELECT max(time) FROM readings WHERE channel = :channel AND site = sites.id)
    """
    rows = project.connection.execute(query, {"channel": channel})
    return {site: Latest(*reading) for site, *reading in rows}


def thinned_until(project: Project) -> int:
    """Beacons before this time are kept only as counts."""
    query = """
        SELECT max(until) FROM beacon_counts WHERE time = (SELECT max(time) FROM beacon_counts)
    """
    return int(project.connection.execute(query).fetchone()[0] or 0)


def beacons_since(project: Project, sender: int, receiver: int, since: int) -> tuple[int, int]:
    """(received, sent) from one mote to another, counted as in the reception dataset."""
    query = """
        SELECT count(hearing.rssi), count(*) FROM epochs
        CROSS JOIN beacons AS beacon ON beacon.time = epochs.time AND beacon.mote = :sender
        CROSS JOIN listenings AS listening
            ON listening.time = epochs.time AND listening.mote = :receiver
            AND :sender BETWEEN listening.first AND listening.last
        LEFT JOIN hearings AS hearing
            ON hearing.time = epochs.time AND hearing.mote = :receiver AND hearing.sender = :sender
        WHERE epochs.time >= :since
    """
    link = {"sender": sender, "receiver": receiver, "since": since}
    [(received, sent)] = project.connection.execute(query, link)
    return received, sent
