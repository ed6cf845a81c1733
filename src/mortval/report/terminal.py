"""The report for people at a terminal.

Columns are aligned here and not by rich's tables, which cut numbers short to fit the window
and take minutes over a large tape.
"""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from mortval.core.result import Report, Result, Table
from mortval.report import selection
from mortval.report.by_year import by_year, has_times
from mortval.report.fields import Style, style_of
from mortval.report.selection import Columns

WIDTH = 80
_NARROWEST_TEXT = 14  # to which a column of text is wrapped
_GAP = "  "
_LONG = 36  # rows, beyond which a schedule in two parts is hard to read
# A schedule's columns that follow from the others, in the order in which they are left out.
_SPARE = (
    *(f"{name}_p{k}" for k in (50, 5, 95) for name in ("smm", "closing_balance", "total")),
    *("opening_balance", "payment", "principal", "smm", "total"),
)


def render(report: Report, table: str | None, styled: bool = False, window: int = WIDTH) -> str:
    """The report as text: one deal in full, many as a list, or each with its named table.

    Tables may fill the `window`'s columns. Sentences keep to 80.
    """
    screen = _Screen(style_of(report.command), "\x1b[1m{}\x1b[0m" if styled else "{}", window)
    blocks = []
    if table is None and (grids := list(selection.grids(report, screen.style))):
        blocks = list(map(screen.grid, grids))
    elif table is None and report.results and (len(report.results) > 1 or report.fields):
        blocks = [screen.listing(report), [] if report.fields else screen.conclusions(report)]
    else:
        for result in report.results:
            if table and table in result.tables:
                shown = Table(
                    report.kept(result.tables[table].columns) or result.tables[table].columns
                )
                result = replace(result, tables={**result.tables, table: shown})
            blocks += screen.in_full(result, table)
    return "\n".join("".join(f"{line}\n" for line in block) for block in blocks if block)


def _wrapped(lead: str, text: str, indent: int | None = None) -> list[str]:
    """The lines of `text` after `lead`, with a hanging indent. No word is broken."""
    lines = textwrap.wrap(
        text,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * (len(lead) if indent is None else indent),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines or [lead.rstrip()]


@dataclass
class _TextColumn:
    """A table's column as text, with its width in terminal cells."""

    heading: str
    texts: list[str]
    is_text: bool
    width: int

    def lines(self, row: int) -> list[str]:
        """The lines of one cell: several if the column has been narrowed."""
        if cell_len(text := self.texts[row]) <= self.width:
            return [text]
        return [
            part
            for line in textwrap.wrap(text, self.width)
            for part in chop_cells(line, self.width)
        ]

    def padded(self, text: str) -> str:
        padding = " " * (self.width - cell_len(text))
        return text + padding if self.is_text else padding + text


def _span(columns: Sequence[_TextColumn]) -> int:
    """The width of columns side by side, with the gaps between them."""
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


@dataclass(frozen=True)
class _Screen:
    """A renderer of results as lines, for one style and one width of window."""

    style: Style
    bold: str  # a format for one text
    window: int

    def in_full(self, result: Result, table: str | None) -> Iterator[list[str]]:
        """The blocks of lines for one deal: title, conclusion, figures, assumptions and tables."""
        style, about = self.style, selection.about(result, self.style)
        title = style.show("name", result["name"]) + (f" ({about})" if about else "")
        yield list(map(self.bold.format, _wrapped("", title, indent=2)))
        yield from (_wrapped("", text) for text in selection.paragraphs(result, style))
        if table and table in result.tables:
            yield from (self._figures(result), self._assumptions(result))
            yield from self._detail(result.tables[table])
            return
        usual = selection.usual_tables(result, style)
        yield from (self._table(self._columns(selection.trimmed(x, style))) for x in usual.values())
        yield from (self._figures(result), self._assumptions(result))
        if others := [name for name in result.tables if name not in usual or name in style.brief]:
            # The no-break space keeps each option on one line.
            options = ", ".join(f"--table\xa0{name}" for name in others)
            yield [line.replace("\xa0", " ") for line in _wrapped("Detail: ", options)]

    def _detail(self, table: Table) -> Iterator[list[str]]:
        """A table's blocks. A long schedule that is too wide loses columns, or goes by year."""
        if len(table) <= _LONG or "period" not in table.columns:
            yield self._table(self._columns(selection.trimmed(table, self.style)))
            return
        columns, left_out = self._narrowed(table)
        if _span(list(columns.values())) > self.window and has_times(table):
            columns, _ = self._narrowed(by_year(table))
            how = "Totalled by year" if "interest" in columns else "Each year's last payment"
            note = f"{how}, to fit. --format csv gives every payment."
        else:
            names = [x if x.isupper() else x.lower() for x in left_out if x[-1].isalpha()]
            names += ["percentiles"] * (len(names) < len(left_out))
            note = f"Left out, to fit: {', '.join(names)}. --format csv gives them." * bool(names)
        yield self._table(columns)
        yield _wrapped("", note) if note else []

    def _narrowed(self, table: Table) -> tuple[dict[str, _TextColumn], list[str]]:
        """A schedule's columns, less spare ones while it is too wide; and those ones' headings."""
        columns, left_out = self._columns(selection.trimmed(table, self.style)), []
        spare = [name for name in _SPARE if name in columns and "interest" in columns]
        while spare and _span(list(columns.values())) > self.window:
            left_out.append(columns.pop(spare.pop(0)).heading)
        return columns, left_out

    def _figures(self, result: Result) -> list[str]:
        figures = selection.figures(result, self.style)
        left = max((len(each.label) for each in figures), default=0)
        room = WIDTH - left - 2 * len(_GAP)
        right = max((len(each.text) for each in figures if len(each.text) <= room), default=0)
        lines, large = [], [each.name for each in selection.headlines(result, self.style)]
        for name, label, text, note, breach in figures:
            note = ": ".join(filter(None, (breach.upper(), note)))
            if len(text) > room:
                lines += _wrapped(f"  {label:{left}}  ", f"{text}  {note}")
                continue
            figure = f"{label:{left}}  {text:>{right}}"
            first, *rest = _wrapped(f"  {figure}  ", note)
            lines += [
                first.replace(figure, self.bold.format(figure))
                if name in large or breach
                else first
            ]
            lines += rest
        return lines

    def _assumptions(self, result: Result) -> list[str]:
        stated = selection.assumptions(result, self.style)
        left = max((len(each.label) for each in stated), default=0)
        return [line for each in stated for line in _wrapped(f"  {each.label:{left}}  ", each.text)]

    def conclusions(self, report: Report) -> list[str]:
        """The lines that give each deal's conclusion, after its name."""
        return [
            line
            for result in report.results
            if (conclusion := result.summary.get("conclusion"))
            for line in _wrapped(
                "",
                self.style.show("", f"{selection.title(result, report.varied)}: {conclusion}"),
                2,
            )
        ]

    def grid(self, grid: selection.Grid) -> list[str]:
        """The lines of a figure over two keys."""
        columns = {
            str(k): _TextColumn(
                heading, list(texts), k == 0, max(map(cell_len, [*texts, *heading.split(), "-"]))
            )
            for k, (heading, *texts) in enumerate(zip(grid.headings, *grid.rows, strict=True))
        }
        return [*map(self.bold.format, _wrapped("", grid.title, 2)), "", *self._table(columns)]

    def listing(self, report: Report) -> list[str]:
        """The lines of a table with a row for each deal. Lesser figures go, to fit the window."""
        results, columns = report.results, self._columns(selection.listing(report, self.style))
        gaps = {name: column.texts.count("") for name, column in columns.items()}
        # Among mixed deals, a figure that most of them lack is dropped first.
        rare = sorted(
            (name for name in gaps if 2 * gaps[name] > len(results)), key=gaps.__getitem__
        )
        for name in (*reversed(rare), *self.style.listed_if_room):
            if _span(list(columns.values())) > self.window and not report.fields:
                columns.pop(name, None)
        return self._table(columns)

    def _columns(self, cells: Columns) -> dict[str, _TextColumn]:
        columns = {}
        for name in cells:
            heading, texts = (
                selection.heading(name, self.style),
                selection.texts(name, cells, self.style),
            )
            width = max(map(cell_len, [*texts, *heading.split(), "-"]))
            columns[name] = _TextColumn(heading, texts, selection.is_text(cells[name]), width)
        return columns

    def _table(self, named: dict[str, _TextColumn]) -> list[str]:
        """A table's lines. If too wide it wraps its longest text, or else comes in parts."""
        if not (columns := list(named.values())):
            return []
        longest = max(columns, key=lambda column: column.is_text * column.width)
        room = self.window - _span(columns) + longest.width
        if longest.is_text and room < longest.width:
            least = max(_NARROWEST_TEXT, *map(cell_len, longest.heading.split() or [""]))
            longest.width = room if room >= least else min(longest.width, self.window // 2)
        widths = [column.width + len(_GAP) for column in columns]
        second_is_text = len(columns) > 1 and columns[1].is_text
        places = selection.in_parts(widths, second_is_text, self.window + len(_GAP))
        parts = [[columns[index] for index in part] for part in places]
        return [line for part in parts for line in ("", *self._grid(part))][1:]

    def _grid(self, columns: Sequence[_TextColumn]) -> Iterator[str]:
        """The lines of some columns: text left and numbers right, under headings that wrap."""

        def line(texts: Sequence[str]) -> str:
            return _GAP.join(map(_TextColumn.padded, columns, texts)).rstrip()

        headings = [textwrap.wrap(column.heading, column.width) for column in columns]
        depth = max(map(len, headings))
        for texts in zip(*([""] * (depth - len(each)) + each for each in headings), strict=True):
            yield self.bold.format(line(texts))
        yield line(["-" * column.width for column in columns])
        for row in range(len(columns[0].texts)):
            yield from map(line, zip_longest(*(each.lines(row) for each in columns), fillvalue=""))
