"""The Reserve Bank of Australia's tables F2 and F2.1: bond yields in percent, read as par."""

import re
from collections.abc import Sequence

from mortval.files.publishers.history import CurveHistory
from mortval.files.publishers.layout import (
    days_from_wide,
    find_headings,
    not_a_curve,
    padded,
    words,
)
from mortval.files.text import Row

# The indexed bond is FCMYGBAGI, and the states' bonds have other letters.
_NOMINAL = re.compile(r"fcmygbag(\d+)(d?)")
_INSTEAD = "download table F2, Capital Market Yields: Government Bonds"


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not the Reserve Bank's."""
    start = find_headings(rows, lambda heading: heading == "series id")
    if start is None or not any("rba" in map(words, cells) for _, cells in rows[:start]):
        return None
    line, headings = rows[start]
    matches = {k: m for k, cell in enumerate(headings) if (m := _NOMINAL.fullmatch(words(cell)))}
    if not matches:
        raise not_a_curve("no Australian Government bond yields", _INSTEAD, file, line)
    averaged = "" if any(match[2] for match in matches.values()) else ", monthly averages"
    name = f"Australian Government bond yields{averaged} (RBA)"
    columns = {k: f"{match[1]}y" for k, match in matches.items()}
    days = days_from_wide(padded(rows[start:], len(headings)), columns, file, day_first=True)
    terms = {"type": "par", "name": name, "frequency": "semiannual", "currency": "AUD"}
    return CurveHistory(file, terms, days)
