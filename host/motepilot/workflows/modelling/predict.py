"""What the fitted models expect: the field at every site, and the link between every two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.wording import listed
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.layout import load_layout
from motepilot.workflows.series import check_period, load_series


@dataclass(frozen=True)
class PredictedField:
    """The values are (times, sites); `low` to `high` is the 90 % interval."""

    channel: str
    times: NDArray[np.int64]
    sites: tuple[str, ...]
    mean: NDArray[np.float64]
    sd: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class PredictedLinks:
    """The arrays are indexed [sender, receiver]; `costs` has each link's worse direction."""

    sites: tuple[str, ...]
    probability: NDArray[np.float64]
    expected_transmissions: NDArray[np.float64]
    costs: NDArray[np.float64]
    warnings: tuple[str, ...]


def predict_field(
    project: Project,
    using: Sequence[str] | None = None,
    *,
    channel: str | None = None,
    since: int | None = None,
    until: int | None = None,
) -> PredictedField:
    """Every site, at each time when one of the sites in `using` has a reading.

    By default all sites count, so each time is predicted from whoever was awake.
    """
    check_period(since, until)
    if using is not None and not using:
        raise InputError("--using names no site.\nGive ids with commas between them.")
    channel = choose_channel(project, channel)
    layout = load_layout(project)
    sensors = layout.indices(using or layout.names, "--using")
    model = load_field(project, channel, layout)
    series = load_series(project, channel, layout.rows[sensors], since, until)
    if not len(series.times):
        period = "" if since is None and until is None else " in that period"
        cause = f"--using: there are no readings of {channel} from {listed(using or ())}"
        raise InputError(
            f"{cause if using else f'{project.path} has no readings of {channel}'}{period}.\n"
            "`motepilot export PROJECT readings` shows which sites and times there are."
        )
    warnings = layout.warnings + series.warnings
    heard = np.isfinite(series.values).any(axis=0)
    if using and (mute := [layout.names[site] for site in np.compress(~heard, sensors)]):
        warnings += (f"these sites of --using have no reading to use: {listed(mute)}.",)
    awake, readings = np.compress(heard, sensors), series.values[:, heard]
    field = model.predict(layout.positions, awake, readings, series.seconds)
    return PredictedField(
        channel, series.times, layout.names, field.mean, field.sd, field.low, field.high, warnings
    )


def predict_links(project: Project) -> PredictedLinks:
    """Every ordered pair of the sites that have a position."""
    layout = load_layout(project)
    links = load_links(project, layout).predict(layout.positions)
    return PredictedLinks(
        layout.names, links.probability, links.expected_transmissions, links.costs, layout.warnings
    )
