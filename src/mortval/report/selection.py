"""What people are shown of a result, on a terminal and on a page alike."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from mortval.core.result import Cell, Report, Result, Table
from mortval.report.fields import Shown, Style
from mortval.report.precision import ERROR_SUFFIX, error_of_column, error_text, rounded, text_of
from mortval.report.printable import printable

Columns: TypeAlias = dict[str, list[Cell]]

# Columns left out while they only repeat another.
_DUPLICATE_OF = {"principal": "scheduled_principal", "total": "payment"}
_HEADLINES = 4
_A_CENT = 0.01


class SummaryLine(NamedTuple):
    """A summary field as it is shown: its label, its value as text, and a note on its meaning."""

    name: str
    label: str
    text: str
    note: str = ""
    breach: str = ""  # the words that mark it, if it is past a limit


def about(result: Result, style: Style) -> str:
    """The deal's file and currency, as one text to stand by its name."""
    cells = (result.summary.get(name) for name in ("file", "currency"))
    return ", ".join(style.show("", cell) for cell in cells if cell)


def title(result: Result, varied: Sequence[str]) -> str:
    """The deal's name, with the value of each key that was varied."""
    return ", ".join([str(result["name"]), *(f"{key} {result[key]}" for key in varied)])


def report_title(report: Report, style: Style) -> str:
    """The name of the one deal, or how many deals or cases there are."""
    count, name = (
        len(report.results),
        style.show("", report.results[0]["name"] if report.results else ""),
    )
    if count == 1:
        return name
    is_one_deal = report.varied and len({each["name"] for each in report.results}) == 1
    return f"{name}: {count:,} cases" if is_one_deal else f"{count:,} deals"


def shown_fields(result: Result, style: Style) -> Shown:
    """Every summary field as text."""
    return Shown(result, {name: text_of(result, name, style) for name in result.summary})


def headlines(result: Result, style: Style) -> list[SummaryLine]:
    """The few figures that matter most, in order."""
    lines = {each.name: each for each in figures(result, style)}
    return [lines[name] for name in dict.fromkeys(style.headline) if name in lines][:_HEADLINES]


def usual_tables(result: Result, style: Style) -> dict[str, Table]:
    """The tables that are part of the answer, with only their main columns."""
    tables = {name: result.tables[name] for name in style.usual_tables if name in result.tables}
    return {
        name: Table(
            {
                x: table.columns[x]
                for x in style.brief.get(name, table.columns)
                if x in table.columns
            }
        )
        for name, table in tables.items()
    }


def figures(result: Result, style: Style) -> list[SummaryLine]:
    """A line for each summary figure that is shown. A figure's standard error opens its note."""
    shown = shown_fields(result, style)
    notes = dict(style.notes)
    for name, instead in style.notes_beside.items():
        notes |= instead if result.summary.get(name) else {}

    def is_wanted(name: str) -> bool:
        other, value = style.shown_only_with.get(name, ("", None))
        return name not in style.paragraphs and result.summary.get(other) == value

    def breach(name: str) -> str:
        other, value = style.breaches.get(name, ("", ""))
        is_past = (
            shown.number(other) >= _A_CENT if value is None else result.summary.get(other) == value
        )
        return (style.breach_mark or "Breach") * is_past

    def note(name: str) -> str:
        error = result.summary.get(name + ERROR_SUFFIX)
        margin = (
            f"+/- {error_text(error, style.units.get(name))}" if isinstance(error, float) else ""
        )
        return "; ".join(filter(None, (margin, notes.get(name, "").format_map(shown))))

    return [
        SummaryLine(name, style.label(name), shown[name], note(name), breach(name))
        for name, cell in result.summary.items()
        if name not in (*style.hidden, *style.assumptions) and style.is_shown(name, cell)
        if not name.endswith(ERROR_SUFFIX) and is_wanted(name)
    ]


def paragraphs(result: Result, style: Style) -> list[str]:
    """The conclusion, with a paragraph for each of its findings and one for what is left."""
    rest = str(result.summary.get("conclusion") or "")
    if style.lead and not rest:
        rest = style.lead(shown_fields(result, style))
    findings = [str(text) for name in style.paragraphs if (text := result.summary.get(name))]
    for each in findings:
        rest = rest.replace(each, "")
    return [style.show("", text) for text in (*findings, rest.strip()) if text]


def assumptions(result: Result, style: Style) -> list[SummaryLine]:
    """A line for each assumption behind a result, such as its date, curve and model."""
    return [
        SummaryLine(name, style.label(name), style.show(name, result[name]))
        for name in dict.fromkeys(style.assumptions)
        if style.is_shown(name, result.summary.get(name))
    ]


def listing(report: Report, style: Style) -> Columns:
    """The main figures of many deals, or those that were named, a row each."""
    results = report.results

    def column(name: str) -> list[Cell]:
        return [result.summary.get(name) for result in results]

    names = dict.fromkeys(name for result in results for name in result.summary)
    left_out = (*style.assumptions, *style.not_listed, *style.hidden, *style.paragraphs)
    deals = set(zip(column("name"), column("file"), strict=True))
    columns = {} if report.varied and len(deals) == 1 else {"name": column("name")}
    if len(set(column("currency"))) > 1:
        columns["ccy"] = column("currency")
    if len(set(column("name"))) < len(deals):
        columns = {"file": column("file"), **columns}
    usual = (x for x in names if x not in left_out and not x.endswith(ERROR_SUFFIX))
    columns |= {name: column(name) for name in (*report.varied, *(report.fields or usual))}
    return columns if report.fields else _without_empty(columns, style)


class Grid(NamedTuple):
    """One figure of one deal over two varied keys: a row for each value of the first."""

    title: str
    headings: list[str]  # the first key, and then each value of the second
    rows: list[list[str]]


def grids(report: Report, style: Style) -> Iterator[Grid]:
    """If two keys were varied: each deal's grid of each named figure, or else of the main one."""
    if len(report.varied) != 2:
        return
    first, second = report.varied
    for (name, _), group in groupby(report.results, lambda x: (x["name"], x.summary.get("file"))):
        found = {(style.show("", x[first]), style.show("", x[second])): x.summary for x in group}
        down, across = (list(dict.fromkeys(keys)) for keys in zip(*found, strict=True))
        known = (x for x in style.main if any(row.get(x) is not None for row in found.values()))
        for field in report.fields or list(known)[:1]:
            rows = [
                [x, *(style.show(field, found.get((x, y), {}).get(field)) for y in across)]
                for x in down
            ]
            title = (
                f"{style.show('', name)}: {style.label(field)}, by {first} (down) and "
                f"{second} (across)"
            )
            yield Grid(title, [first, *across], rows)


def trimmed(table: Table, style: Style) -> Columns:
    """A table's columns, less those that are hidden, empty or only repeat another."""
    columns = {name: table.cells(name) for name in table.columns}
    if "period" in columns and list(columns).index("years" if "years" in columns else "period") > 2:
        columns.pop("years", None)  # it trails a schedule, for formulas
    unlike = {
        name: cells
        for name, cells in columns.items()
        if cells != columns.get(_DUPLICATE_OF.get(name, "")) and name not in style.hidden_columns
    }
    return _without_empty(unlike, style)


def _without_empty(columns: Columns, style: Style) -> Columns:
    return {
        name: cells
        for name, cells in columns.items()
        if any(style.is_shown(name, cell) for cell in cells)
    }


def texts(name: str, columns: Columns, style: Style) -> list[str]:
    """One column's cells as text, in the column's unit or in the one that each row names."""
    if units := columns.get(style.unit_named_by.get(name, "")):
        return list(map(style.show, map(str, units), columns[name]))
    error = error_of_column(name, columns)
    return [rounded(style.show(name, cell), cell, error) for cell in columns[name]]


def heading(name: str, style: Style) -> str:
    """A column's heading. One that a user wrote, as in a tape, keeps its spelling."""
    return style.heading(name) if name.isidentifier() and name.islower() else printable(name)


def is_text(cells: Sequence[Cell]) -> bool:
    """Whether a column holds any text, and so is aligned left and not right."""
    return any(isinstance(cell, str) for cell in cells)


def in_parts(widths: Sequence[int], second_is_text: bool, room: int) -> list[list[int]]:
    """The column indices of each part of a table that must fit `room`. Widths include the gaps.

    Each part opens with what names a row: the first column, and a short second one of text.
    """
    keys = [0, 1] if second_is_text and sum(widths[:2]) <= room // 2 else [0]
    parts = [list(keys)]
    for index in range(len(keys), len(widths)):
        if sum(widths[each] for each in (*parts[-1], index)) > room and parts[-1] != keys:
            parts.append(list(keys))
        parts[-1].append(index)
    return parts
