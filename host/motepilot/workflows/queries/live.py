"""The network as it is now: health, the tree's links and the newest readings."""

from dataclasses import dataclass

from motepilot.store import Project
from motepilot.store.flags import Flag
from motepilot.store.network.health import start_of_last
from motepilot.store.network.recent import Latest, beacons_since, latest_readings
from motepilot.store.operations.concerns import Concern
from motepilot.store.readings import channel_ids
from motepilot.workflows.network.status import MoteHealth, network_status

_LINK_EPOCHS = 100


@dataclass(frozen=True)
class LiveState:
    motes: tuple[MoteHealth, ...]
    concerns: tuple[Concern, ...]
    link_quality: dict[int, float | None]
    """By mote, the share of recent beacons that got through to or from its parent, whichever is
    less. None until both directions are measured."""
    latest: dict[str, dict[str, Latest]]
    """By channel and site."""
    faulty_sites: dict[str, list[str]]
    """Why the newest readings are false, in a project with no motes to blame: an imported one."""


def live_state(project: Project) -> LiveState:
    with project.snapshot():
        status, since = network_status(project), start_of_last(project, _LINK_EPOCHS)
        quality = {
            mote.mote: _quality(project, mote.mote, mote.parent, since)
            for mote in status.motes
            if mote.parent is not None
        }
        latest = {name: latest_readings(project, row) for name, row in channel_ids(project).items()}
    faulty = {} if status.motes else _faulty_sites(latest)
    return LiveState(status.motes, status.concerns, quality, latest, faulty)


def _quality(project: Project, mote: int, parent: int, since: int) -> float | None:
    both_ways = [beacons_since(project, *ends, since) for ends in ((mote, parent), (parent, mote))]
    shares = [received / sent for received, sent in both_ways if sent]
    return min(shares) if len(shares) == len(both_ways) else None


def _faulty_sites(latest: dict[str, dict[str, Latest]]) -> dict[str, list[str]]:
    faults: dict[str, list[str]] = {}
    for channel, by_site in latest.items():
        for site, reading in by_site.items():
            if reading.flag is not None:
                faults.setdefault(site, []).append(f"{Flag(reading.flag).cause} ({channel})")
    return faults
