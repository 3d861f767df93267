"""Gaussian process models of a sensed field and of radio links. Arrays in, arrays out."""

from motepilot.models._field.fit import fit_field
from motepilot.models._field.model import FieldKind, FieldModel, FieldScores, Prediction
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
    "FieldKind",
    "FieldModel",
    "FieldScores",
    "LinkModel",
    "LinkPrediction",
    "LinkScores",
    "Prediction",
    "fit_field",
    "fit_links",
    "measured_transmissions",
]
