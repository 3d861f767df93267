"""Where readings were taken: a column says so, or the titles do, or the file is one logger's."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from motepilot.formats.readings.series import split_series
from motepilot.formats.readings.values import NO_NUMBERS, counts_rows
from motepilot.formats.table.header import Schema
from motepilot.formats.table.keys import SITE_NAMES
from motepilot.formats.table.numbers import is_number
from motepilot.formats.table.preamble import is_serial_title
from motepilot.formats.table.table import DoubtError, Table, TextColumn
from motepilot.formats.table.titles import name_key, parse_title
from motepilot.formats.time.dates import is_date
from motepilot.formats.time.roles import TIME_NAMES

# Any of these could be a site with a column of its own, so they count only above words.
_SERIES_NAMES = "series entity room place logger transmitter probe host topic metric tag tags"
_SERIAL = re.compile(r"[\w:-]{4,}")
_SUFFIXES = re.compile(r"(?:\.[A-Za-z]{1,7})?(?:\.gz)?$", re.IGNORECASE)
_EXPORT_STAMP = re.compile(r"[ _-]+(?:export[ _-]*)?(?:19|20)\d\d[-_]?\d\d[-_]?\d\d.*", re.I)
_NAME_THE_COLUMN = "Name the column of sites with --site-column, or the one site with --site."


class SiteColumn:
    """Finds the column that names each row's site, in the first part of a file."""

    def __init__(self, given: str | None) -> None:
        self._given = given
        self._column: int | None = None
        self._above = ""
        self.is_serial = False

    def read(self, table: Table) -> TextColumn | None:
        if not table.rows_above:
            self._column = self._find(table)
        table.roles.pop("site", None)
        if (column := self._column) is None:
            return None
        table.roles["site"] = column
        sites = self._filled_down(table, column) if self.is_serial else table.ids(column)
        if self._given is not None:
            if len({*sites.values, self._above or sites.values[0]}) > 1:
                raise table.error(None, "the rows name their own sites", "Leave out --site.")
            self._above = sites.values[0]
            return TextColumn.constant(self._given, len(sites.codes))
        return sites

    def _find(self, table: Table) -> int | None:
        if (wanted := table.hints.site_column) is not None:
            return _column_called(table, wanted)
        serials = [n for n in _spare(table) if _holds_serials(table, n)]
        column = table.roles.get("site")
        if column is not None and (serials or name_key(table.titles[column]) == "id"):
            titles = ["" if n == column else title for n, title in enumerate(table.titles)]
            other = Schema({"site": SITE_NAMES}, ()).roles(titles).get("site")
            apart = other is not None or serials or not _shares_times(table)
            if apart and counts_rows(table, column):
                column = other
        # A database gives every row the name of its table.
        is_name = column is not None and table.titles[column] == "name"
        if column is not None and not (is_name and len(table.text(column).values) == 1):
            return column
        words = [n for n in _spare(table) if n not in serials and _holds_words(table, n)]
        titled = Schema({"site": _SERIES_NAMES}, ()).roles([table.titles[n] for n in words])
        if column is not None and not (titled and table.text(words[titled["site"]]).values[1:]):
            return column
        if titled:
            return words[titled["site"]]
        self.is_serial = bool(serials)
        if serials or self._given is not None or table.hints.step is not None:
            return next(iter(serials), None)
        return (
            _by_its_cells(table, words)
            if words or not _metrics_are_sites(table)
            else table.roles["channel"]
        )

    def _filled_down(self, table: Table, column: int) -> TextColumn:
        """A logger may write its serial number on its first row alone."""
        cells = table.text(column)
        filled = np.array([bool(value) for value in cells.values])[cells.codes]
        last = np.maximum.accumulate(np.where(filled, np.arange(len(filled)), -1))
        first = self._above or next(filter(None, cells.values))
        codes = np.where(last < 0, len(cells.values), cells.codes[last])
        sites = TextColumn.of([*cells.values, first], codes)
        self._above = sites.values[sites.codes[-1]]
        return sites


def logger_site(table: Table, serial: str | None, known: Collection[str]) -> tuple[str, str]:
    """The site of one logger's file, and what gave it. A name that the project knows goes first."""
    path = table.path
    stem = _SUFFIXES.sub("", path.name, count=1).strip() or path.name
    stated = [serial] if serial else []
    names = dict.fromkeys(stated, "its serial number")
    for name in table.header.preamble.ids:
        names.setdefault(name, "the lines above its table")
    for name in (stem, _EXPORT_STAMP.sub("", stem)):
        names.setdefault(name, "the file's name")
    if counts_rows(table, 0, exactly=True):
        names.setdefault(table.titles[0], "the title of its first column")
    names.setdefault(path.absolute().parent.name, "the folder's name")
    site = next((name for name in names if name in known), next(iter(names)))
    return site, names[site]


def refuse_several_loggers(
    table: Table, time: NDArray[np.int64], values: NDArray[np.float64]
) -> None:
    """Rows are not one logger's if they often disagree at one time, or start anew with a label."""
    rows = pd.DataFrame({"time": time, "value": values}).dropna().drop_duplicates()
    if (again := rows.duplicated("time")).sum() > max(len(rows) / 4, 1):
        cause = "there is no column for site, and many rows give other values for the same time"
        raise table.error(int(rows.index[again][0]), cause, _NAME_THE_COLUMN)
    steps = np.diff(time)
    anew = min(steps < 0, steps > 0, key=np.count_nonzero)
    for column, use in table.uses.items():
        if use == NO_NUMBERS and anew.any() and _holds_words(table, column):
            changes = np.diff(table.text(column).codes) != 0
            if changes[anew].all() and changes.sum() <= 2 * anew.sum():
                cause = f'the times start anew where "{table.titles[column]}" changes'
                raise table.error(int(anew.argmax()) + 1, cause, _NAME_THE_COLUMN)


def refuse_hidden_sites(table: Table, series: TextColumn, time: NDArray[np.int64]) -> None:
    """One device may stand at several places, which only another label tells apart."""
    if table.hints.site_column is not None or table.rows_above:
        return
    for column in _spare(table):
        if _holds_words(table, column) and len((labels := table.text(column)).values) > 1:
            rows = pd.DataFrame({"series": series.codes, "time": time, "label": labels.codes})
            if rows.drop_duplicates().duplicated(["series", "time"]).sum() > len(rows) / 4:
                cause = f'many rows of one site and time differ only in "{table.titles[column]}"'
                raise table.error(None, cause, "Name the column of sites with --site-column.")


def _column_called(table: Table, wanted: str) -> int:
    for column, title in enumerate(table.titles):
        if wanted.strip().casefold() in (title.casefold(), parse_title(title).name.casefold()):
            return column
    titles = ", ".join(filter(None, table.titles[:20]))
    raise table.error(
        None, f'there is no column "{wanted}"', f"Give --site-column one of {titles}."
    )


def _spare(table: Table) -> list[int]:
    titled = (column for column, title in enumerate(table.titles) if title not in ("", "-"))
    return [column for column in titled if column not in table.roles.values()]


def _holds_serials(table: Table, column: int) -> bool:
    values = table.text(column).values if is_serial_title(table.titles[column]) else []
    return any(values) and all(_SERIAL.fullmatch(value) for value in values if value)


def _holds_words(table: Table, column: int) -> bool:
    """Whether every row has a label there. "21.4 °C" is none."""
    if is_number(table.strings(column)[0].as_py().strip()):
        return False
    return all(_is_a_label(value) for value in table.text(column).values)


def _is_a_label(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not (is_date(cell) or re.match(r"-?[\d.,]+[ °%]", cell))


def _moments(table: Table) -> TextColumn:
    first, *others = {table.roles[role] for role in TIME_NAMES if role in table.roles}
    moments = table.text(first)
    for column in others:
        moments = moments.joined(" ", table.text(column))
    return moments


def _shares_times(table: Table) -> bool:
    return "time" in table.roles and len(_moments(table).values) < 0.75 * len(table.lines)


def _metrics_are_sites(table: Table) -> bool:
    """A dashboard calls any series a metric."""
    column = table.roles.get("channel")
    if column is None or "value" not in table.roles or name_key(table.titles[column]) != "metric":
        return False
    return all(parts is None or parts[0] for parts in map(split_series, table.text(column).values))


def _by_its_cells(table: Table, words: Sequence[int]) -> int | None:
    """The column that tells several series apart, if its title does not show it."""
    is_long = "value" in table.roles and "channel" in table.roles
    varying = [column for column in words if len(table.text(column).values) > 1]
    if is_long and words and not varying and not table.is_whole:
        raise DoubtError(table.error(None, "there is no column for site", _NAME_THE_COLUMN))
    if not (is_long or ("value" in table.roles and varying) or _shares_times(table)):
        return None
    # Columns such as a device and its address make the same groups.
    if varying and len({table.text(column).codes.tobytes() for column in varying}) == 1:
        return varying[0]
    if not varying and not is_long:
        moments, rows = _moments(table), len(table.lines)
        for column in _spare(table)[:20]:
            ids = table.text(column)
            if 1 < len(ids.values) <= rows / 2 and all(map(str.isdecimal, ids.values)):
                varying += [column] * (len(moments.joined(" ", ids).values) > 0.9 * rows)
    if varying:
        titles = " or ".join(f'"{table.titles[column]}"' for column in varying)
        cause = f"there is no column called site, and {titles} may tell several sites apart"
        raise table.error(None, cause, _NAME_THE_COLUMN)
    return words[0] if is_long and len(words) == 1 else None
