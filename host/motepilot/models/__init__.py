"""Gaussian process models of a sensed field and of radio links. Arrays in, arrays out."""

from motepilot.models._estimation.estimate import Estimate
from motepilot.models._estimation.estimator import Estimator, EstimatorState
from motepilot.models._estimation.forecast import ErrorForecast, Forecaster
from motepilot.models._estimation.promise import PromiseBasis, PromiseCheck, check_promise
from motepilot.models._estimation.replay import Replay, replay
from motepilot.models._estimation.sending import Sending
from motepilot.models._field.blocks import CovarianceBlocks
from motepilot.models._field.fit import field_fit_bytes, fit_field, held_out_times
from motepilot.models._field.model import FieldKind, FieldModel, FieldScores
from motepilot.models._field.transform import Prediction
from motepilot.models._links.binomial import MOST_TRANSMISSIONS
from motepilot.models._links.fit import fit_links, link_fit_bytes
from motepilot.models._links.model import (
    LinkModel,
    LinkPrediction,
    LinkScores,
    measured_transmissions,
)

__all__ = [
    "MOST_TRANSMISSIONS",
    "CovarianceBlocks",
    "ErrorForecast",
    "Estimate",
    "Estimator",
    "EstimatorState",
    "FieldKind",
    "FieldModel",
    "FieldScores",
    "Forecaster",
    "LinkModel",
    "LinkPrediction",
    "LinkScores",
    "Prediction",
    "PromiseBasis",
    "PromiseCheck",
    "Replay",
    "Sending",
    "check_promise",
    "field_fit_bytes",
    "fit_field",
    "fit_links",
    "held_out_times",
    "link_fit_bytes",
    "measured_transmissions",
    "replay",
]
