"""Gaussian process models of a sensed field and of radio links. Arrays in, arrays out."""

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
    "FieldKind",
    "FieldModel",
    "FieldScores",
    "LinkModel",
    "LinkPrediction",
    "LinkScores",
    "Prediction",
    "field_fit_bytes",
    "fit_field",
    "fit_links",
    "held_out_times",
    "link_fit_bytes",
    "measured_transmissions",
]
