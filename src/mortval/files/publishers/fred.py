"""FRED's Treasury constant-maturity series: semiannual par yields, in percent."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mortval.core.errors import Problem
from mortval.files.publishers import treasury
from mortval.files.publishers.history import CurveHistory
from mortval.files.publishers.layout import (
    date_column,
    days_from_wide,
    find_headings,
    not_a_curve,
    words,
)
from mortval.files.text import Row

# Finest first. A suffix other than a vintage's date marks a change or an index, not a yield.
_FAMILIES = {
    "US Treasury par yields (FRED)": r"dgs(\d+)(mo)?(?:_\d{8})?",
    "US Treasury par yields, weekly averages (FRED)": r"wgs(\d+)(?:(mo)|yr)(?:_\d{8})?",
    "US Treasury par yields, monthly averages (FRED)": r"gs(\d+)(m)?(?:_\d{8})?",
}
_LOOK_ALIKES = {
    r"[dw]?fii\d+": "real (TIPS) yields",
    r"[dw]?tb\d+(wk|ms|yr)?": "Treasury bill rates",
    r"t\d+y(ie|ifr)m?": "inflation rates",
    r"t\d+y(\d+[ym]|ff)m?": "spreads",
    r"[dw]?gs\d+[a-z]*_[a-z]\w+": "changes in yields, or an index of them",
}
# A day's yield has two decimals. A spreadsheet may add noise far beyond them.
_BEYOND_BASIS_POINTS = re.compile(r"-?\d*[.,]\d\d(?!0{6}|9{6})\d*[1-9]\d*")
_SERIES_ID = re.compile(r"[A-Z][A-Z0-9_]+")
_INSTEAD = "download the constant-maturity yields DGS1MO to DGS30, in percent, instead"


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not FRED's. Any other series are left out."""
    start = find_headings(rows, lambda heading: heading in ("date", "observation_date"))
    if start is None:
        return None
    line, headings = rows[start]
    dates = date_column(headings) or 0
    series = {k: cell.strip() for k, cell in enumerate(headings) if cell.strip() and k != dates}
    for name, family in _FAMILIES.items():
        matches = {index: re.fullmatch(family, words(cell)) for index, cell in series.items()}
        if columns := {k: m[1] + ("m" if m[2] else "y") for k, m in matches.items() if m}:
            days = days_from_wide(rows[start:], columns, file, dates)
            history = CurveHistory(file, {**treasury.TERMS, "name": name}, days)
            return history if "averages" in name else _marked_if_averaged(history, line)
    for pattern, holds in _LOOK_ALIKES.items():
        if found := [each for each in series.values() if re.fullmatch(pattern, each.lower())]:
            raise not_a_curve(f"{holds} ({', '.join(found)})", _INSTEAD, file, line)
    served = headings[dates].strip() in ("observation_date", "DATE")
    ids = [each for each in series.values() if _SERIES_ID.fullmatch(each)]
    if served and ids and len(ids) == len(series) and not {"TENOR", "MATURITY", "YEARS"} & {*ids}:
        holds = f"FRED series that are not Treasury yields ({', '.join(ids)})"
        raise not_a_curve(holds, _INSTEAD, file, line)
    return None


def _marked_if_averaged(history: CurveHistory, line: int) -> CurveHistory:
    """The daily series, named for what they are if FRED's frequency menu has averaged them.

    It keeps their headings, and dates a month, a quarter or a year on its first day.
    """
    days = sorted(history.days)
    cells = (cell for day in history.days.values() for cell in day.cells.values())
    has_decimals = any(map(_BEYOND_BASIS_POINTS.fullmatch, cells))
    gap = min(((later - day).days for day, later in pairwise(days)), default=0)
    if days and all(day.day == 1 for day in days) and (gap or has_decimals):
        kind = "yearly" if gap > 360 else "quarterly" if gap > 85 else "monthly"
        proof = "Every row is dated on the first of a month"
    elif gap and not gap % 7 and len({day.weekday() for day in days}) == 1 and has_decimals:
        kind, proof = "weekly", "Its rows are weeks apart, with more decimals than a day's"
    else:
        return history
    warning = Problem(
        f"holds {kind} averages, it seems, and not one day's rates. {proof}; download the series "
        "with the frequency Daily",
        ("date",),
        history.file,
        line,
    )
    name = f"US Treasury par yields, {kind} averages (FRED)"
    return replace(history, terms={**history.terms, "name": name}, warnings=(warning,))
