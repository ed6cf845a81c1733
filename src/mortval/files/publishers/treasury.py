"""The US Treasury's Daily Treasury Par Yield Curve Rates: semiannual par yields, in percent."""

from collections.abc import Sequence

from mortval.files.publishers.history import CurveHistory
from mortval.files.publishers.layout import days_from_wide, find_headings, not_a_curve, words
from mortval.files.text import Row

TERMS = {
    "type": "par",
    "name": "US Treasury par yields",
    "frequency": "semiannual",
    "currency": "USD",
}

_TENORS = {
    *(f"{months} {unit}" for months in (1, 1.5, 2, 3, 4, 6) for unit in ("mo", "month")),
    *(f"{years} yr" for years in (1, 2, 3, 5, 7, 10, 20, 30)),
}
_REAL_TENORS = {"5 yr", "7 yr", "10 yr", "20 yr", "30 yr"}
_INSTEAD = "download Daily Treasury Par Yield Curve Rates instead"


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not the US Treasury's."""
    start = find_headings(rows, lambda heading: heading == "date")
    if start is None:
        return None
    line, headings = rows[start]
    columns = {index: words(cell) for index, cell in enumerate(headings) if cell.strip()}
    dates = next(index for index, heading in columns.items() if heading == "date")
    del columns[dates]
    named = set(columns.values())
    if any("bank discount" in heading for heading in named):
        raise not_a_curve("Treasury bill rates, not a curve", _INSTEAD, file, line)
    if any(heading.startswith(("lt composite", "lt real")) for heading in named):
        raise not_a_curve("long-term average rates, not a curve", _INSTEAD, file, line)
    if not named or not named <= _TENORS:
        return None
    if "5 yr" in named and named <= _REAL_TENORS:
        instead = f"{_INSTEAD}, or head a nominal table of your own like 5y"
        raise not_a_curve("only the tenors of real (TIPS) yields", instead, file, line)
    days = days_from_wide(rows[start:], columns, file, dates, day_first=False)
    # The 10-year yield has never been under 0.5%: such a table is someone's own, in fractions.
    ten_years = [day.cells["10 yr"] for day in days.values() if "10 yr" in day.cells]
    if ten_years and all(cell[:3] in ("0.0", "0,0", "0.1", "0,1") for cell in ten_years):
        return None
    return CurveHistory(file, TERMS, days)
