"""Long results, written as they come: CSV, or a JSON list with an object for each row."""

import gzip
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from motepilot.cli import output
from motepilot.errors import InputError


def write_rows(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    project: Path,
    out: Path | None,
    as_json: bool,
) -> None:
    """Write to standard output, or replace `out`, gzipped if its name ends in .gz."""
    from motepilot.formats import write_csv

    with output_stream(project, out) as stream:
        count = (_write_json if as_json else write_csv)(stream, header, rows)
    if out is not None:
        output.note(f"Rows written to {out}: {count:,}")
    elif not count:
        output.warn(["there are no rows."])


@contextmanager
def output_stream(project: Path, out: Path | None) -> Iterator[TextIO]:
    """Standard output, or a file that takes the place of `out` once it is complete."""
    from motepilot.store import Project, replacing

    if out is None:
        yield sys.stdout
        return
    if Project.owns(project, out):
        raise InputError(f"--out: {out} is one of the project's own files.\nChoose another name.")
    open_text = gzip.open if out.suffix == ".gz" else open
    with replacing(out) as draft, open_text(draft, "wt", encoding="utf-8", newline="") as stream:
        yield stream


def rounded(value: float) -> float:
    """Nine significant digits of a prediction; the rest would only double the file."""
    return float(f"{value:.9g}")


def _write_json(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    count = 0
    stream.write("[")
    for count, row in enumerate(rows, start=1):
        stream.write(",\n" if count > 1 else "\n")
        stream.write(output.dumps(dict(zip(header, row, strict=True))))
    stream.write("\n]\n")
    return count
