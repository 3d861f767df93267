"""How commands speak: results on standard output, everything else on standard error.

Nothing here reads markup, and control characters are spelled out, so a user's text stays text.
"""

import json
import re
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence

import typer

from motepilot.results import plain
from motepilot.wording import cell as cell

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMERIC = re.compile(r"[-+\d.,e]*( ?%)?")


def say(text: str = "") -> None:
    """Print part of the result."""
    print(printable(text))


def note(text: str) -> None:
    typer.echo(printable(text), err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _labelled("Warning:", "yellow", warning)


def error(message: str) -> None:
    _labelled("Error:", "red", message)


def next_step(*words: object) -> None:
    """Suggest `motepilot WORDS`, quoted so that it can be pasted into a shell."""
    _labelled("Next:", "cyan", shlex.join(["motepilot", *map(str, words)]))


def print_json(result: object) -> None:
    """Print dataclasses, mappings, arrays, paths and times as strict JSON; NaN becomes null."""
    print(dumps(result, indent=2))


def dumps(value: object, indent: int | None = None) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False)


def print_facts(facts: Mapping[str, object]) -> None:
    """Print one aligned line for each label and value."""
    width = max(map(len, facts), default=0)
    for label, value in facts.items():
        say(f"{label:<{width}}  {cell(value)}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns, numbers to the right. No cell is ever cut to fit the terminal."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=None, pad_edge=False)
    for column, title in enumerate(header):
        numeric = all(_NUMERIC.fullmatch(cell(row[column])) for row in rows)
        table.add_column(Text(printable(title)), justify="right" if numeric else "left")
    for row in rows:
        table.add_row(*(Text(printable(cell(value))) for value in row))
    console = Console(width=10_000)
    with console.capture() as captured:
        console.print(table)
    for line in captured.get().splitlines():
        print(line.rstrip())


def printable(text: str) -> str:
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def _labelled(label: str, colour: str, text: str) -> None:
    sys.stdout.flush()  # keeps the order when both streams go to one file
    typer.echo(f"{typer.style(label, fg=colour, bold=True)} {printable(text)}", err=True)
