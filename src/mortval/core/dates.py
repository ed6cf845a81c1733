"""Calendar dates: reading them, stepping by months, and counting the time between."""

import re
from datetime import date, datetime, timedelta

from mortval.core.units import DAYS_A_YEAR, as_figures

_FIRST_YEAR, _LAST_YEAR = 1900, 2200
_MIDNIGHT = r"(?:[T ]0?0:00(?::00(?:\.0+)?)?Z?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.年](\d\d?)[-/.月](\d\d?)日?{_MIDNIGHT}")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_MIDNIGHT}")
_NAMED_MONTH = ("%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y", "%Y %b %d", "%d%b%Y")
# Such as the th of 15th, and the t of Sept.
_TRIMMINGS = re.compile(r"(?i)(?<=\d)(?:st|nd|rd|th)\b(?: of)?|(?<=\bsep)t\b")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


def _date_or_none(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _readings(text: str) -> set[date | None]:
    """Every date that the text could mean, with None for a reading that is no real day."""
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return {_date_or_none(*map(int, match.groups()))}
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        return {_date_or_none(year, second, first), _date_or_none(year, first, second)}
    words = re.sub(r"[-/., ]+", " ", _TRIMMINGS.sub("", text))
    for layout in _NAMED_MONTH:
        try:
            return {datetime.strptime(words, layout).date()}
        except ValueError:
            continue
    return set()


def parse_date(value: object) -> date:
    """A date from its ISO form, or from any other spelling that has only one reading."""
    text = as_figures(value)
    readings = sorted(day for day in _readings(text) if day)
    if not readings and re.fullmatch(r"[2-6]\d{4}", text):
        day = _SPREADSHEET_DAY_ZERO + timedelta(days=int(text))
        raise ValueError(f"'{text}' is not a date; for a spreadsheet's day number, write {day}")
    if not readings:
        raise ValueError(f"'{text}' is not a date; write it like 2026-03-31")
    if len(readings) > 1:
        raise ValueError(f"{text} has two readings; write {readings[0]} or {readings[1]}")
    if not _FIRST_YEAR <= readings[0].year <= _LAST_YEAR:
        raise ValueError(f"{text} is not between the years {_FIRST_YEAR} and {_LAST_YEAR}")
    return readings[0]


def add_months(day: date, months: int) -> date:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    if day.day <= 28:
        year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
        return date(year, month + 1, day.day)
    year, month = divmod(day.year * 12 + day.month + months, 12)
    last = date(year, month + 1, 1) - timedelta(days=1)
    return last.replace(day=min(day.day, last.day))


def day_of_month(within: date, day: int) -> date:
    """That day of a date's month, or the month's last day if it is shorter."""
    return add_months(date(within.year, 1, day), within.month - 1)


def years_between(start: date, end: date) -> float:
    """The years between two dates by Actual/365, which is the time used for discounting."""
    return (end - start).days / DAYS_A_YEAR


def days_30_360(start: date, end: date) -> int:
    """The days between two dates on the 30/360 bond basis."""
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first
