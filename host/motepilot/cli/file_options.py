"""Options that say what a file does not say itself."""

from typing import Annotated, Any

import typer

from motepilot.cli import values


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="How the files are written")


Columns = Annotated[
    list[str] | None,
    _option("NAME,...", "All columns, in place of a header; - skips one. Once for each file."),
]
Encoding = Annotated[str | None, _option("NAME", "Of text that is not Unicode, as in cp1250.")]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook.")]
Decimal = Annotated[str | None, _option("point|comma", "The decimal mark.")]
Missing = Annotated[
    list[str] | None, _option("TEXT", "A word or number that means no reading. Repeatable.")
]
DateOrder = Annotated[str | None, _option("dmy|mdy|ymd", "How to read 01/02/2024 or 01/02/03.")]
Timezone = Annotated[
    str | None, _option("ZONE", "Of times with no offset: Europe/Berlin, +01:00. Default: UTC.")
]
RepeatedHour = Annotated[
    str | None, _option("first|second", "For a time that came twice, if the rows do not show it.")
]
TimeUnit = Annotated[
    str | None,
    _option("UNIT", "What a numeric time counts: ns, us, ms, s, min, h, d, spreadsheet."),
]
Start = Annotated[
    str | None, _option("TIME", "The time of the first row, or from which --time-unit counts.")
]
Step = Annotated[str | None, _option("LENGTH", "From row to row, if they have no times: 5min, 1h.")]
SiteColumn = Annotated[str | None, _option("TITLE", "The column that names the sites.")]
TemperatureUnit = Annotated[
    str | None, _option("C|F|K", "Of temperatures that name no unit. Default: C.")
]
Crs = Annotated[
    str | None, _option("EPSG:N|metres", "What the x and y of sites are. Default: metres.")
]


def split_columns(options: list[str] | None) -> list[list[str]]:
    return [values.site_ids([option]) for option in options or ()]
