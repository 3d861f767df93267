"""The report: one HTML file that holds its own style and pictures, and no script."""

import base64
import io
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from motepilot.progress import Progress, silent
from motepilot.report import charts, maps, phrases, style
from motepilot.report.concerns import concerns
from motepilot.report.findings import Choices, Findings, gather
from motepilot.store import Project, replacing
from motepilot.wording import counted
from motepilot.workflows.layout import Layout
from motepilot.workflows.queries.quality import GOOD_RECEPTION

__all__ = ["Choices", "Report", "write_report"]

_DEFAULT_NAME = "report.html"
_MAP_INCHES = 3.4  # so that the plan fits under the summary


@dataclass(frozen=True)
class Report:
    path: Path
    plan: str | None
    sections: tuple[str, ...]
    omitted: dict[str, str]
    """Why each missing part is missing."""
    warnings: tuple[str, ...]
    """What the report's first page tells its reader to look into."""


def write_report(
    project: Project, path: Path | None, choices: Choices, progress: Progress = silent
) -> Report:
    """Of a project at any stage. By default the file goes into the project's folder."""
    path = path or project.path / _DEFAULT_NAME
    found = gather(project, choices, progress)
    progress("Drawing", None)
    sections, warnings = _sections(found), concerns(found)
    environment = Environment(
        loader=PackageLoader("motepilot.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= phrases.FILTERS
    page = environment.get_template("report.html").render(
        vars(found),
        note=choices.note,
        sections=sections,
        concerns=warnings,
        pictures={name: _address(figure) for name, figure in _figures(found).items()},
        good_reception=GOOD_RECEPTION,
        version=version("motepilot"),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
    plan = found.plan.name if found.plan else None
    return Report(path, plan, sections, found.omitted, tuple(warnings))


def _sections(found: Findings) -> tuple[str, ...]:
    """The names of their templates, in the order of the page."""
    subjects = {
        "plan": found.plan,
        "sites": found.layout and not found.plan,
        "outlook": found.outlook,
        "verification": found.verified,
        "curve": found.curve,
        "models": found.field_scores or found.link_scores,
        "data": found.channels or found.links,
        "installation": found.installation,
    }
    return tuple(name for name, subject in subjects.items() if subject)


def _figures(found: Findings) -> dict[str, Figure]:
    figures = _maps(found, found.layout) if found.layout else {}
    if found.curve:
        figures["curve"] = charts.curve_figure(found.curve, found.plan)
    if found.timeline:
        figures["timeline"] = charts.timeline_figure(found.timeline)
    if found.settling and found.settling.steps:
        figures["settling"] = charts.settling_figure(found.settling)
    if found.links and found.layout:
        figures["links"] = charts.links_figure(found.links)
    return figures


def _maps(found: Findings, layout: Layout) -> dict[str, Figure]:
    def drawn(*panels: maps.Deployment) -> Figure:
        return maps.map_figure(
            layout.names, layout.positions, panels, found.floor, tallest=_MAP_INCHES
        )

    plan, placed = found.plan, layout.names
    if plan is None or found.installation is None:
        read = [site for site in placed if any(site in c.completeness for c in found.channels)]
        title = f"{counted(len(placed), 'site')}, {len(read):,} of them with readings"
        base = found.base if found.base in placed else None
        return {"sites": drawn(maps.Deployment(title, base, read))}
    errands = replace(
        maps.of_plan(plan),
        title="",
        edges=(),
        spare_edges=(),
        moves=[(move.source, move.target) for move in found.installation.moves],
        to_collect=[left.place.site for left in found.installation.leftovers],
    )
    figures = {"plan": drawn(*maps.panels_of(plan)), "installation": drawn(errands)}
    if found.outlook:
        figures["outlook"] = maps.error_figure(
            layout.positions, found.outlook, found.floor, tallest=_MAP_INCHES
        )
    return figures


def _address(figure: Figure) -> str:
    """As an image, a drawing can neither clash with the page's ids nor run anything."""
    drawing = io.BytesIO()
    style.write(figure, drawing, "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
