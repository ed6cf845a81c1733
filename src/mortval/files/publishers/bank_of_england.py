"""The Bank of England's yield curve workbooks: continuous zero rates, in percent."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import dropwhile

from mortval.core.errors import input_error
from mortval.core.units import parse_number, show_period
from mortval.files.publishers.history import CurveHistory, DayQuotes, is_weekend
from mortval.files.publishers.layout import days_from_wide, find_headings, not_a_curve, words
from mortval.files.text import Row

_SPOT_SHEET = re.compile(r"\d\. (\w+ )?spot(,? short end| curve)")
_SPECIAL_HOLIDAYS = (date(1999, 12, 31), date(2011, 4, 29))
_LOOK_ALIKES = {
    "inflation": ("implied inflation rates", "give the Nominal or OIS workbook instead"),
    "real": ("real rates", "give the Nominal or OIS workbook instead"),
    "forward": ("forward rates", "give the whole workbook, or its spot curve sheet"),
}


def spot_sheets(names: Iterable[str]) -> list[str]:
    """Those of a workbook's sheets that are named as the Bank names its spot curves."""
    return [name for name in names if _SPOT_SHEET.fullmatch(words(name))]


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """One sheet's curves by day, or None if it is not the Bank of England's."""
    start = find_headings(rows, lambda heading: heading == "years:")
    above = (cell for _, cells in rows[: start or 0] for cell in cells)
    title = next((cell for cell in above if words(cell).startswith("uk ")), None)
    if start is None or title is None:
        return None
    line, headings = rows[start]
    for word, (holds, instead) in _LOOK_ALIKES.items():
        if word in re.findall(r"\w+", title.lower()):
            raise not_a_curve(f"{holds} ({title.strip()})", instead, file, line)
    if "spot" not in title.lower():
        return None
    dates = list(map(words, headings)).index("years:")
    try:
        # A month is written 0.08333333.
        columns = {
            index: show_period(round(parse_number(cell) * 12) / 12)
            for index, cell in enumerate(headings)
            if index > dates and cell.strip()
        }
    except ValueError as error:
        raise input_error(str(error), "years", file=file, line=line) from None
    body = dropwhile(lambda row: not re.search(r"\d", "".join(row[1][: dates + 1])), rows[start:])
    # The Bank's own formulas leave #VALUE! where it has no rate.
    gapped = ((at, [cell.replace("#VALUE!", "") for cell in cells]) for at, cells in body)
    days = days_from_wide([rows[start], *gapped], columns, file, dates)
    name = f"{title.split(',')[0].strip()} (Bank of England)"
    terms = {"type": "zero", "name": name, "compounding": "continuous", "currency": "GBP"}
    return CurveHistory(file, terms, days, is_closed=_is_closed_near_month_end)


def _is_closed_near_month_end(day: date) -> bool:
    """Whether London is closed on one of a month's last days: a weekend or a bank holiday."""
    is_last_monday = day.month in (5, 8) and day.weekday() == 0 and day.day > 24
    is_easter = (day - _easter(day.year)).days in (-2, 1)
    return is_weekend(day) or is_last_monday or is_easter or day in _SPECIAL_HOLIDAYS


def _easter(year: int) -> date:
    """Easter Sunday, by Gauss's rule for 1900 to 2099."""
    moon = (19 * (year % 19) + 24) % 30
    full_moon = date(year, 3, 21) + timedelta(moon - (moon >= 28))
    return full_moon + timedelta(7 - full_moon.isoweekday() % 7)


def joined(first: CurveHistory, second: CurveHistory) -> CurveHistory:
    """The histories of the short end and the whole curve as one. They agree where they overlap."""
    days = {**first.days, **second.days}
    for day in first.days.keys() & second.days.keys():
        days[day] = DayQuotes(days[day].line, {**first.days[day].cells, **second.days[day].cells})
    return replace(second, days=days)
