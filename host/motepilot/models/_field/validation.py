"""Cross-validation over times and sites: it chooses the settings, and it scores the result."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from motepilot.models._arrays import Floats, root_mean_square
from motepilot.models._field.kernel import fit_kernel, localise
from motepilot.models._field.model import FieldKind, FieldScores
from motepilot.models._field.process import Settings, blend, estimate, level_moment, unrest
from motepilot.models._field.readings import DAY_S, Completed, Readings, complete, levels_at
from motepilot.models._sites import site_folds

_EMPIRICAL = 0.001  # the least shrinkage: enough to make the covariance definite
_BLENDS = (0.02, 0.1, 0.25, 0.5, 0.8)
_SHRINKAGES: dict[FieldKind | None, tuple[float, ...]] = {
    "nonstationary": (_EMPIRICAL,),
    "blend": _BLENDS,
    "stationary": (1.0,),
    None: (_EMPIRICAL, *_BLENDS, 1.0),
}
_LOCALITIES: dict[FieldKind | None, tuple[float, ...]] = {
    "nonstationary": (1.0, 20.0),
    "blend": (0.0, 1.0, 20.0),
    "stationary": (0.0,),
    None: (0.0, 1.0, 20.0),
}
_PROFILE_WEIGHTS = (0.0, 0.6, 0.9)
_SHORTEST_PROFILE_S = 1.9 * DAY_S  # a cycle must be seen twice to be told from chance
_TIME_FOLDS = 3
_FEWEST_TIMES = 12
_FEWEST_SITES = 5
_TRIALS = 200
_SENSOR_SHARE = 0.25
_MOST_SENSORS = 25
_COVERAGE = 0.9
_INTERVAL_SDS = float(ndtri((1 + _COVERAGE) / 2))
_CLEAR_GAIN = 0.98


@dataclass(frozen=True)
class _Errors:
    """For each held-out reading: the model's error, its claimed sd, and the mean's error."""

    error: Floats
    sd: Floats
    mean_error: Floats

    @staticmethod
    def pooled(parts: list["_Errors"]) -> "_Errors | None":
        rows = np.hstack([np.empty((3, 0)), *([p.error, p.sd, p.mean_error] for p in parts)])
        return _Errors(*rows) if rows.size else None

    @property
    def rmse(self) -> float:
        return root_mean_square(self.error)

    @property
    def coverage(self) -> float:
        return float(np.mean(np.abs(self.error) <= _INTERVAL_SDS * self.sd))


def choose_settings(data: Completed, kind: FieldKind | None, seed: int) -> Settings:
    """The settings that best predict held-out blocks of time, and then held-out sites."""
    readings = data.readings
    shrinkages, localities = _SHRINKAGES[kind], _LOCALITIES[kind]
    settings = Settings(shrinkages[len(shrinkages) * 2 // 3], 0.0, localities[len(localities) // 2])
    if len(readings.values) < _FEWEST_TIMES:
        return settings
    cyclic = readings.times is not None and np.ptp(readings.times) >= _SHORTEST_PROFILE_S
    trials: dict[Settings, list[_Errors]] = defaultdict(list)
    for fold in range(_TIME_FOLDS):
        fitting, held_out = _split(readings, fold)
        if not fitting.sufficient:
            continue
        completed = complete(fitting)
        for weight in _PROFILE_WEIGHTS if cyclic else (0.0,):
            levels, empirical, samples = completed.moments(weight)
            stationary = fit_kernel(fitting.sites, empirical, samples, zones=False).at_pilot()[0]
            lottery = _Lottery(held_out, levels, seed + fold)
            for shrinkage in shrinkages:
                candidate = replace(settings, shrinkage=shrinkage, profile_weight=weight)
                trials[candidate].append(lottery.errors(blend(empirical, stationary, shrinkage)))
    results = {key: errors for key, parts in trials.items() if (errors := _Errors.pooled(parts))}
    if results:
        settings, errors = min(results.items(), key=lambda result: result[1].rmse)
        needed = np.quantile(np.abs(errors.error) / errors.sd, _COVERAGE) / _INTERVAL_SDS
        settings = replace(settings, widening=max(float(needed), 0.25))
    return replace(settings, locality=_choose_locality(data, localities, seed))


def _choose_locality(data: Completed, localities: tuple[float, ...], seed: int) -> float:
    """The kernels with the least expected CRPS at held-out sites: it judges the intervals too."""
    sites = data.readings.sites
    if len(localities) == 1 or len(sites) < _FEWEST_SITES:
        return localities[0]
    levels, empirical, samples = data.moments(0)
    moment = empirical + level_moment(levels)
    loss = dict.fromkeys(localities, 0.0)
    for left_out in site_folds(len(sites), np.random.default_rng(seed)):
        kept = moment[np.ix_(~left_out, ~left_out)]
        zoned = fit_kernel(sites[~left_out], kept, samples, zones=True)
        for locality in localities:
            if locality:
                kernel = localise(zoned, kept, min(samples, locality))
            else:
                kernel = fit_kernel(sites[~left_out], kept, samples, zones=False)
            weights, residual = kernel.extend(sites[left_out])
            miss = np.eye(len(sites))[left_out]
            miss[:, ~left_out] = -weights
            actual, claimed = np.abs(((miss @ moment) * miss).sum(axis=1)), residual.diagonal()
            loss[locality] += np.sum(np.sqrt(2 * (actual + claimed)) - np.sqrt(claimed))
    return min(loss, key=loss.__getitem__)


def score(readings: Readings, final: Settings, kind: FieldKind | None, seed: int) -> FieldScores:
    """Repeat the whole fit, choice of settings included, without the last third, and test on it."""
    scores = FieldScores(_kind_of(final), daily_profile=final.profile_weight > 0)
    earlier, later = _split(readings, _TIME_FOLDS - 1)
    if len(readings.values) < _FEWEST_TIMES or not earlier.sufficient:
        return scores
    data = complete(earlier)
    settings = choose_settings(data, kind, seed)
    process = estimate(data, settings)
    lottery = _Lottery(later, process.levels, seed)
    if errors := _Errors.pooled([lottery.errors(process.pilot_covariance)]):
        mean_rmse = root_mean_square(errors.mean_error)
        scores = replace(
            scores,
            rmse=errors.rmse,
            mean_rmse=mean_rmse,
            coverage=replace(errors, sd=errors.sd * settings.widening).coverage,
            better_than_mean=errors.rmse < _CLEAR_GAIN * mean_rmse,
        )
    if errors := _new_site_errors(earlier, later, settings, seed):
        scores = replace(
            scores,
            new_site_rmse=errors.rmse,
            new_site_mean_rmse=root_mean_square(errors.mean_error),
            new_site_coverage=errors.coverage,
        )
    return scores


def _kind_of(settings: Settings) -> FieldKind:
    if settings.shrinkage == 1 and not settings.locality:
        return "stationary"
    return "nonstationary" if settings.shrinkage == _EMPIRICAL else "blend"


def _split(readings: Readings, fold: int) -> tuple[Readings, Readings]:
    """Hold out a block of time; single times would be given away by their neighbours."""
    count = len(readings.values)
    held_out = np.arange(count) * _TIME_FOLDS // count == fold
    fitting = readings.during(~held_out).trimmed()
    return fitting, readings.during(held_out).at(np.isin(readings.sites.ids, fitting.sites.ids))


class _Lottery:
    """Held-out snapshots, each with its own random sensors, from which the rest is predicted."""

    def __init__(self, readings: Readings, levels: Floats, seed: int) -> None:
        count = int(np.clip(round(_SENSOR_SHARE * len(readings.sites)), 1, _MOST_SENSORS))
        rows = np.linspace(0, len(readings.values) - 1, _TRIALS).round().astype(int)
        self._values = readings.values[rows]
        self._anomalies = (readings.values - levels_at(levels, readings.times))[rows]
        self._level_moment = level_moment(levels)
        present = np.isfinite(self._values)
        draw = np.random.default_rng(seed).random(present.shape)
        self._sensors = np.argsort(draw - present)[:, :count]
        # Where a sensor had to be drawn from the gaps, no target is left.
        self._targets = present
        np.put_along_axis(self._targets, self._sensors, False, axis=1)

    def errors(self, covariance: Floats) -> _Errors:
        among = self._sensors[:, :, None], self._sensors[:, None, :]
        seen = np.arange(_TRIALS)[:, None], self._sensors
        cross = covariance[self._sensors]
        weights = np.linalg.inv(covariance[among]) @ cross
        error = np.einsum("tk,tkn->tn", self._anomalies[seen], weights) - self._anomalies
        variance = covariance.diagonal() - np.einsum("tkn,tkn->tn", weights, cross)
        variance *= unrest(self._values[seen], (covariance + self._level_moment)[among])[:, None]
        targets = self._targets
        return _Errors(error[targets], np.sqrt(variance[targets]), self._anomalies[targets])


def _new_site_errors(
    fitting: Readings, held_out: Readings, settings: Settings, seed: int
) -> _Errors | None:
    """Errors at held-out times and at sites of which the fit has seen nothing."""
    sites = fitting.sites
    if len(sites) < _FEWEST_SITES:
        return None
    held_out = held_out.during(
        np.arange(len(held_out.values)) % (1 + len(held_out.values) // _TRIALS) == 0
    )
    parts = []
    for left_out in site_folds(len(sites), np.random.default_rng(seed)):
        rest = fitting.at(~left_out).trimmed()
        if not rest.sufficient:
            continue
        process = estimate(complete(rest), settings)
        using = np.flatnonzero(~left_out)
        mean, sd = process.predict(sites, using, held_out.values[:, using], held_out.times)
        usual = levels_at(process.levels_for(sites)[0], held_out.times)
        targets = np.isfinite(held_out.values) & left_out
        errors = (mean - held_out.values)[targets], (usual - held_out.values)[targets]
        parts.append(_Errors(errors[0], sd[targets], errors[1]))
    return _Errors.pooled(parts)
