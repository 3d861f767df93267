"""What all views share: typed requests in, JSON out."""

from typing import Annotated, Any, TypeVar

import msgspec
import numpy as np
from flask import Response, request

from motepilot.errors import InputError

PlanNumber = Annotated[str, msgspec.Meta(pattern=r"\A[0-9]{1,9}\Z")]
"""On the command line a plan may also be a path, which no page may give."""

FloorNumber = Annotated[int, msgspec.Meta(ge=1, le=1000)]
Milliseconds = Annotated[int, msgspec.Meta(ge=-(2**53), le=2**53)]

_Kind = TypeVar("_Kind")

_DIGITS = 4


def asked(kind: type[_Kind]) -> _Kind:
    """The JSON in the body, or else in the query's `q`, as this dataclass."""
    text = request.get_data() if request.method == "POST" else request.args.get("q", "{}")
    try:
        return msgspec.json.decode(text, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"the request is malformed: {error}.\nReload the page.") from error


def answer(result: object) -> Response:
    """Dataclasses, mappings and arrays as JSON; NaN becomes null."""
    return Response(msgspec.json.encode(result, enc_hook=_plain), mimetype="application/json")


def _plain(value: Any) -> Any:
    """Arrays are for drawing, so they lose the digits that no screen shows."""
    if not isinstance(value, np.ndarray | np.generic):
        raise NotImplementedError(type(value))
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        finite = value[np.isfinite(value)]
        if finite.size and (spread := np.subtract(*np.quantile(finite, [0.9, 0.1]))):
            value = value.round(_DIGITS - int(np.floor(np.log10(spread))))
    return value.tolist()
