"""Finding the tenors, dates and rates in a table of someone's own making."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import dropwhile
from unicodedata import normalize

from mortval.core.errors import Problem, input_error
from mortval.core.units import parse_number, parse_period, show_period
from mortval.files.publishers import layout, screens
from mortval.files.publishers.history import DayQuotes
from mortval.files.text import Row

_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?\s*(%|bps?)?", re.IGNORECASE)
_DATE = re.compile(r"\d+[-/. ]\w+[-/. ,]+\d+.*|[A-Za-z]+ \d+,? \d{4}|(19|20)\d{6}")
_TENOR_HEADING = re.compile(
    r"(tenor|maturity|term|period|time|t|ttm|years?|yrs|months?|days?|(end|payment) date|pillar)\b"
)
_TIME_UNIT = re.compile(r"\b(?:(y)(?:ears?|rs?)?|(m)(?:onths?)?|(d)ays?)\b")
_UNIT_NOTE = re.compile(r"\s*\((%|bps?|percent)\)$")
_MOST_WARNINGS = 5
_FIRST_SERIAL = 20_000  # a spreadsheet's number for a day in 1954
_KINDS = {
    "forward": re.compile(r"\b(forwards?|fwds?)\b"),
    "zero": re.compile(r"\b(zero|spot)"),
    "par": re.compile(r"\b(par|swap)\b"),
    "discount": re.compile(r"\b(discount\b(?! rate)|df\b|factor)"),
}


@dataclass
class PlainTable:
    """A plain table's rates: in `days` if it has dates, and otherwise in `points` by tenor."""

    heading: str  # the words above the rates, which may give their unit
    days: dict[date, DayQuotes] = field(default_factory=dict)
    points: dict[str, tuple[int, str]] = field(default_factory=dict)  # each tenor's line and cell
    left_out: list[str] = field(default_factory=list)  # headings that are not tenors
    warnings: list[Problem] = field(default_factory=list)
    day_count: str | None = None  # if a column gives it


def find(rows: Sequence[Row]) -> int | None:
    """The index of the row that starts a table of rates by tenor."""
    for index, (_, cells) in enumerate(rows[: layout.HEADING_ROWS]):
        filled = [cell for cell in cells if cell.strip()]
        if len(filled) < 2 or (index + 1 == len(rows) and not _is_point(cells)):
            continue
        if _is_wide(cells) or _is_point(cells):
            return index
        below = rows[index + 1][1]
        named = any(_TENOR_HEADING.match(_name(cell)) for cell in cells)
        named |= layout.date_column(cells) == 0 and any(map(_kind_of, map(_name, cells)))
        near = [cell for _, cells in rows[index + 1 : index + 4] for cell in cells]
        is_last_heading = not any(_TENOR_HEADING.match(_name(cell)) for cell in below)
        if not _is_wide(below) and (
            _has_one_tenor(below) or (named and is_last_heading and any(map(_is_number, near)))
        ):
            return index
    return None


def read(rows: Sequence[Row], kind: str, file: str) -> PlainTable:
    """The table that starts at the first row. `kind` chooses among several columns of rates."""
    line, first = rows[0]
    if _is_wide(first):
        return _read_wide(rows, file)
    if _has_one_tenor(first) or any(map(_is_number, first)):  # rates, not headings
        headings = ["date" if _DATE.fullmatch(cell.strip()) else cell and "-" for cell in first]
        return _read_long([(line, headings), *rows], kind, file)
    if any(_DATE.fullmatch(cell.strip()) for cell in first):
        return _read_wide(layout.transposed(rows, file), file)
    return _read_long(rows, kind, file)


def _name(cell: str) -> str:
    return layout.words(cell.replace("_", " "))


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def _is_wordy(row: Row) -> bool:
    return not any(re.search(r"\d", x) or _tenor(x) or layout.is_error(x) for x in row[1])


def _number(cell: str) -> float:
    """A cell's number, or infinity if it is too large to read."""
    try:
        return parse_number(cell)
    except ValueError:
        return math.inf


def _tenor(cell: str, unit: str = "") -> str | None:
    """A tenor as deals spell it, if the cell is one. `unit` follows a bare number."""
    text = re.sub(r"(?<=\d)-(?=[a-z])", "", _UNIT_NOTE.sub("", layout.words(cell))).replace(
        "年", "y"
    )
    if text in ("on", "o/n", "overnight"):
        return "1d"
    text += unit if _is_number(text) else ""
    try:
        years = parse_period(text)
    except ValueError:
        return None
    return show_period(years) if math.isclose(parse_period(show_period(years)), years) else text


def _has_one_tenor(cells: Sequence[str]) -> bool:
    return sum(bool(_tenor(cell)) for cell in cells) == 1


def _is_point(cells: Sequence[str]) -> bool:
    """Whether a row holds one tenor and a number, as a point of a curve does."""
    return _has_one_tenor(cells) and any(map(_is_number, cells))


def _is_wide(cells: Sequence[str]) -> bool:
    """Whether a row heads a table with a column for each tenor."""
    tenors = sum(bool(_tenor(cell)) for cell in cells)
    dated = layout.date_column(cells) is not None
    numbered = sum(map(_is_number, cells)) > 1 and (dated or _TENOR_HEADING.match(_name(cells[0])))
    return bool(tenors > 1 or (tenors and dated) or numbered)


def _time_unit(heading: str, cells: Iterable[str], file: str, line: int) -> str:
    """The unit of bare tenors (y, m or d): the heading's, or years if one is like 0.25."""
    if match := _TIME_UNIT.search(_name(heading)):
        return match[1] or match[2] or match[3]
    bare = [cell.strip() for cell in cells if _is_number(cell) and cell.strip()[-1].isdigit()]
    if bare and "date" in _name(heading) and _number(bare[0]) > _FIRST_SERIAL:
        message = f"{bare[0]} is not a date; give that column a date's format, and save it again"
        raise input_error(message, file=file, line=line)
    if bare and not any(0 < _number(cell) < 1 for cell in bare):
        raise input_error(
            f"the tenor {bare[0]} needs a unit: write {bare[0]}y or {bare[0]}m, "
            "or head the tenors `years` or `months`",
            file=file,
            line=line,
        )
    return "y"


def _read_wide(rows: Sequence[Row], file: str) -> PlainTable:
    """The rates of a table with a column for each tenor."""
    line, headings = rows[0]
    unit = _time_unit(headings[0], headings, file, line)
    columns = {k: tenor for k, cell in enumerate(headings) if (tenor := _tenor(cell, unit))}
    body = list(layout.whole_rows(rows[1:], headings, file))
    dates = layout.date_column(headings)
    if dates is None and body:
        dates = next(
            (k for k, cell in enumerate(body[0][1]) if _DATE.fullmatch(cell.strip())), None
        )
    others = [
        cell.strip() for k, cell in enumerate(headings) if k and k != dates and k not in columns
    ]
    table = PlainTable(" ".join(headings), left_out=[cell for cell in others if cell])
    if dates is not None:
        table.days = layout.days_from_wide(rows, columns, file, dates)
    elif len(body) > 1:
        raise input_error("has several rows of rates; add a Date column", file=file, line=line)
    else:
        quotes = ((at, tenor, cells[k]) for at, cells in body for k, tenor in columns.items())
        table.points = _points(quotes, file)
    return table


def _read_long(rows: Sequence[Row], kind: str, file: str) -> PlainTable:
    """The rates of a table with a row for each tenor, or for each date and tenor."""
    line, headings = rows[0]
    # A second row of headings, such as their units, holds no figure.
    rest = dropwhile(_is_wordy, layout.whole_rows(rows[1:], headings, file))
    body = [(at, [normalize("NFKC", cell) for cell in cells]) for at, cells in rest]
    if not body:
        return PlainTable("")
    names = {k: _name(cell) for k, cell in enumerate(headings) if k < len(body[0][1])}
    screens.join_units(names, body)
    dates = layout.date_column(headings)
    timing = [k for k, name in names.items() if _TENOR_HEADING.match(name) and k != dates]
    tenors, dates, column = _tenors(names, timing, dates, body, file, line)
    numeric = {
        k: name
        for k, name in names.items()
        if name and k not in (dates, column, *timing) and any(_is_number(x[k]) for _, x in body)
    }
    table = PlainTable("", day_count=screens.day_count_in(names, body))

    def warn(message: str, at: int) -> None:
        table.warnings.append(Problem(message, ("rate",), file, at))

    rates = None
    if kind != "discount" and not any(_kind_of(name) == kind for name in numeric.values()):
        rates = screens.mid_column(numeric, body, warn)
    rates = _rate_column(numeric, kind, file, line) if rates is None else rates
    quotes = [
        (at, cells[dates or 0], tenor, cells[rates])
        for (at, cells), tenor in zip(body, tenors, strict=True)
        if tenor != "0y"  # the discount factor for today is always 1
    ]
    table.heading, table.warnings = names[rates], table.warnings[:_MOST_WARNINGS]
    if dates is not None:
        table.days = layout.days_from_long(quotes, file)
    else:
        table.points = _points(((at, tenor, cell) for at, _, tenor, cell in quotes), file)
    return table


def _tenors(
    names: dict[int, str],
    timing: list[int],
    dates: int | None,
    body: list[Row],
    file: str,
    line: int,
) -> tuple[list[str], int | None, int]:
    """Each row's tenor or maturity date; the column of the rates' days, if any; and the tenors'."""
    spelt = [k for k in names if any(_tenor(cells[k]) for _, cells in body[:2])]
    counted = [k for k in timing if _is_number(body[0][1][k])]
    counted.sort(key=lambda k: not _TIME_UNIT.search(names[k]))
    if not spelt and not counted:
        ends = [
            k for k in (*timing, dates) if k is not None and _DATE.fullmatch(body[0][1][k].strip())
        ]
        if not ends:
            raise input_error("has no tenors like 6m or 10y", file=file, line=body[0][0])
        dates = None if dates == ends[0] else dates
        return _maturities(body, ends[0], dates, file), dates, ends[0]
    column = (spelt + counted)[0]
    unit = _time_unit(names[column], (cells[column] for _, cells in body), file, line)
    known = {cell: _tenor(cell, unit) for cell in {cells[column] for _, cells in body}}
    for at, cells in body:
        if known[cells[column]] is None:
            message = f"'{cells[column]}' is not a tenor; write it like 6m or 10y, up to 100y"
            raise input_error(message, file=file, line=at)
    # A date of its own for each tenor is when that tenor ends.
    if dates is not None and 1 < len(body) == len(known) == len({x[dates] for _, x in body}):
        dates = None
    return [known[cells[column]] or "" for _, cells in body], dates, column


def _maturities(body: list[Row], column: int, dates: int | None, file: str) -> list[str]:
    """Each row's maturity: as days from the row's own day, or else as a date."""
    ends = layout.days_in(body, column, file)
    if dates is None:
        return [str(end) for end in ends]
    days = [
        (end - day).days for end, day in zip(ends, layout.days_in(body, dates, file), strict=True)
    ]
    return [f"{count}d" if count else "0y" for count in days]


def _kind_of(name: str) -> str | None:
    """The kind of rate that a heading names, if any."""
    return next((each for each, words in _KINDS.items() if words.search(name)), None)


def _rate_column(names: dict[int, str], kind: str, file: str, line: int) -> int:
    """The index of the column headed as `kind`, or else of the only one naming no other kind."""
    kinds = {index: _kind_of(name) for index, name in names.items()}
    wanted = "par" if kind == "swaps" else kind
    found = [k for k in names if kinds[k] == wanted] or [k for k in names if kinds[k] is None]
    if len(found) == 1:
        return found[0]
    if found:
        listed = ", ".join(names[index] for index in found)
        message = (
            f"has several columns of numbers ({listed}); keep one, or head only one `{wanted}`"
        )
    elif names:
        message = f"is headed {', '.join(names.values())}, but its type is given as {kind}"
    else:
        message = "has no column of rates beside its tenors"
    raise input_error(message, file=file, line=line)


def _points(quotes: Iterable[tuple[int, str, str]], file: str) -> dict[str, tuple[int, str]]:
    """Each tenor's line and cell, from quotes given as line, tenor and cell. Gaps are left out."""
    points: dict[str, tuple[int, str]] = {}
    for line, tenor, written in quotes:
        cell = written.strip()
        if cell not in layout.GAPS and points.setdefault(tenor, (line, cell))[1] != cell:
            message = f"gives {tenor} twice with different values; keep one"
            raise input_error(message, file=file, line=line)
    return points
