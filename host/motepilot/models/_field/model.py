"""A fitted field model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._archive import Stored
from motepilot.models._arrays import Floats, Indices, as_floats, as_positions, as_times
from motepilot.models._field.limits import Fence, Saturation
from motepilot.models._field.process import Process
from motepilot.models._field.readings import levels_at
from motepilot.models._sites import Sites, identify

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


@dataclass(frozen=True)
class Prediction:
    """(T, m) arrays. `sd` is that of a reading, noise included, and 0 for a reading given."""

    mean: Floats
    sd: Floats


@dataclass(frozen=True, repr=False, eq=False)
class FieldModel(Stored):
    """Made by `fit_field` or `FieldModel.load`.

    Its methods take any positions. A position of the pilot stands for the site there.
    """

    positions: Floats
    scores: FieldScores
    empty_sites: Indices  # rows of `positions` with too few readings to be used
    outliers: Indices  # for each row of `positions`, how many readings were set aside
    _fence: Fence
    _saturation: Saturation
    _process: Process

    def mean(self, positions: ArrayLike, times: ArrayLike | None = None) -> Floats:
        """The expected reading: (m,) over the whole day, or (T, m) at `times` in Unix seconds."""
        levels, _ = self._process.levels_for(self._sites(positions))
        mean = levels_at(levels, as_times(times)).clip(
            self._saturation.floor, self._saturation.ceiling
        )
        return mean[0] if times is None else mean

    def covariance(self, positions: ArrayLike) -> Floats:
        """The (m, m) covariance about `mean(positions, times)`: noise included, so definite."""
        return self._process.covariance(self._sites(positions))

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
        rows = as_floats("using", using, (None,))
        if np.asarray(using).dtype == bool or not np.isin(rows, np.arange(len(sites))).all():
            raise InputError(f"using must hold row numbers of positions, 0 to {len(sites) - 1}.")
        if len(np.unique(rows)) < len(rows):
            raise InputError("using names a site twice. Name each once.")
        values = self._fence.screen(as_floats("readings", readings, (None, len(rows)), gaps=True))
        seconds = as_times(times, len(values))
        mean, sd = self._process.predict(sites, rows.astype(np.intp), values, seconds)
        return Prediction(self._saturation.clip(mean, values), sd)

    def _sites(self, positions: ArrayLike) -> Sites:
        return identify(as_positions(positions, like=self.positions), self.positions)
