"""Tables with one number for each site: its price, or its weight."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from motepilot.formats.table.header import Schema
from motepilot.formats.table.keys import SITE_NAMES, distinct_rows
from motepilot.formats.table.numbers import read_numbers
from motepilot.formats.table.table import Table

_NAMES = {"price": "price cost moteprice", "weight": "weight importance priority"}


@dataclass(frozen=True)
class Amounts:
    by_site: dict[str, float]
    warnings: tuple[str, ...] = ()


def read_prices(path: str | Path, sites: Collection[str]) -> Amounts:
    """Read `site,price` for some of `sites`."""
    return _read(path, "price", sites)


def read_weights(path: str | Path, sites: Collection[str]) -> Amounts:
    """Read `site,weight` for some of `sites`."""
    return _read(path, "weight", sites)


def _read(path: str | Path, role: str, sites: Collection[str]) -> Amounts:
    table = Table.read(path, Schema({"site": SITE_NAMES, role: _NAMES[role]}, (f"site,{role}",)))
    site, column = table.roles["site"], table.roles[role]
    ids = table.ids(site)
    known = {_composed(name): name for name in sites}
    for name in ids.values:
        if _composed(name) not in known:
            raise table.cell_error(site, name, "is not a site", "Correct it, or remove the row.")
    [numbers] = read_numbers(table, [column], shares=[column] if role == "weight" else [])
    table.refuse(~(numbers >= 0), column, f"is not a {role}", "Give a number of 0 or more.")
    amounts = numbers[distinct_rows(table, [ids.codes], [numbers], "site")]
    names = [name if name in sites else known[_composed(name)] for name in ids.values]
    return Amounts(dict(zip(names, amounts.tolist(), strict=True)), tuple(table.warnings))


def _composed(name: str) -> str:
    """macOS may save an accent apart from its letter."""
    return unicodedata.normalize("NFC", name)
