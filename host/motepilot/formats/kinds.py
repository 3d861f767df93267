"""Telling which of an import's files a list of column names describes."""

from collections.abc import Sequence

from motepilot.errors import InputError
from motepilot.formats.links import LINKS, RECEPTIONS
from motepilot.formats.readings.reader import READINGS
from motepilot.formats.sites.reader import SITES

# The most demanding first: receptions have all that readings need.
_SCHEMAS = {
    "receptions": RECEPTIONS,
    "links": LINKS,
    "readings": READINGS,
    "sites": SITES,
}


def columns_by_kind(
    columns: Sequence[Sequence[str]], kinds: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    """Give each list to the one of `kinds` whose header it could be."""
    found: dict[str, tuple[str, ...]] = {}
    for names in columns:
        fitting = [
            k
            for k, schema in _SCHEMAS.items()
            if k in kinds and not schema.missing(schema.roles(names))
        ]
        kind = kinds[0] if len(kinds) == 1 else next(iter(fitting), None)
        if kind is None or not names:
            raise InputError(
                f'--columns "{",".join(names)}" fits none of the files.\n'
                "Name the columns as a header would, and import the files one by one."
            )
        if kind in found:
            raise InputError(f"--columns is given twice for the {kind}.\nGive it once per file.")
        found[kind] = tuple(names)
    return found
