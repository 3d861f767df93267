"""Long results, written as they come: CSV, or a JSON list with an object for each row."""

import gzip
import sys
from collections.abc import Iterable, Sequence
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
    from motepilot.store import Project, replacing

    write = _write_json if as_json else write_csv
    if out is None:
        if not write(sys.stdout, header, rows):
            output.warn(["there are no rows."])
        return
    if Project.owns(project, out):
        raise InputError(f"--out: {out} is one of the project's own files.\nChoose another name.")
    open_text = gzip.open if out.suffix == ".gz" else open
    with replacing(out) as draft, open_text(draft, "wt", encoding="utf-8", newline="") as stream:
        count = write(stream, header, rows)
    output.note(f"Rows written to {out}: {count:,}")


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
