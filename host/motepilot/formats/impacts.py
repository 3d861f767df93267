"""What each outbreak scenario costs if a sensor at a site is the one to detect it.

Either a table, or the `.impact` file of TEVA-SPOT and the Water Security Toolkit: two lines of
counts, then rows of scenario, node number (-1 for undetected), minutes and impact.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats.table.header import Header, Schema
from motepilot.formats.table.keys import SITE_NAMES, distinct_rows
from motepilot.formats.table.numbers import read_numbers
from motepilot.formats.table.table import Table, TextColumn
from motepilot.formats.table.writing import from_spreadsheet
from motepilot.formats.text import read_bytes, to_utf8

_OF_A_SCENARIO = {
    "scenario": "scenario scenarioid scenarioname incident event outbreak",
    "undetected": "undetected undetectedimpact impactundetected",
    "probability": "probability scenarioprobability prob weight likelihood p",
}
_IMPACTS = Schema(
    {**_OF_A_SCENARIO, "site": SITE_NAMES, "impact": "impact damage harm loss"},
    forms=("scenario,site,impact",),
)
_SCENARIOS = Schema(_OF_A_SCENARIO, forms=("scenario,probability", "scenario,undetected"))
_FACTS = ("undetected", "probability")
_NOBODY = ("", "-1")
_TWO_LINES_OF_COUNTS = re.compile(rb"\s*\d+[ \t]*[\r\n]\s*\d+([ \t]+[\d.]+)*[ \t]*(?=[\r\n]|$)")
_MARKS_AND_PADDING = b"\0\xef\xbb\xbf\xfe\xff"


@dataclass(frozen=True)
class Impacts:
    """One row for each scenario and site that detects it; both index the names."""

    scenarios: tuple[str, ...]
    sites: tuple[str, ...]
    scenario: NDArray[np.int64]
    site: NDArray[np.int64]
    impact: NDArray[np.float64]
    undetected: NDArray[np.float64]
    probability: NDArray[np.float64]
    """This and `undetected` have one entry for each scenario. Probabilities add up to 1."""
    warnings: tuple[str, ...] = ()


def read_impacts(
    path: str | Path, scenarios: str | Path | None = None, nodemap: str | Path | None = None
) -> Impacts:
    """Read a `.impact` file, or a table `scenario,site,impact[,undetected][,probability]`.

    A row with no site gives the undetected impact too. `scenarios` is a table
    `scenario[,undetected][,probability]` that overrules both. `nodemap` names the nodes of a
    `.impact` file; by default it is the one beside the file whose name starts the same.
    """
    path = Path(path)
    raw = read_bytes(path)
    numbered = bool(_TWO_LINES_OF_COUNTS.match(raw[:1000].translate(None, _MARKS_AND_PADDING)))
    if nodemap is not None and not numbered:
        raise InputError(f"{path}: a table names its sites itself.\nLeave the node map out.")
    table = _impact_file(path, raw) if numbered else Table.read(path, _IMPACTS)
    ids, places = table.ids(table.roles["scenario"]), table.text(table.roles["site"])
    numbers = _numbers(table)
    impact, missed = numbers["impact"], np.isin(places.values, _NOBODY)[places.codes]
    if "undetected" in numbers:
        impact = np.where(missed & np.isnan(impact), numbers["undetected"], impact)
    table.refuse(np.isnan(impact), table.roles["impact"], "is no impact", "Give a number.")
    kept = distinct_rows(table, [ids.codes, places.codes], [impact], "scenario and site") & ~missed
    numbers["undetected"] = np.where(missed, impact, numbers.get("undetected", np.nan))
    facts = {role: _by_scenario(table, ids, numbers, role) for role in _FACTS}
    if scenarios is not None:
        _overrule(facts, Table.read(scenarios, _SCENARIOS), table)

    names = tuple(dict.fromkeys([*ids.values, *facts["undetected"], *facts["probability"]]))
    undetected = _undetected(table, names, facts["undetected"], impact, complete=numbered)
    if (worse := kept & (impact > undetected[ids.codes])).any():
        fault = (
            f"a detection does more harm than none, and was taken as none ({worse.sum()} in all)"
        )
        table.warn(int(worse.argmax()), fault)
    if not kept.any():
        raise table.error(None, "no site detects any scenario", "Check the file.")
    found = TextColumn.of([from_spreadsheet(name) for name in places.values], places.codes[kept])
    sites = _named(table, found, nodemap) if numbered else found
    probability = _probability(scenarios or path, names, facts["probability"], table.warnings)
    return Impacts(
        names,
        tuple(sites.values),
        ids.codes[kept],
        sites.codes,
        impact[kept],
        undetected,
        probability,
        tuple(table.warnings),
    )


def _impact_file(path: Path, raw: bytes) -> Table:
    data, warnings = to_utf8(path, raw)
    counts = _TWO_LINES_OF_COUNTS.match(data)
    last = counts[0].count(b"\n") + 1 if counts else 2
    table = Table(path, data, Header(last, " ", ("scenario", "node", "minutes", "impact")))
    table.roles = {"scenario": 0, "site": 1, "impact": 3}
    table.warnings += warnings
    return table


def _numbers(table: Table) -> dict[str, NDArray[np.float64]]:
    columns = {role: table.roles[role] for role in ("impact", *_FACTS) if role in table.roles}
    share = columns.get("probability", -1)
    arrays = read_numbers(table, [*columns.values()], shares=[share])
    numbers = dict(zip(columns, arrays, strict=True))
    if "probability" in numbers:
        remedy = "Give a number of 0 or more."
        table.refuse(numbers["probability"] < 0, share, "is not a probability", remedy)
    return numbers


def _by_scenario(
    table: Table, ids: TextColumn, numbers: dict[str, NDArray[np.float64]], role: str
) -> dict[str, float]:
    """What a column says of each scenario: on one of its rows, or the same on several."""
    if role not in numbers:
        return {}
    given = ~np.isnan(numbers[role])
    # Each empty cell has a key of its own, so that it disagrees with no other.
    key = np.where(given, ids.codes, -1 - np.arange(len(given)))
    rows = np.flatnonzero(distinct_rows(table, [key], [numbers[role]], "scenario") & given)
    return {ids.values[ids.codes[row]]: float(numbers[role][row]) for row in rows}


def _overrule(facts: dict[str, dict[str, float]], scenarios: Table, impacts: Table) -> None:
    ids, numbers = scenarios.ids(scenarios.roles["scenario"]), _numbers(scenarios)
    for role in _FACTS:
        facts[role] |= _by_scenario(scenarios, ids, numbers, role)
    known = {*impacts.ids(impacts.roles["scenario"]).values, *facts["undetected"]}
    if unknown := [name for name in ids.values if name not in known]:
        fault = f"is not a scenario of {impacts.path}"
        remedy = "Correct it. If no site detects it, give its impact in a column undetected."
        raise scenarios.cell_error(scenarios.roles["scenario"], unknown[0], fault, remedy)
    impacts.warnings += scenarios.warnings


def _undetected(
    table: Table,
    names: tuple[str, ...],
    given: dict[str, float],
    impact: NDArray[np.float64],
    *,
    complete: bool,
) -> NDArray[np.float64]:
    lacking = [name for name in names if name not in given]
    if lacking and (given or complete):
        remedy = "Add a row with the site -1 that gives it. The file may have been cut short."
        column = table.roles["scenario"]
        row = table.ids(column).row_of(lacking[0])
        raise table.cell_error(column, lacking[0], "has no undetected impact", remedy, row)
    worst = float(impact.max())
    if lacking:
        table.warn(
            None,
            f"an undetected scenario was given the greatest impact in the file, {worst:g}; a "
            "column undetected would say what it costs",
        )
    return np.array([given.get(name, worst) for name in names])


def _probability(
    path: str | Path, names: tuple[str, ...], given: dict[str, float], warnings: list[str]
) -> NDArray[np.float64]:
    if not given:
        return np.full(len(names), 1 / len(names))
    if lacking := [name for name in names if name not in given]:
        raise InputError(
            f'{path}: scenario "{lacking[0]}" has no probability ({len(lacking)} in all).\n'
            "Give one for every scenario, or for none."
        )
    shares = np.array([given[name] for name in names])
    if not (total := float(shares.sum())):
        raise InputError(f"{path}: every probability is 0.\nGive some scenario more than that.")
    if abs(total - 1) > 0.01:
        warnings.append(f"{path}: the probabilities add up to {total:g}, and were scaled to 1.")
    return np.asarray(shares / total)


def _named(table: Table, nodes: TextColumn, nodemap: str | Path | None) -> TextColumn:
    """The node map's names in its order, or the file's own numbers if there is no map."""
    path = _nodemap_beside(table.path) if nodemap is None else Path(nodemap)
    if path is None:
        table.warn(None, "no .nodemap lies beside the file, so sites are named by their numbers")
        return nodes
    data, warnings = to_utf8(path, read_bytes(path))
    names = Table(path, data, Header(0, " ", ("number", "node")))
    numbers, ids = names.ids(0), names.ids(1)
    distinct_rows(names, [numbers.codes], [ids.codes], "number")
    distinct_rows(names, [ids.codes], [numbers.codes], "node")
    index = {number: site for site, number in enumerate(numbers.values)}
    if unknown := [number for number in nodes.values if number not in index]:
        remedy = "Give the node map that was written with this file."
        raise table.cell_error(table.roles["site"], unknown[0], f"is not in {path}", remedy)
    table.warnings += warnings
    return TextColumn(ids.values, np.array([index[number] for number in nodes.values])[nodes.codes])


def _nodemap_beside(path: Path) -> Path | None:
    """Net3.nodemap serves Net3.impact and Net3_td.impact, but not Net30.impact."""
    ends = [found.start() for found in re.finditer(r"[-_.]|$", path.name)]
    maps = (
        path.with_name(f"{path.name[:end]}.nodemap{packed}")
        for end in reversed(ends)
        for packed in ("", ".gz")
    )
    return next((each for each in maps if each.is_file()), None)
