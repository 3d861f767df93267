"""Cross-validation over times and sites, which makes every choice of the field model."""

from dataclasses import dataclass, replace

import numpy as np

from motepilot.models._arrays import Floats
from motepilot.models._field.analogues import Analogues
from motepilot.models._field.kernel import fit_kernel, localise
from motepilot.models._field.limits import Saturation
from motepilot.models._field.model import FieldKind
from motepilot.models._field.process import FieldSettings, level_moment
from motepilot.models._field.readings import (
    DAY_S,
    Completed,
    Snapshots,
    complete,
    conditioned,
    levels_at,
)
from motepilot.models._field.shrinkage import Evidence
from motepilot.models._field.transform import Transform, transforms_for
from motepilot.models._field.trials import (
    FEWEST_SITES,
    FEWEST_TIMES,
    MOST_SENSORS,
    TRIALS,
    Judge,
    Outcomes,
    Trials,
    planned_order,
)
from motepilot.models._sites import site_folds

_BLENDS = (0.15, 0.3, 0.45, 0.6, 0.8)
_SHRINKAGES: dict[FieldKind | None, tuple[float, ...]] = {
    "nonstationary": (0.0,),
    "blend": _BLENDS,
    "stationary": (1.0,),
    None: (0.0, *_BLENDS, 1.0),
}
_LOCALITIES: dict[FieldKind | None, tuple[float, ...]] = {
    "nonstationary": (1.0, 20.0),
    "blend": (0.0, 1.0, 20.0),
    "stationary": (0.0,),
    None: (0.0, 1.0, 20.0),
}
_PROFILE_WEIGHTS = (0.0, 0.6, 0.9)
_SHORTEST_PROFILE_S = 1.9 * DAY_S  # a cycle must be seen twice to be told from chance
_SENSOR_SHARES = (0.1, 0.2, 0.4)
_TAILS = (1.0, 1.1, 1.2, 1.3, 1.4)
_BEYOND_CHANCE = 0.95
_CLEAR_GAIN = 0.99  # a transform must earn its place
_MOST_SITES, _MOST_TIMES = 128, 750  # enough to make a few choices


@dataclass(frozen=True)
class FieldChoice:
    transform: Transform
    data: Completed  # transformed
    settings: FieldSettings


def select(readings: Snapshots, kind: FieldKind | None, seed: int) -> FieldChoice:
    """Held-out blocks of time choose one thing after another; then held-out sites the kernels."""
    part = _sample(readings, seed)
    transform, settings = _choose(part, kind, seed)
    data = sampled = complete(part.transformed(transform))
    more = 1.5  # the folds saw two thirds of the times
    if part is not readings:
        data = complete(readings.transformed(transform))
        more *= max(data.moments(0)[2] / sampled.moments(0)[2], 1)
    if len(part.values) >= FEWEST_TIMES:
        shrinkage = settings.shrinkage / (settings.shrinkage + more * (1 - settings.shrinkage))
        locality = _choose_locality(sampled, _LOCALITIES[kind], seed)
        settings = replace(settings, shrinkage=shrinkage, locality=locality)
    return FieldChoice(transform, data, settings)


def _sample(readings: Snapshots, seed: int) -> Snapshots:
    part = readings.thinned(_MOST_TIMES)
    if len(part.sites) > _MOST_SITES:
        part = part.at(np.random.default_rng(seed).permutation(len(part.sites)) < _MOST_SITES)
        part = part.trimmed()
    return part if part.sufficient else readings


def _choose(
    readings: Snapshots, kind: FieldKind | None, seed: int
) -> tuple[Transform, FieldSettings]:
    shrinkages, localities = _SHRINKAGES[kind], _LOCALITIES[kind]
    settings = FieldSettings(
        shrinkages[len(shrinkages) // 2], 0.0, localities[len(localities) // 2]
    )
    if len(readings.values) < FEWEST_TIMES:
        return Transform(), settings
    validations = [_Validation(readings, each, seed) for each in transforms_for(readings.values)]
    if not len(validations[0].outcomes(settings)):
        return Transform(), settings
    if readings.times is not None and np.ptp(readings.times) >= _SHORTEST_PROFILE_S:
        settings = validations[0].best(
            [replace(settings, profile_weight=weight) for weight in _PROFILE_WEIGHTS]
        )
    best = _choose_transform(validations, settings)
    settings = best.best([replace(settings, shrinkage=each) for each in shrinkages])
    transform = best.unbiased_transform(settings)
    settings = replace(settings, widening=best.outcomes(settings).widening)
    if kind != "stationary":
        settings = replace(settings, analogues=best.analogues_help(settings))
    return transform, settings


class _Fold:
    """A block of time, and what the other times say about it."""

    def __init__(self, fitting: Snapshots, held_out: Snapshots, seed: int) -> None:
        self._data, self._held_out, self._seed = complete(fitting), held_out.sample(TRIALS), seed
        self._evidence: dict[float, Evidence] = {}

    def outcomes(self, settings: FieldSettings) -> Outcomes:
        """Every other trial has the sensors that a planner would choose, the rest random ones.

        A planner seeks out the flaws of a covariance, which random sensors would seldom meet.
        """
        levels, covariance = self._model(settings)
        trials = Trials(self._held_out, levels, _SENSOR_SHARES, repeats=2)
        ranks = trials.random_ranks(self._seed)
        ranks[::2] = np.argsort(planned_order(covariance))
        return trials.outcomes(covariance, ranks)

    def with_and_without_analogues(self, settings: FieldSettings) -> tuple[Outcomes, Outcomes]:
        levels, covariance = self._model(settings)
        values, times = self._held_out.values, self._held_out.times
        analogues, order = Analogues.of(self._data), planned_order(covariance)
        prior = np.broadcast_to(levels_at(levels, times), values.shape)
        corrected, plain = [], []
        for share in _SENSOR_SHARES:
            using = order[: min(max(round(share * len(order)), 1), MOST_SENSORS)]
            mean, variance = conditioned(prior, covariance, using, values[:, using])
            correction = analogues.correction(levels, covariance, using, values[:, using], times)
            targets = np.isfinite(values) & (variance > 0)
            plain.append(Outcomes(values[targets], mean[targets], np.sqrt(variance[targets])))
            corrected.append(replace(plain[-1], mean=(mean + correction)[targets]))
        return Outcomes.pooled(corrected), Outcomes.pooled(plain)

    def _model(self, settings: FieldSettings) -> tuple[Floats, Floats]:
        weight = settings.profile_weight
        if weight not in self._evidence:
            self._evidence[weight] = Evidence.of(self._data, weight)
        return self._evidence[weight].levels, self._evidence[weight].covariance(settings.shrinkage)


class _Validation:
    """How settings fare on all blocks of time, under one transform."""

    def __init__(self, readings: Snapshots, transform: Transform, seed: int) -> None:
        self.judge = Judge(transform, Saturation.of(readings.values))
        readings = readings.transformed(transform)
        self._folds = [
            _Fold(fitting, held_out, seed + number)
            for number, (fitting, held_out) in enumerate(map(readings.split, readings.blocks()))
            if fitting.sufficient
        ]
        self._outcomes: dict[FieldSettings, list[Outcomes]] = {}

    def outcomes(self, settings: FieldSettings) -> Outcomes:
        return Outcomes.pooled(self._by_fold(settings))

    def rmse(self, settings: FieldSettings) -> float:
        return self.judge.rmse(self._calibrated(settings))

    def best(self, candidates: list[FieldSettings]) -> FieldSettings:
        """The middle one, unless another wins by far or in every fold: three folds are few."""
        usual, winner = candidates[len(candidates) // 2], min(candidates, key=self.rmse)
        by_far = self.rmse(winner) < _BEYOND_CHANCE * self.rmse(usual)
        always = np.all(self._rmse_by_fold(winner) < self._rmse_by_fold(usual))
        return winner if by_far or always else usual

    def quantile_loss(self, settings: FieldSettings) -> float:
        return self.judge.quantile_loss(self._calibrated(settings))

    def unbiased_transform(self, settings: FieldSettings) -> Transform:
        """The transform, with the tails that make its means add up to the held-out total."""
        if self.judge.transform.power == 1:
            return self.judge.transform
        outcomes = self._calibrated(settings)
        return min(
            (replace(self.judge.transform, tails=tails) for tails in _TAILS),
            key=lambda each: abs(replace(self.judge, transform=each).errors(outcomes).mean()),
        )

    def analogues_help(self, settings: FieldSettings) -> bool:
        pairs = [fold.with_and_without_analogues(settings) for fold in self._folds]
        corrected, plain = (
            Outcomes.pooled(list(parts)).widened(settings.widening)
            for parts in zip(*pairs, strict=True)
        )
        return len(plain) > 0 and self.judge.rmse(corrected) < self.judge.rmse(plain)

    def _by_fold(self, settings: FieldSettings) -> list[Outcomes]:
        if settings not in self._outcomes:
            self._outcomes[settings] = [fold.outcomes(settings) for fold in self._folds]
        return self._outcomes[settings]

    def _rmse_by_fold(self, settings: FieldSettings) -> Floats:
        widening, parts = self.outcomes(settings).widening, self._by_fold(settings)
        return np.array([self.judge.rmse(part.widened(widening)) for part in parts if len(part)])

    def _calibrated(self, settings: FieldSettings) -> Outcomes:
        outcomes = self.outcomes(settings)
        return outcomes.widened(outcomes.widening)


def _choose_transform(validations: list[_Validation], settings: FieldSettings) -> _Validation:
    """The one with the best intervals, of those whose means are about as good as without."""
    plain = validations[0]
    most = plain.rmse(settings) / _CLEAR_GAIN
    rivals = [each for each in validations[1:] if each.rmse(settings) <= most]
    best = min(rivals, key=lambda each: each.quantile_loss(settings), default=plain)
    clear = best.quantile_loss(settings) < _CLEAR_GAIN * plain.quantile_loss(settings)
    return best if clear else plain


def _choose_locality(data: Completed, localities: tuple[float, ...], seed: int) -> float:
    """The kernels with the least expected CRPS at held-out sites: it judges the intervals too."""
    sites = data.readings.sites
    if len(localities) == 1 or len(sites) < FEWEST_SITES:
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
            extension = kernel.extend(sites[left_out])
            miss = np.eye(len(sites))[left_out]
            miss[:, ~left_out] = -extension.weights
            actual = np.abs(((miss @ moment) * miss).sum(axis=1))
            claimed = extension.residual_variance
            loss[locality] += np.sum(np.sqrt(2 * (actual + claimed)) - np.sqrt(claimed))
    return min(loss, key=loss.__getitem__)
