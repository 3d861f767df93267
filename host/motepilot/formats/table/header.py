"""Finding a table's header among the first lines, and knowing its columns by their usual names."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from motepilot.errors import InputError
from motepilot.formats.hints import Hints
from motepilot.formats.table import preamble as notes
from motepilot.formats.table.missing import is_missing
from motepilot.formats.table.titles import name_key, parse_title
from motepilot.formats.table.units import known_unit

MOST_COLUMNS = 50_000

_DELIMITERS = ",;\t| "
_LINES_SEARCHED, _BYTES_SEARCHED = 200, 2**22
_MOST_NOTE_ROWS, _ROWS_COMPARED = 8, 10
_DATA = re.compile(r"[-+]?[\d.,][\d\s.,:/eE+TZ-]*")
_MOMENT = re.compile(r"\d+[-/.:]\d+[-/.:]\d|\d{8}")
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d")
# Rows may stop before such columns: a logger writes its serial number on the first row alone.
_OCCASIONAL = re.compile(
    r"comments?|notes?|remarks?|events?|(?:coupler|host|button)\w+|started|stopped|eof|endoffile"
)

Roles = dict[str, int]


@dataclass(frozen=True)
class Schema:
    """The columns that one kind of file may have."""

    names: Mapping[str, str]
    """For each role, the names that it goes by, the likeliest first, with spaces between them."""
    forms: Sequence[str]
    """The sets of roles that are enough, each written as its header would be. None: any will do."""
    advice: str = ""
    """What to say to someone whose header is not enough, if the forms do not say it well."""
    is_log: bool = False
    """Whether the rows are many measurements, of which a rare cut-off one can be left out."""
    by_content: Callable[[Sequence[str], Sequence[Sequence[str]], Roles], Roles] | None = None
    """Corrects the roles that some titles have, in view of the rows under them."""

    def roles(self, titles: Sequence[str]) -> Roles:
        """The column of each role that the titles have."""
        columns = {key: n for n, key in reversed([*enumerate(map(name_key, titles))])}
        found = {}
        for role, names in self.names.items():
            if name := next((name for name in names.split() if name in columns), None):
                found[role] = columns[name]
        return found

    def missing(self, roles: Roles) -> list[str]:
        """The roles that are lacking for the nearest form."""
        forms = (form.split(",") for form in self.forms)
        return min(([r for r in form if r not in roles] for form in forms), key=len, default=[])


@dataclass(frozen=True)
class SplitLine:
    """One line, split by one delimiter."""

    number: int
    delimiter: str
    cells: tuple[str, ...]
    """Without the empty ones at the end."""
    width: int
    """With them."""


@dataclass(frozen=True)
class Header:
    """All that stands above a table's first row."""

    number: int
    """The line of the titles."""
    delimiter: str
    titles: tuple[str, ...]
    """With the units and serial numbers that other lines give them."""
    roles: Roles = field(default_factory=dict)
    preamble: notes.Preamble = field(default_factory=notes.Preamble)
    note_lines: int = 0
    """How many lines lie between the titles and the first row."""
    occasional: int = 0
    """How many of the last columns a row may lack."""
    lines: frozenset[tuple[str, ...]] = frozenset()
    """Its own lines, which come again in files that were joined end to end."""


def top_of(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough text to find the header in, and all of the blocks again."""
    top = b""
    while top.count(b"\n") < _LINES_SEARCHED and (block := next(blocks, None)) is not None:
        top += block
        if len(top) > _BYTES_SEARCHED:
            break
    return top, itertools.chain([top], blocks)


def first_lines(path: Path, data: bytes) -> Iterator[SplitLine]:
    """Each of the first lines that is not blank, split by each delimiter in turn."""
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty.\nCheck that it was saved completely.")
    for number, raw in enumerate(itertools.islice(io.BytesIO(data), _LINES_SEARCHED), start=1):
        if max(map(raw.count, _DELIMITERS.encode()[:-1])) >= MOST_COLUMNS:
            raise InputError(
                f"{path}:{number}: there are more than {MOST_COLUMNS:,} columns.\n"
                "Split the file, or give each value a row of its own."
            )
        whole = raw.decode()
        ways = [(re.sub(r"^#\s+(?![,;|])", "", whole), each) for each in _DELIMITERS]
        if whole.startswith("#\t"):  # a comment, or the title of a counter
            ways.append((whole, "\t"))
        for text, delimiter in ways:
            spaced = text.replace("\t", " ") if delimiter == " " else text
            try:
                [cells] = csv.reader([spaced], delimiter=delimiter, skipinitialspace=True)
            except csv.Error:
                continue
            if filled := trimmed(cells):
                yield SplitLine(
                    number, delimiter, filled, len(filled if delimiter == " " else cells)
                )


def trimmed(cells: Sequence[str]) -> tuple[str, ...]:
    """Without the blanks around each cell, and the empty cells at the end."""
    bare = [cell.strip() for cell in cells]
    while bare and not bare[-1]:
        bare.pop()
    return tuple(bare)


def find_header(path: Path, data: bytes, schema: Schema, hints: Hints) -> Header:
    """The line that names the columns best, or --columns as a line just above the first row."""
    lines = list(first_lines(path, data))
    splits = {each: [line for line in lines if line.delimiter == each] for each in _DELIMITERS}
    remedy = schema.advice or f"The header must name the columns {' or '.join(schema.forms)}."
    if hints.columns:
        line, place = _named_by_the_user(path, splits, hints.columns), "--columns"
        roles, remedy = schema.roles(line.cells), remedy.replace("The header", "It")
    else:
        remedy = hints.advice(f"{remedy} For other names, or none, give --columns.")
        best = _best_line(lines, splits, schema)
        if best is None or not (best[1] or _names_sites(best[0], schema)):
            where = f"{path}:{lines[0].number}" if lines else path
            raise InputError(f"{where}: there is no header that names a known column.\n{remedy}")
        (line, roles), place = best, f"{path}:{best[0].number}"
    cells = line.cells
    if missing := schema.missing(roles):
        raise InputError(
            f"{place}: there is no column for {' and '.join(missing)}; the header has "
            f"{', '.join(cells[:8])[:200]}{', ...' if cells[8:] else ''}.\n{remedy}"
        )
    keys = [name_key(title) for title in cells]
    last = splits[line.delimiter][-1].cells
    for column in schema.roles(cells).values():
        twins = [n for n, key in enumerate(keys) if key == keys[column]]
        # A time may come again as a spreadsheet's number.
        dated = [n for n in twins if any(map(_MOMENT.match, last[n : n + 1]))]
        if (
            column in roles.values()
            and twins[1:]
            and (column, dated) != (roles.get("time"), [column])
        ):
            raise InputError(
                f'{place}: two columns are called "{cells[column]}".\nRename or remove one of them.'
            )
    above = data.split(b"\n", line.number)[: line.number - (not hints.columns)]
    preamble = notes.read_preamble([each.decode() for each in above])
    return _with_notes(line, roles, preamble, splits[line.delimiter], schema)


class _Merit(NamedTuple):
    """Of a line as the header. The earlier a field, the more it counts."""

    is_enough: bool
    is_delimited: bool
    heads_rows: bool
    known_titles: int
    titles: int


def _best_line(
    lines: Sequence[SplitLine], splits: Mapping[str, Sequence[SplitLine]], schema: Schema
) -> tuple[SplitLine, Roles] | None:
    best, most, seen = None, _Merit(False, False, False, -1, 0), Counter[str]()
    for line in lines:
        seen[line.delimiter] += 1
        below = splits[line.delimiter][seen[line.delimiter] :][: _MOST_NOTE_ROWS + _ROWS_COMPARED]
        is_its_row = best and line.delimiter == best[0].delimiter
        if best and is_its_row and most.heads_rows and _starts_rows(line, best[1]):
            break
        roles, merit = _judged(line, below, schema)
        # Of lines with no known title, the nearest to the rows is the likeliest.
        if merit > most or (merit == most and merit.heads_rows and not merit.known_titles):
            best, most = (line, roles), merit
    return best


def _starts_rows(line: SplitLine, roles: Roles) -> bool:
    """Whether a line has a time where a header says. No later line can then be the header."""
    return any(map(_MOMENT.match, line.cells[roles.get("time", len(line.cells)) :][:1]))


def _judged(line: SplitLine, below: Sequence[SplitLine], schema: Schema) -> tuple[Roles, _Merit]:
    """The roles that a line would give as the header, and its merit as one."""
    cells = line.cells
    roles = named = schema.roles(cells)
    rows = [*itertools.dropwhile(lambda row: not _holds_values(row.cells), below)]
    least = max(len(cells) - _occasional(cells), 2)
    fitting = [r.cells for r in rows if len(r.cells) <= len(cells) and r.width >= least]
    is_a_fact = len(cells) == 2 and _MOMENT.match(cells[1])  # such as "Date,2024-03-01"
    fits = len(fitting) > 0.6 * len(rows) and not is_a_fact
    # Any sentence splits at its spaces, so only its words can make it a header.
    if schema.by_content and fits and (named or line.delimiter != " "):
        roles = schema.by_content(cells, fitting, dict(named))
    enough = len(cells) > 1 and not schema.missing(roles)
    delimited = enough and line.delimiter != " "
    if not schema.forms:  # a decimal comma splits a row into more cells than its header has
        delimited = delimited and not any(other in "".join(cells) for other in ";\t")
    units = sum(bool(known_unit(cell)) for cell in cells[:20] if len(cell) > 1)
    heads_rows = bool(schema.forms) and enough and fits and 2 * units < len(cells)
    known = len({*named.values()})
    return roles, _Merit(enough, delimited, heads_rows, known, sum(map(bool, cells)))


def _holds_values(cells: Sequence[str]) -> bool:
    """Whether a row has a number or a time, other than a serial number or a unit's factor."""
    if notes.is_serial_title(cells[0]):
        return False
    return any(_NUMERIC.match(cell) and not _is_a_unit(cell) for cell in cells)


def _is_a_unit(cell: str) -> bool:
    return cell.startswith("0") and bool(known_unit(cell))


def _names_sites(line: SplitLine, schema: Schema) -> bool:
    """Where any titles will do, they may be numbers, but 64.375 is a reading and no id."""
    return not schema.forms and not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]", c) for c in line.cells)


def _with_notes(
    line: SplitLine,
    roles: Roles,
    preamble: notes.Preamble,
    lines: Sequence[SplitLine],
    schema: Schema,
) -> Header:
    """Take in the rows of units and the like that stand between the titles and the values."""
    above = [each.cells for each in lines if each.number < line.number]
    below = [each for each in lines if each.number > line.number][: _MOST_NOTE_ROWS + 1]
    # An untitled column before the time may label such rows.
    start = roles["time"] + 1 if roles.get("time") and not line.cells[0] else 0
    rows = [*itertools.takewhile(lambda row: _is_a_note(row.cells, roles, start, schema), below)]
    rows = rows if len(rows) < len(below) else []
    titles, names = notes.completed_titles(line.cells, [row.cells for row in rows], preamble, start)
    occasional = _occasional(titles)
    if {"site", "value"} <= roles.keys() and name_key(titles[roles["value"]]) == "state":
        occasional = len(titles) - 1 - max(roles.values())  # attributes that only some have
    own = [line.cells, *(row.cells for row in rows), *(above if schema.is_log else ())]
    return Header(
        line.number,
        line.delimiter,
        titles,
        roles,
        replace(preamble, ids=preamble.ids + names),
        note_lines=rows[-1].number - line.number if rows else 0,
        occasional=occasional if schema.is_log else 0,
        # A header of numbers may equal a row of numbers.
        lines=frozenset(cells for cells in own if any(map(str.isalpha, "".join(cells)))),
    )


def _is_a_note(cells: Sequence[str], roles: Roles, start: int, schema: Schema) -> bool:
    if "time" in roles and schema.forms:
        time = "".join(cells[roles["time"] : roles["time"] + 1])
        if start and not time and cells[0][:1].isalpha():
            return True
        dated = bool(re.search(r"\d", time)) and not time.startswith(("UTC", "GMT", "("))
        return not dated and not _holds_values([cell for cell in cells if cell != "1"] or ["1"])
    others = [cell for column, cell in enumerate(cells) if column != roles.get("site")]
    is_blank = all(map(is_missing, cells)) and "" in (
        cells[roles["site"] :][:1] if "site" in roles else [""]
    )
    return not schema.is_log and (is_blank or notes.has_units(others)) and not _holds_values(cells)


def _occasional(titles: Sequence[str]) -> int:
    return len([*itertools.takewhile(_is_occasional, reversed(titles[1:]))])


def _is_occasional(text: str) -> bool:
    title = parse_title(text)
    is_event = title.serial is not None and not title.written_unit and not title.quantity
    return is_event or notes.is_serial_title(text) or bool(_OCCASIONAL.fullmatch(name_key(text)))


def _named_by_the_user(
    path: Path, splits: Mapping[str, Sequence[SplitLine]], columns: Sequence[str]
) -> SplitLine:
    def values(line: SplitLine) -> int:
        return sum(bool(_DATA.fullmatch(cell)) for cell in line.cells)

    def fits(line: SplitLine) -> bool:
        return line.width >= len(columns)

    rows = {
        delimiter: [line for line in lines if 1 < len(line.cells) <= len(columns) and values(line)]
        for delimiter, lines in splits.items()
    }
    best = max(rows.values(), key=lambda split: (any(map(fits, split)), sum(map(values, split))))
    if not any(map(fits, best)):
        lines = itertools.chain(*splits.values())
        widest = max(lines, key=lambda line: (values(line), line.number), default=None)
        found = f", and line {widest.number} has {len(widest.cells)}" if widest else ""
        raise InputError(
            f"{path}: --columns names {len(columns)} columns{found}.\n"
            "Name every column, with - for one to leave out."
        )
    first = next(filter(fits, best))
    old = [line.cells for line in splits[first.delimiter] if line.number == first.number - 1]
    titles = notes.with_replaced_units(columns, old[0] if old else ())
    return SplitLine(first.number - 1, first.delimiter, tuple(titles), len(titles))
