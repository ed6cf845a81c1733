"""The report as one page that needs no other file: the answer, charts, tables, then inputs."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from mortval.core.result import Report, Result, Table
from mortval.report import selection
from mortval.report.charts.choices import charts_of
from mortval.report.fields import Style, style_of
from mortval.report.printable import printable

# Past these a page is no longer read, and is slow to make and to open.
DEALS_IN_FULL = 25
ROWS_A_TABLE = 5_000
# In characters: what a portrait page holds in small print and at full size. Longer text wraps.
_ROOM, _ROOM_AT_FULL_SIZE, _WIDEST_COLUMN = 150, 95, 30
_TITLES = {
    "strats": "The tape's mix",
    "speeds": "At other speeds",
    "decrement": "Balance left at each speed",
    "profile": "Value at other rates",
    "working": "How the fee is worked out",
    "schedule": "Fee and loss at each payment",
    "gap": "Repricing gap",
    "reckoning": "How it adds up",
}


class _Part(NamedTuple):
    """Those columns of a table that fit across one printed page."""

    headings: list[str]
    is_text: list[bool]
    rows: list[tuple[str, ...]]
    is_wide: bool


class _Grid(NamedTuple):
    """A table as the template draws it."""

    title: str
    parts: list[_Part]
    shown: int  # rows on the page
    length: int  # rows in the whole table


def render(report: Report, version: str) -> str:
    """The report as an HTML page. Many deals are listed first. The template escapes every text."""
    style, results = style_of(report.command), report.results
    templates = Environment(
        loader=PackageLoader("mortval.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["printable"] = lambda text: printable(str(text))
    is_batch = len(results) > 1
    return templates.get_template("report.html").render(
        command=report.command,
        version=version,
        today=date.today(),
        title=selection.report_title(report, style),
        errors=report.errors,
        listing=_grid("", selection.listing(report, style), len(results), style)
        if is_batch
        else None,
        grids=list(selection.grids(report, style)),
        deals=[
            _deal(result, report.varied, style, n)
            for n, result in enumerate(results[:DEALS_IN_FULL])
        ],
        other_warnings=dict.fromkeys(w for each in results[DEALS_IN_FULL:] for w in each.warnings),
    )


def _deal(result: Result, varied: Sequence[str], style: Style, number: int) -> dict[str, Any]:
    """What the template shows of one deal. `number` keeps its charts' ids apart from others'."""
    return {
        "name": style.show("name", selection.title(result, varied)),
        "about": selection.about(result, style),
        "conclusion": selection.paragraphs(result, style),
        "id": f"deal{number}",
        "headlines": selection.headlines(result, style),
        "answers": [
            _detail(x, table, style)
            for x, table in selection.usual_tables(result, style).items()
            if len(table)
        ],
        "figures": selection.figures(result, style),
        "warnings": dict.fromkeys(result.warnings),
        "assumptions": selection.assumptions(result, style),
        "charts": list(charts_of(result, f"deal{number}")),
        "tables": [
            _detail(name, result.tables[name], style)
            for name in sorted(result.tables, key=lambda name: name == "loans")
            if len(result.tables[name]) and (name not in style.usual_tables or name in style.brief)
        ],
        "inputs": result.inputs,
    }


def _detail(name: str, table: Table, style: Style) -> _Grid:
    top = Table({key: column[:ROWS_A_TABLE] for key, column in table.columns.items()})
    title = (
        _TITLES.get(name) or name.replace("_", " ").replace("cashflows", "cash flows").capitalize()
    )
    return _grid(title, selection.trimmed(top, style), len(table), style)


def _grid(title: str, columns: selection.Columns, length: int, style: Style) -> _Grid:
    """Columns laid out for the template. A table too wide to print comes in parts."""
    headings = [selection.heading(name, style) for name in columns]
    is_text = list(map(selection.is_text, columns.values()))
    texts = [selection.texts(name, columns, style) for name in columns]
    widths = [
        min(max(map(len, [*cells, *heading.split()])), _WIDEST_COLUMN) + 2
        for heading, cells in zip(headings, texts, strict=True)
    ]
    parts = [
        _Part(
            [headings[index] for index in part],
            [is_text[index] for index in part],
            list(zip(*(texts[index] for index in part), strict=True)),
            sum(widths) > _ROOM_AT_FULL_SIZE,
        )
        for part in (selection.in_parts(widths, is_text[1:2] == [True], _ROOM) if columns else ())
    ]
    return _Grid(title, parts, len(texts[0]) if texts else 0, length)
