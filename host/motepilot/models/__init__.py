"""Gaussian process models of a sensed field and of radio links. Arrays in, arrays out."""

from motepilot.models._field.blocks import CovarianceBlocks
from motepilot.models._field.fit import fit_field, held_out_times
from motepilot.models._field.model import FieldKind, FieldModel, FieldScores
from motepilot.models._field.transform import Prediction
from motepilot.models._links.binomial import MOST_TRANSMISSIONS
from motepilot.models._links.fit import fit_links
from motepilot.models._links.model import (
    LinkModel,
    LinkPrediction,
    LinkScores,
    measured_transmissions,
)

__all__ = [
    "MOST_TRANSMISSIONS",
    "CovarianceBlocks",
    "FieldKind",
    "FieldModel",
    "FieldScores",
    "LinkModel",
    "LinkPrediction",
    "LinkScores",
    "Prediction",
    "fit_field",
    "fit_links",
    "held_out_times",
    "measured_transmissions",
]
