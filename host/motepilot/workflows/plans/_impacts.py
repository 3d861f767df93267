"""A file of outbreaks' impacts as an objective, and the harm that given sensors leave."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from motepilot.errors import InputError
from motepilot.formats.impacts import Impacts
from motepilot.planning import Detection
from motepilot.wording import listed


@dataclass(frozen=True)
class Harm:
    """Means are weighted by the scenarios' probabilities."""

    mean_impact: float
    unwatched_impact: float
    """The mean with no sensor."""
    detected: float
    """The probability that some sensor detects an outbreak."""


def detection_at(impacts: Impacts, names: Sequence[str]) -> Detection:
    """The objective over these sites. One that the file does not name detects nothing."""
    index = {name: number for number, name in enumerate(names)}
    site = np.array([index.get(name, -1) for name in impacts.sites])[impacts.site]
    kept = site >= 0
    return Detection.from_impacts(
        impacts.scenario[kept],
        site[kept],
        impacts.impact[kept],
        impacts.undetected,
        impacts.probability,
        sites=len(names),
    )


def left_out(impacts: Impacts, names: Collection[str], sites_file: Path) -> tuple[str, ...]:
    """Warn of the impacts' sites that are not among `names`, and refuse if that is all of them."""
    known = set(names)
    lacking = [name for name in impacts.sites if name not in known]
    if len(lacking) == len(impacts.sites):
        raise InputError(
            f"{sites_file}: it has none of the sites that detect outbreaks: {listed(lacking)}.\n"
            "Use the same ids in both files; a .impact file takes them from --nodemap."
        )
    if not lacking:
        return ()
    return (f"sites that are not in {sites_file} were left out: {listed(lacking)}.",)


def harm_with(impacts: Impacts, sensors: Collection[str]) -> Harm:
    rows = np.isin(impacts.sites, list(sensors))[impacts.site]
    least = impacts.undetected.copy()
    np.minimum.at(least, impacts.scenario[rows], impacts.impact[rows])
    seen = np.isin(np.arange(len(least)), impacts.scenario[rows])
    means = (
        np.average(each, weights=impacts.probability) for each in (least, impacts.undetected, seen)
    )
    return Harm(*map(float, means))
