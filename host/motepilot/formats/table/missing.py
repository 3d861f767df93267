"""The words and the numbers that files write where they have no value."""

from collections.abc import Collection

from motepilot.formats.table.titles import Title
from motepilot.formats.table.units import Unit

_WORDS = (
    "NA N/A N.A. N.A N/D #N/A #NA #NV #DIV/0! #VALUE! <NA> NaN NAN -NaN NaT NULL (null) None nil "
    "missing nodata undefined unavailable unknown \\N - -- --- ---- --.- . ? \u2013 \u2014"
)
MISSING_WORDS = frozenset({"", *_WORDS.split(), *_WORDS.lower().split()})

_CODES = (-888.88, -888.9, -999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999)
# These could be a pressure or a signal's strength, but no air is so hot, cold or damp.
_CLIMATE_CODES = (-99, -99.9, -99.99, -32768, 999, 999.9, 6999, 7999, 9999, 9999.9, 32767, 99999)
_DIRECTION_CODES = (990, 999)  # a wind that veers


def is_missing(cell: str, more_words: Collection[str] = ()) -> bool:
    return cell.lower() in MISSING_WORDS or cell in more_words


def missing_codes(title: Title | None = None) -> tuple[float, ...]:
    """The numbers that stand for no value: anywhere, or under this title."""
    in_tenths = title and title.written_unit.startswith("0")
    if title and title.quantity in ("temperature", "humidity") and not in_tenths:
        return _CODES + _CLIMATE_CODES
    return _CODES + _DIRECTION_CODES if title and title.unit == Unit("°") else _CODES
