"""A fitted link model, and expected transmissions from counts alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._archive import Stored
from motepilot.models._arrays import Floats, as_floats, as_positions
from motepilot.models._gp import Posterior
from motepilot.models._links.kernel import PAIRS_AT_ONCE, LinkKernel, Pairs
from motepilot.models._links.unmeasured import Forecast
from motepilot.models._sites import identify
from motepilot.notebook import facts


@dataclass(frozen=True)
class LinkScores:
    """Errors in reception probability on the links of sites left out; None with too few sites."""

    rmse: float | None = None
    distance_rmse: float | None = None  # of the best falling curve of distance alone
    calibration_error: float | None = None  # mean gap between predicted and measured, in ten bins
    coverage: float | None = None  # counts in their 90 % interval, of links predicted above 0.1


@dataclass(frozen=True)
class LinkPrediction:
    """(m, m) arrays indexed [sender, receiver]. A site reaches itself surely, at no cost."""

    probability: Floats
    expected_transmissions: Floats

    @property
    def costs(self) -> Floats:
        """Expected transmissions in the worse direction: symmetric, with a zero diagonal."""
        return np.maximum(self.expected_transmissions, self.expected_transmissions.T)


@dataclass(frozen=True, repr=False, eq=False)
class LinkModel(Stored):
    """Made by `fit_links` or `LinkModel.load`."""

    positions: Floats
    scores: LinkScores
    _kernel: LinkKernel
    _posteriors: tuple[Posterior, ...]
    _measured: LinkPrediction  # NaN for pairs with no counts in either direction
    _trust: float  # in the best links of a site that has no counts

    def _repr_html_(self) -> str:
        return facts(
            "Link model",
            {
                "pilot sites": len(self.positions),
                "error in probability at sites left out": self.scores.rmse,
                "the same, by distance alone": self.scores.distance_rmse,
                "share inside the 90 % interval": self.scores.coverage,
            },
        )

    def predict(self, positions: ArrayLike, *, at: int | None = None) -> LinkPrediction:
        """Every link among `positions`. A position of the pilot stands for the site there.

        With `at`, links that do not touch that row of `positions` may be left NaN, to save time.
        """
        sites = identify(as_positions(positions, like=self.positions), self.positions)
        probability = np.full((len(sites), len(sites)), np.nan)
        transmissions = probability.copy()
        pilot = np.flatnonzero(sites.ids < len(self.positions))
        here, there = np.ix_(pilot, pilot), np.ix_(sites.ids[pilot], sites.ids[pilot])
        probability[here] = self._measured.probability[there]
        transmissions[here] = self._measured.expected_transmissions[there]

        has_counts = np.flatnonzero(np.isfinite(self._measured.probability).any(axis=0))
        new = ~np.isin(sites.ids, has_counts)
        unmeasured = np.argwhere(np.triu(np.isnan(probability), 1))
        unmeasured = unmeasured if at is None else unmeasured[(unmeasured == at).any(axis=1)]
        for start in range(0, len(unmeasured), PAIRS_AT_ONCE):
            ends = unmeasured[start : start + PAIRS_AT_ONCE].T
            pairs = Pairs.among(sites, *ends)
            designs = self._kernel.even.design(pairs), self._kernel.odd.design(pairs)
            both_ways = ends, ends[::-1]
            forecast = Forecast.of(self._posteriors, designs, self._kernel.trend(pairs))
            forecast = forecast.tempered(np.where(new[ends].any(axis=0), self._trust, 1))
            probability[both_ways], transmissions[both_ways] = forecast.expectations()
        np.fill_diagonal(probability, 1)
        np.fill_diagonal(transmissions, 0)
        return LinkPrediction(probability, transmissions)


def measured_transmissions(received: ArrayLike, sent: ArrayLike) -> Floats:
    """Expected transmissions from counts of any one shape: (sent + 1) / (received + 1).

    Unlike sent / received this is always finite, and its bias vanishes exponentially with the
    number received. It is NaN where nothing was sent.
    """
    received, sent = as_counts(received, sent, np.shape(sent))
    return np.where(sent > 0, (sent + 1) / (received + 1), np.nan)


def as_counts(
    received: ArrayLike, sent: ArrayLike, shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    received, sent = as_floats("received", received, shape), as_floats("sent", sent, shape)
    impossible = (received < 0) | (received > sent)
    if impossible.any():
        raise InputError(
            f"link {np.argwhere(impossible)[0].tolist()} has {received[impossible][0]:g} received "
            f"of {sent[impossible][0]:g} sent. Give counts with 0 <= received <= sent."
        )
    return received, sent
