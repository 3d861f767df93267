"""From the text of an option to its value. Faults raise InputError."""

import csv


def time(text: str | None, option: str) -> int | None:
    """Milliseconds since 1970, from any form that a file may have."""
    from motepilot.formats import parse_time

    return None if text is None else parse_time(text, option)


def site_ids(options: list[str] | None) -> list[str]:
    """The ids of a repeatable ID,... option. An id with a comma goes in quotes, as in a file."""
    lines = "\n".join(options or ()).splitlines()
    cells = (cell.strip() for row in csv.reader(lines, skipinitialspace=True) for cell in row)
    return [cell for cell in cells if cell]
