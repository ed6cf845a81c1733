"""The Federal Reserve's H.15 constant maturities: semiannual par yields, in percent."""

import re
from collections.abc import Sequence

from mortval.files.publishers import treasury
from mortval.files.publishers.history import CurveHistory
from mortval.files.publishers.layout import (
    date_column,
    days_from_wide,
    find_headings,
    month_end,
    not_a_curve,
    transposed,
    words,
)
from mortval.files.text import Row

_NOMINAL = re.compile(r"riflgfc([my])(\d\d)_n\.(\w+)")  # real yields have _XII before _N
_ANY_SERIES = re.compile(r"ri[fm]\w+_n\.\w+")
_FREQUENCIES = {"b": "", "d": "", "wf": ", weekly averages", "m": ", monthly averages"}
_INSTEAD = "download the daily Treasury Constant Maturities package instead"


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not H.15. Any other series are left out."""
    start = find_headings(rows, _ANY_SERIES.fullmatch)
    if start is None:
        return None
    if start and "series name:" in map(words, rows[start - 1][1]):
        rows = transposed(rows[start - 1 :], file)  # the layout with a row for each series
        start = find_headings(rows, _ANY_SERIES.fullmatch) or 0
    line, headings = rows[start]
    if any(cell.strip()[:1].isdigit() for cell in headings):
        raise not_a_curve("H.15 as a list", "download it with series in columns", file, line)
    matches = {
        k: match for k, cell in enumerate(headings) if (match := _NOMINAL.fullmatch(words(cell)))
    }
    for frequency, averaged in _FREQUENCIES.items():
        if columns := {k: f"{int(m[2])}{m[1]}" for k, m in matches.items() if m[3] == frequency}:
            days = days_from_wide(
                rows[start:], columns, file, date_column(headings) or 0, respell=month_end
            )
            name = f"US Treasury par yields{averaged} (H.15)"
            return CurveHistory(file, {**treasury.TERMS, "name": name}, days)
    holds = "H.15 series that are not daily, weekly or monthly constant-maturity yields"
    if any("_xii_" in words(cell) for cell in headings):
        holds = "real (TIPS) yields"
    elif any(words(cell).startswith("rifsgfs") for cell in headings):
        holds = "Treasury bill rates"
    raise not_a_curve(holds, _INSTEAD, file, line)
