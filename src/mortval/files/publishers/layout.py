"""What the readers share: finding the headings, reading dates, and gathering cells by day."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import TypeAlias

from mortval.core.dates import day_of_month, parse_date
from mortval.core.errors import InputError, input_error
from mortval.files.publishers.history import DayQuotes
from mortval.files.text import Row

DayParser: TypeAlias = Callable[[str], date]

_NO_RATE = ("", ".", "-", "--", "na", "n/a", "n.a.", "nd", "nc", "nan", "null", "#n/a")
GAPS = frozenset((*_NO_RATE, *map(str.upper, _NO_RATE), "NaN"))
HEADING_ROWS = 40  # titles and notes above the headings take fewer rows than this

_DATE_HEADING = re.compile(
    r"((observation|curve|valuation|as[ _-]?of)[ _]?)?dates?|time[ _]period|as[ _-]?of"
)
_ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]|#NO VALUE|Err:\d+")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?(Z|\+00:00)?$| 12:00(:00)? AM$")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_YEAR_MONTH = re.compile(r"((?:19|20)\d\d)(?:[-/.M](\d\d?)|(\d\d))")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_NAMED_MONTH = re.compile(r"[A-Za-z]{3,9}[- ](\d{4}|\d\d)")
_SHORT_YEAR = re.compile(r"(\d\d?[- ][A-Za-z]{3,9}[- ])(\d\d)")
_YEAR_FIRST = re.compile(r"(19\d\d|20\d\d)(?:[-/](\d\d?)[-/](\d\d?)|(\d\d)(\d\d))")


def is_error(cell: str) -> bool:
    """Whether a cell holds a spreadsheet's error, like #REF!, or a formula with no value."""
    return bool(_ERROR.match(cell.strip()))


def words(cell: str) -> str:
    """A heading in lower case with single spaces."""
    return " ".join(cell.lower().split())


def bare_words(heading: str) -> str:
    """A heading's `words` without underscores, brackets or a percent sign."""
    return words(re.sub(r"[_%()]", " ", heading))


def find_headings(rows: Sequence[Row], matches: Callable[[str], object]) -> int | None:
    """The index of the first row near the top in which a heading's `words` match."""
    for index, (_, cells) in enumerate(rows[:HEADING_ROWS]):
        if any(matches(words(cell)) for cell in cells):
            return index
    return None


def date_column(headings: Sequence[str]) -> int | None:
    """The index of the first column that is headed as the day of the rates."""
    return next(
        (k for k, cell in enumerate(headings) if _DATE_HEADING.fullmatch(words(cell))), None
    )


def day_parser(cells: Iterable[str], day_first: bool | None = None) -> DayParser:
    """A parser of one column's dates.

    The whole column settles whether 01/02/2024 has its day first. Failing that `day_first`
    does, and without it such a date is refused.
    """
    matches = [match for cell in cells if (match := _YEAR_LAST.match(cell.strip()))]
    matches = [match for match in matches if not _YEAR_FIRST.match(match.string)]
    if any(int(match[1]) > 12 for match in matches):
        day_first = True
    elif any(int(match[2]) > 12 for match in matches):
        day_first = False
    elif day_first is not None and any("." in match[0] for match in matches):
        day_first = True  # nobody writes month.day.year

    def parse(cell: str) -> date:
        text = _MIDNIGHT.sub("", cell.strip()) if ":" in cell else cell.strip()
        if match := _YEAR_FIRST.fullmatch(text):
            with suppress(ValueError):  # parse_date says what is wrong, but is slower
                return date(*map(int, filter(None, match.groups())))
        elif match := _YEAR_LAST.fullmatch(text):
            first, second, year = match[1], match[2], _full_year(match[3])
            orders = {True: f"{year}-{second}-{first}", False: f"{year}-{first}-{second}"}
            text = f"{first}/{second}/{year}" if day_first is None else orders[day_first]
        elif match := _SHORT_YEAR.fullmatch(text):
            text = match[1] + _full_year(match[2])
        return parse_date(text)

    return parse


def month_parser(cells: list[str]) -> DayParser:
    """A parser of one column's dates, which takes a month alone as its first day."""
    # With one date a month, the part of 01/02/2020 that never changes is the day.
    starts = {tuple(re.split(r"[-/.]", cell)[:2]) for cell in cells}
    fixed = [len({start[k:][:1] for start in starts}) == 1 for k in (0, 1)]
    parse_day = day_parser(cells, fixed[0] if fixed[0] != fixed[1] else None)

    def parse(cell: str) -> date:
        if match := _YEAR_MONTH.fullmatch(cell):
            cell = f"{match[1]}-{match[2] or match[3]}-01"
        elif match := _MONTH_YEAR.fullmatch(cell):
            cell = f"{match[2]}-{match[1]}-01"
        elif _NAMED_MONTH.fullmatch(cell):
            cell = f"1-{cell}"
        return parse_day(cell)

    return parse


def _full_year(year: str) -> str:
    """A year in four digits. No publisher's history starts before 1961."""
    return year if len(year) == 4 else ("19" if year > "60" else "20") + year


def whole_rows(body: Iterable[Row], headings: Sequence[str], file: str) -> Iterator[Row]:
    """The rows under the headings, less notes and repeated headings. None may be ragged."""
    width = max(index for index, cell in enumerate(headings, start=1) if cell.strip())
    for line, cells in body:
        if cells[0] == headings[0] and cells[:width] == headings[:width]:
            continue
        if not cells[0].strip()[:1].isdigit() and _is_note(cells):
            continue
        if len(cells) < width or any(map(str.strip, cells[len(headings) :])):
            message = f"has {len(cells)} cells under {width} headings; mend it or download it again"
            raise input_error(message, file=file, line=line)
        yield line, cells


def _is_note(cells: Sequence[str]) -> bool:
    return words(cells[0]).startswith(("# ", "source", "note")) or not "".join(cells[1:]).strip()


def padded(rows: Iterable[Row], width: int) -> list[Row]:
    """The rows, with empty cells in place of any that a publisher leaves off their ends."""
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def month_end(cell: str) -> str:
    """A month like 2024-03 as its last day; other text as it is."""
    if match := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", cell):
        return str(day_of_month(date(int(match[1]), int(match[2]), 1), 31))
    return cell


def transposed(rows: Sequence[Row], file: str) -> list[Row]:
    """A table's columns as rows, each placed at the line of its headings."""
    line, headings = rows[0]
    body = [cells for _, cells in whole_rows(rows[1:], headings, file)]
    return [(line, list(column)) for column in zip(headings, *body, strict=False)]


def _by_day(
    body: Iterable[Row], columns: Mapping[int, str], parse_day: DayParser, file: str, dates: int
) -> dict[date, DayQuotes]:
    days: dict[date, DayQuotes] = {}
    for line, cells in body:
        quotes = {
            tenor: cell
            for index, tenor in columns.items()
            if (cell := cells[index].strip()) not in GAPS
        }
        if quotes:
            day = _day(cells[dates], parse_day, file, line)
            if days.setdefault(day, DayQuotes(line, quotes)).cells != quotes:
                raise input_error(f"{day} appears twice with different rates", file=file, line=line)
    return days


def days_from_long(quotes: Iterable[tuple[int, str, str, str]], file: str) -> dict[date, DayQuotes]:
    """The quotes by day, from a long table whose rows are given as line, date, tenor and rate."""
    held = [quote for quote in quotes if quote[3].strip() not in GAPS]
    lines = {written: line for line, written, _, _ in reversed(held)}
    parse_day = day_parser(lines)
    dates = {written: _day(written, parse_day, file, line) for written, line in lines.items()}
    days: dict[date, DayQuotes] = {}
    for line, written, tenor, cell in held:
        day = days.setdefault(dates[written], DayQuotes(line, {}))
        if day.cells.setdefault(tenor, cell.strip()) != cell.strip():
            message = f"gives {tenor} on {dates[written]} twice with different values; keep one"
            raise input_error(message, file=file, line=line)
    return days


def days_in(body: Sequence[Row], column: int, file: str) -> list[date]:
    """Each row's date in one column."""
    parse_day = day_parser(cells[column] for _, cells in body)
    return [_day(cells[column], parse_day, file, line) for line, cells in body]


def days_from_wide(
    rows: Sequence[Row],
    columns: Mapping[int, str],
    file: str,
    dates: int = 0,
    day_first: bool | None = None,
    respell: Callable[[str], str] = str,
) -> dict[date, DayQuotes]:
    """The quotes by day, from a wide table: a row of headings and then a row a day.

    `columns` gives the tenor at each index, and `dates` the date's index. `respell` turns a
    publisher's own way of writing dates into a usual one.
    """
    line, headings = rows[0]
    if broken := next(filter(is_error, headings), None):
        raise input_error(f"has the heading {broken}; mend that cell", file=file, line=line)
    tenors = list(columns.values())
    if twice := [index for index, tenor in columns.items() if tenors.count(tenor) > 1]:
        message = f"has two columns for {headings[twice[0]].strip()}; keep one"
        raise input_error(message, file=file, line=line)
    body = list(whole_rows(rows[1:], headings, file))
    parse_day = day_parser((cells[dates] for _, cells in body), day_first)
    return _by_day(body, columns, lambda cell: parse_day(respell(cell.strip())), file, dates)


def not_a_curve(holds: str, instead: str, file: str, line: int | None) -> InputError:
    """The InputError for a file that looks like a nominal curve and is something else."""
    return input_error(f"holds {holds}; {instead}", file=file, line=line)


def _day(cell: str, parse_day: DayParser, file: str, line: int) -> date:
    try:
        return parse_day(cell)
    except ValueError as error:
        raise input_error(str(error), "Date", file=file, line=line) from None
