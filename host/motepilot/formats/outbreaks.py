"""Simulated outbreaks out, in the two forms that `read_impacts` takes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TextIO

from motepilot.formats.table.writing import write_csv

_UNDETECTED = -1


class Outbreak(NamedTuple):
    """The sites that detect one scenario, by their index, each with the time and the harm so far.

    Minutes count from the start of the simulation.
    """

    scenario: str
    sites: list[int]
    minutes: list[float]
    impacts: list[float]
    last_minute: float
    undetected: float


def write_impact_table(stream: TextIO, sites: Sequence[str], outbreaks: Iterable[Outbreak]) -> None:
    """A row with no site holds the undetected impact."""
    rows = (
        (outbreak.scenario, None if site is None else sites[site], minutes, impact)
        for outbreak in outbreaks
        for site, minutes, impact in _rows(outbreak)
    )
    write_csv(stream, ("scenario", "site", "minutes", "impact"), rows)


def write_impact_file(stream: TextIO, sites: Sequence[str], outbreaks: Iterable[Outbreak]) -> None:
    """Scenarios and nodes are numbered from 1, and there is one response delay, of 0."""
    stream.write(f"{len(sites)}\n1 0\n")
    for number, outbreak in enumerate(outbreaks, start=1):
        for site, minutes, impact in _rows(outbreak):
            node = _UNDETECTED if site is None else site + 1
            stream.write(f"{number} {node} {minutes} {impact}\n")


def write_nodemap(stream: TextIO, sites: Sequence[str]) -> None:
    stream.writelines(f"{number} {site}\n" for number, site in enumerate(sites, start=1))


def _rows(outbreak: Outbreak) -> Iterator[tuple[int | None, int, float]]:
    detections = zip(outbreak.sites, outbreak.minutes, outbreak.impacts, strict=True)
    for site, minutes, impact in (*detections, (None, outbreak.last_minute, outbreak.undetected)):
        yield site, round(minutes), float(f"{impact:.9g}")
