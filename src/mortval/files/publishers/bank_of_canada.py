"""The Bank of Canada's zero-coupon curve, and its benchmark bond yields."""

import re
from collections.abc import Sequence

from mortval.core.units import show_period
from mortval.files.publishers.history import CurveHistory
from mortval.files.publishers.layout import date_column, days_from_wide, find_headings, words
from mortval.files.text import Row

_ZERO = re.compile(r"zc(\d{3,4})yr")  # in hundredths of a year
_BENCHMARK = re.compile(r"bd\.cdn\.(?:(\d+)yr|long)\.dq\.yld")
_ZERO_TERMS = {
    "type": "zero",
    "name": "Government of Canada zero-coupon curve (Bank of Canada)",
    "compounding": "continuous",
    "currency": "CAD",
}
_BENCHMARK_TERMS = {
    "type": "par",
    "name": "Government of Canada benchmark bond yields (Bank of Canada)",
    "frequency": "semiannual",
    "currency": "CAD",
}


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not the Bank of Canada's."""
    start = find_headings(rows, lambda heading: heading == "date")
    if start is None:
        return None
    names, dates = list(map(words, rows[start][1])), date_column(rows[start][1]) or 0
    matches = {k: match for k, name in enumerate(names) if (match := _ZERO.fullmatch(name))}
    if columns := {k: show_period(int(match[1]) / 100) for k, match in matches.items()}:
        days = days_from_wide(rows[start:], columns, file, dates)
        return CurveHistory(file, _ZERO_TERMS, days, unit="")
    matches = {k: match for k, name in enumerate(names) if (match := _BENCHMARK.fullmatch(name))}
    if columns := {k: f"{match[1] or 30}y" for k, match in matches.items()}:
        days = days_from_wide(rows[start:], columns, file, dates)
        return CurveHistory(file, _BENCHMARK_TERMS, days)
    return None
