"""Cross-validation over times and sites: it chooses the settings, and it scores the result."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from motepilot.models._arrays import Floats, root_mean_square
from motepilot.models._field.kernel import fit_kernel
from motepilot.models._field.model import FieldKind, FieldScores
from motepilot.models._field.process import Settings, blend, estimate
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
    shrinkages = _SHRINKAGES[kind]
    settings = Settings(shrinkages[len(shrinkages) * 2 // 3], 0.0, local=kind != "stationary")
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
            lottery = _Lottery(held_out.values - levels_at(levels, held_out.times), seed + fold)
            for shrinkage in shrinkages:
                candidate = replace(settings, shrinkage=shrinkage, profile_weight=weight)
                trials[candidate].append(lottery.errors(blend(empirical, stationary, shrinkage)))
    results = {key: errors for key, parts in trials.items() if (errors := _Errors.pooled(parts))}
    if results:
        settings, errors = min(results.items(), key=lambda result: result[1].rmse)
        needed = np.quantile(np.abs(errors.error) / errors.sd, _COVERAGE) / _INTERVAL_SDS
        settings = replace(settings, widening=max(float(needed), 0.25))
    if kind in ("stationary", "nonstationary"):
        return settings

    fitting, held_out = _split(readings, _TIME_FOLDS - 1)
    options = replace(settings, local=False), replace(settings, local=True)
    plain, local = (_new_site_errors(fitting, held_out, option, seed) for option in options)
    return options[0] if plain and local and plain.rmse <= local.rmse else options[1]


def score(readings: Readings, final: Settings, kind: FieldKind | None, seed: int) -> FieldScores:
    """Repeat the whole fit, choice of settings included, without the last third, and test on it."""
    scores = FieldScores(_kind_of(final), daily_profile=final.profile_weight > 0)
    earlier, later = _split(readings, _TIME_FOLDS - 1)
    if len(readings.values) < _FEWEST_TIMES or not earlier.sufficient:
        return scores
    data = complete(earlier)
    settings = choose_settings(data, kind, seed)
    process = estimate(data, settings)
    lottery = _Lottery(later.values - levels_at(process.levels, later.times), seed)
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
    if settings.shrinkage == 1 and not settings.local:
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

    def __init__(self, anomalies: Floats, seed: int) -> None:
        count = int(np.clip(round(_SENSOR_SHARE * anomalies.shape[1]), 1, _MOST_SENSORS))
        rng = np.random.default_rng(seed)
        self._anomalies = anomalies[np.linspace(0, len(anomalies) - 1, _TRIALS).round().astype(int)]
        present = np.isfinite(self._anomalies)
        self._sensors = np.argsort(rng.random(present.shape) - present)[:, :count]
        # Where a sensor had to be drawn from the gaps, no target is left.
        self._targets = present
        np.put_along_axis(self._targets, self._sensors, False, axis=1)

    def errors(self, covariance: Floats) -> _Errors:
        cross = covariance[self._sensors]
        weights = np.linalg.inv(np.take_along_axis(cross, self._sensors[:, None], axis=2)) @ cross
        seen = np.take_along_axis(self._anomalies, self._sensors, axis=1)
        error = np.einsum("tk,tkn->tn", seen, weights) - self._anomalies
        variance = covariance.diagonal() - np.einsum("tkn,tkn->tn", weights, cross)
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
