"""How results show themselves in a notebook: small tables in plain HTML."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from motepilot.wording import cell

_MOST_ROWS = 40


def facts(title: str, values: Mapping[str, object]) -> str:
    """A label and its value on each row. A value of None is left out."""
    rows = (
        f'<tr><th style="text-align:left">{escape(label)}</th>{_cells("td", [value])}</tr>'
        for label, value in values.items()
        if value is not None
    )
    return _table(title, rows)


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A long table is cut, and says so."""
    shown = [f"<tr>{_cells('td', row)}</tr>" for row in rows[:_MOST_ROWS]]
    if len(rows) > _MOST_ROWS:
        title += f" (the first {_MOST_ROWS} of {len(rows)})"
    return _table(title, [f"<tr>{_cells('th', header)}</tr>", *shown])


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f'<{tag} style="text-align:left">{escape(cell(v))}</{tag}>' for v in values)


def _table(title: str, rows: Iterable[str]) -> str:
    caption = (
        f'<caption style="text-align:left;white-space:nowrap"><b>{escape(title)}</b></caption>'
    )
    return f"<table>{caption}{''.join(rows)}</table>"
