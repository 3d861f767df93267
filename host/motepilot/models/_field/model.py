"""A fitted field model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from motepilot.models._archive import Stored
from motepilot.models._arrays import Floats, Indices, as_floats, as_positions, as_rows, as_times
from motepilot.models._field.blocks import CovarianceBlocks
from motepilot.models._field.limits import Fence, Saturation
from motepilot.models._field.process import Process
from motepilot.models._field.readings import Snapshots, levels_at
from motepilot.models._field.record import PilotRecord
from motepilot.models._field.transform import Prediction, Transform
from motepilot.models._sites import PlacedSites, identify
from motepilot.notebook import facts

FieldKind = Literal["stationary", "blend", "nonstationary"]


@dataclass(frozen=True)
class FieldScores:
    """Errors on the last third of the readings, of a model fitted on the rest.

    Errors are in the channel's unit, coverage is the share of readings inside their 90 % interval,
    and None means that the data were too few to tell.
    """

    kind: FieldKind
    daily_profile: bool
    rmse: float | None = None  # at pilot sites, from a random quarter of the others
    mean_rmse: float | None = None  # the same readings, from the mean alone
    coverage: float | None = None
    new_site_rmse: float | None = None  # at sites left out of the fit, from all the others
    new_site_mean_rmse: float | None = None
    new_site_coverage: float | None = None
    better_than_mean: bool | None = None  # whether sensors tell anything about other sites
    transform: str | None = None  # "square root" or "fourth root", for a skewed channel


@dataclass(frozen=True, repr=False, eq=False)
class FieldModel(Stored):
    """Made by `fit_field` or `FieldModel.load`.

    Its methods take any positions. A position of the pilot stands for the site there.
    """

    _VERSION = 2

    positions: Floats
    scores: FieldScores
    empty_sites: Indices  # rows of `positions` with too few readings to be used
    outliers: Indices  # for each row of `positions`, how many readings were set aside
    _fence: Fence
    _saturation: Saturation
    _transform: Transform
    _process: Process
    _record: PilotRecord | None = None  # None in a file of version 1, or if there were no times
    stuck: Indices | None = None  # like `outliers`, for readings of a sensor that had stuck

    def mean(self, positions: ArrayLike, times: ArrayLike | None = None) -> Floats:
        """The expected reading: (m,) over the whole day, or (T, m) at `times` in Unix seconds."""
        expected = self._unconditional(self._sites(positions), as_times(times)).mean
        expected = expected.clip(self._saturation.floor, self._saturation.ceiling)
        return expected.mean(axis=0) if times is None else expected

    def covariance(self, positions: ArrayLike) -> Floats:
        """The (m, m) covariance about `mean(positions, times)`: noise included, so definite.

        It is in the channel's unit. With a transform the correlations, and so the information,
        are those of the transformed readings.
        """
        sites = self._sites(positions)
        slopes = self._slopes(sites)
        return np.asarray(self._process.covariance(sites) * np.outer(slopes, slopes))

    def covariance_blocks(self, positions: ArrayLike) -> CovarianceBlocks:
        """`covariance(positions)` for more sites than a matrix could hold: any block on request."""
        return CovarianceBlocks(self._process, self._sites(positions), self._slopes)

    def predict(
        self,
        positions: ArrayLike,
        using: ArrayLike,
        readings: ArrayLike,
        times: ArrayLike | None = None,
    ) -> Prediction:
        """Every site from the (T, k) `readings` of the k rows of `positions` named in `using`.

        NaN is a gap, and so is a wild reading that the other sensors do not bear out.
        """
        sites = self._sites(positions)
        rows = as_rows("using", using, len(sites))
        values = self._fence.screen(as_floats("readings", readings, (None, len(rows)), gaps=True))
        seconds = as_times(times, len(values))
        latent = self._transform.forward(values)
        mean, sd = self._process.predict(sites, rows, latent, seconds)
        return self._transform.back(mean, sd, *self._saturation.given(values))

    def screen(self, readings: ArrayLike) -> Floats:
        """(T, k) `readings` of any sites, with NaN for those that a fit would set aside as wild."""
        return self._fence.screen(as_floats("readings", readings, (None, None), gaps=True))

    def _repr_html_(self) -> str:
        scores = self.scores
        return facts(
            "Field model",
            {
                "pilot sites": len(self.positions) - len(self.empty_sites),
                "covariance": scores.kind,
                "daily profile": scores.daily_profile,
                "transform": scores.transform,
                "error in the last third of the pilot": scores.rmse,
                "the same, by the mean alone": scores.mean_rmse,
                "error at sites left out": scores.new_site_rmse,
                "share inside the 90 % interval": scores.coverage,
            },
        )

    @property
    def _pilot_record(self) -> PilotRecord | None:
        """A file of version 1 has none of its own, but its analogues serve."""
        moments = self._process.analogues
        if self._record is not None or moments.times is None:
            return self._record
        return PilotRecord.of(Snapshots(self._process.kernel.pilot, moments.values, moments.times))

    def _unconditional(self, sites: PlacedSites, times: Floats | None) -> Prediction:
        """With no sensors: at `times`, or else all through the day."""
        levels = self._process.levels_for(sites)
        mean = levels if times is None else levels_at(levels, times)
        sd = np.sqrt(self._process.variance(sites))
        return self._transform.back(mean, np.broadcast_to(sd, mean.shape))

    def _slopes(self, sites: PlacedSites) -> Floats:
        """What turns each site's transformed standard deviation into that in the channel's unit."""
        if self._transform.power == 1:
            return np.ones(len(sites))
        variance = np.square(self._unconditional(sites, None).sd).mean(axis=0)
        return np.asarray(np.sqrt(variance / self._process.variance(sites)))

    def _sites(self, positions: ArrayLike) -> PlacedSites:
        return identify(as_positions(positions, like=self.positions), self.positions)
