"""A fair test for any choice of sensors: readings that are kept from the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.models import FieldModel, fit_field, held_out_times
from motepilot.store import Project
from motepilot.workflows.layout import Layout
from motepilot.workflows.series import load_series


@dataclass(frozen=True)
class HeldOut:
    sites: NDArray[np.intp]
    """The rows of the layout that the other arrays are about."""
    positions: NDArray[np.float64]
    readings: NDArray[np.float64]
    seconds: NDArray[np.float64]
    model: FieldModel
    warnings: tuple[str, ...]

    def covariance(self) -> NDArray[np.float64]:
        return self.model.covariance(self.positions)

    def error(self, sensors: Sequence[int]) -> float:
        """The root-mean-square error over all sites, so that plans of any size can be compared."""
        found = self.model.predict(self.positions, sensors, self.readings[:, sensors], self.seconds)
        return float(np.sqrt(np.nanmean(np.square(found.mean - self.readings))))


def hold_out(
    project: Project,
    channel: str,
    layout: Layout,
    *,
    until: int | None = None,
    also: int | None = None,
    seed: int = 0,
) -> HeldOut:
    """Fit on all but the held-out times. Keep the sites read in most of those, and site `also`."""
    series = load_series(project, channel, layout.rows, until=until)
    later = held_out_times(series.values)
    if not later.any():
        raise InputError(
            f"{project.path} has readings of {channel} at too few times to hold any out.\n"
            "Collect for longer."
        )
    model = fit_field(layout.positions, series.values[~later], series.seconds[~later], seed=seed)
    readings = model.screen(series.values[later])
    share_read = np.isfinite(readings).mean(axis=0)
    taking_part = 2 * share_read >= share_read.max()
    if also is not None:
        taking_part[also] = True
    sites = np.flatnonzero(taking_part)
    return HeldOut(
        sites,
        layout.positions[sites],
        readings[:, sites],
        series.seconds[later],
        model,
        series.warnings,
    )
