"""How well a field model does on times and sites that it has not seen."""

from dataclasses import replace
from functools import partial

import numpy as np

from motepilot.models._arrays import Mask
from motepilot.models._effort import run_all
from motepilot.models._field.limits import Saturation
from motepilot.models._field.model import FieldKind, FieldScores
from motepilot.models._field.process import FieldSettings, estimate
from motepilot.models._field.readings import Snapshots, complete, levels_at
from motepilot.models._field.selection import FieldChoice
from motepilot.models._field.shrinkage import Evidence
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
_ENOUGH_NEW_SITES = 64


def trial_split(readings: Snapshots) -> tuple[Snapshots, Snapshots] | None:
    """The readings for a trial of the whole fit, and the last third to test it on."""
    earlier, later = readings.split(readings.blocks()[-1])
    return (earlier, later) if len(readings.values) >= FEWEST_TIMES and earlier.sufficient else None


def describe(chosen: FieldChoice) -> FieldScores:
    """What was chosen, with no errors yet."""
    settings = chosen.settings
    return FieldScores(
        _kind_of(settings), settings.profile_weight > 0, transform=chosen.transform.name
    )


def score(
    scores: FieldScores, chosen: FieldChoice, earlier: Snapshots, later: Snapshots, seed: int
) -> FieldScores:
    """Add the errors on `later` of the model that was `chosen` on `earlier`."""
    judge = Judge(chosen.transform, Saturation.of(earlier.values))
    later = later.sample(TRIALS).transformed(chosen.transform)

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


def _kind_of(settings: FieldSettings) -> FieldKind:
    if settings.shrinkage == 1 and not settings.locality:
        return "stationary"
    return "blend" if settings.shrinkage else "nonstationary"


def _at_pilot_sites(chosen: FieldChoice, later: Snapshots, seed: int) -> tuple[Outcomes, Outcomes]:
    """From random sensors, and from the mean alone."""
    evidence = Evidence.of(chosen.data, chosen.settings.profile_weight)
    trials = Trials(later, evidence.levels, (_SENSOR_SHARE,), repeats=TRIALS)
    ranks, covariance = trials.random_ranks(seed), evidence.covariance(chosen.settings.shrinkage)
    found = trials.outcomes(covariance, ranks).widened(chosen.settings.widening)
    return found, trials.alone(covariance, ranks)


def _at_new_sites(chosen: FieldChoice, later: Snapshots, seed: int) -> tuple[Outcomes, Outcomes]:
    """At sites of which the fit has seen nothing: from all the others, and from the mean alone."""
    fitting, count = chosen.data.readings, len(later.sites)
    tasks, tested = [], 0
    for left_out in site_folds(count, np.random.default_rng(seed)) if count >= FEWEST_SITES else ():
        rest = fitting.at(~left_out).trimmed()
        if rest.sufficient and tested < _ENOUGH_NEW_SITES:
            tasks.append(partial(_hold_out, rest, chosen.settings, later, left_out))
            tested += left_out.sum()
    folds = run_all(tasks)
    return Outcomes.pooled([f for f, _ in folds]), Outcomes.pooled([m for _, m in folds])


def _hold_out(
    rest: Snapshots, settings: FieldSettings, later: Snapshots, left_out: Mask
) -> tuple[Outcomes, Outcomes]:
    process, sites, values = estimate(complete(rest), settings), later.sites, later.values
    using, targets = np.flatnonzero(~left_out), np.isfinite(values) & left_out
    mean, sd = process.predict(sites, using, values[:, using], later.times)
    usual = levels_at(process.levels_for(sites), later.times)
    alone = np.broadcast_arrays(values, usual, np.sqrt(process.variance(sites)))
    found = Outcomes(values[targets], mean[targets], sd[targets])
    return found, Outcomes(*(each[targets] for each in alone))
