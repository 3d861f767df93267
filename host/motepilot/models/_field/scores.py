"""How well a field model does on times and sites that it has not seen."""

from dataclasses import replace

import numpy as np

from motepilot.models._field.limits import Saturation
from motepilot.models._field.model import FieldKind, FieldScores
from motepilot.models._field.process import Settings, estimate
from motepilot.models._field.readings import Readings, complete, levels_at
from motepilot.models._field.selection import Selection, select
from motepilot.models._field.trials import (
    FEWEST_SITES,
    FEWEST_TIMES,
    TRIALS,
    Judge,
    Outcomes,
    Trials,
)
from motepilot.models._sites import site_folds

_SENSOR_SHARE = 0.25
_CLEAR_GAIN = 0.98


def score(readings: Readings, final: Selection, kind: FieldKind | None, seed: int) -> FieldScores:
    """Repeat the whole fit, every choice included, without the last third, and test on it."""
    scores = FieldScores(
        _kind_of(final.settings), final.settings.profile_weight > 0, transform=final.transform.name
    )
    earlier, later = readings.split(readings.blocks()[-1])
    if len(readings.values) < FEWEST_TIMES or not earlier.sufficient:
        return scores
    chosen = select(earlier, kind, seed)
    judge = Judge(chosen.transform, Saturation.of(earlier.values))
    later = later.transformed(chosen.transform).sample(TRIALS)

    found, by_mean = _at_pilot_sites(chosen, later, seed)
    if len(found):
        rmse, mean_rmse = judge.rmse(found), judge.rmse(by_mean)
        scores = replace(
            scores,
            rmse=rmse,
            mean_rmse=mean_rmse,
            coverage=judge.coverage(found),
            better_than_mean=rmse < _CLEAR_GAIN * mean_rmse,
        )
    found, by_mean = _at_new_sites(chosen, later, seed)
    if len(found):
        scores = replace(
            scores,
            new_site_rmse=judge.rmse(found),
            new_site_mean_rmse=judge.rmse(by_mean),
            new_site_coverage=judge.coverage(found),
        )
    return scores


def _kind_of(settings: Settings) -> FieldKind:
    if settings.shrinkage == 1 and not settings.locality:
        return "stationary"
    return "blend" if settings.shrinkage else "nonstationary"


def _at_pilot_sites(chosen: Selection, later: Readings, seed: int) -> tuple[Outcomes, Outcomes]:
    """From random sensors, and from the mean alone."""
    process = estimate(chosen.data, replace(chosen.settings, locality=0))
    trials = Trials(later, process.levels, (_SENSOR_SHARE,), repeats=TRIALS)
    ranks, covariance = trials.random_ranks(seed), process.pilot_covariance
    found = trials.outcomes(covariance, ranks).widened(chosen.settings.widening)
    return found, trials.alone(covariance, ranks)


def _at_new_sites(chosen: Selection, later: Readings, seed: int) -> tuple[Outcomes, Outcomes]:
    """At sites of which the fit has seen nothing: from all the others, and from the mean alone."""
    fitting, sites, values = chosen.data.readings, later.sites, later.values
    found, by_mean = [], []
    enough = len(sites) >= FEWEST_SITES
    for left_out in site_folds(len(sites), np.random.default_rng(seed)) if enough else ():
        rest = fitting.at(~left_out).trimmed()
        if not rest.sufficient:
            continue
        process = estimate(complete(rest), chosen.settings)
        using, targets = np.flatnonzero(~left_out), np.isfinite(values) & left_out
        mean, sd = process.predict(sites, using, values[:, using], later.times)
        found.append(Outcomes(values[targets], mean[targets], sd[targets]))
        usual = levels_at(process.levels_for(sites), later.times)
        spread = np.sqrt(process.variance(sites))
        by_mean.append(Outcomes(*(a[targets] for a in np.broadcast_arrays(values, usual, spread))))
    return Outcomes.pooled(found), Outcomes.pooled(by_mean)
