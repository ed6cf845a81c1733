"""The ECB's euro area yield curves: Svensson parameters or continuous zero rates, in percent."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from functools import partial
from typing import TypeAlias

from mortval.core.errors import Problem
from mortval.files.publishers.history import SVENSSON_KEYS, CurveHistory, DayQuotes
from mortval.files.publishers.layout import (
    HEADING_ROWS,
    date_column,
    days_from_long,
    days_from_wide,
    find_headings,
    not_a_curve,
    whole_rows,
    words,
)
from mortval.files.text import Row

# The issuers (A for those rated AAA, C for all), and what is given, such as SR_10Y or BETA0.
_KEY = re.compile(r"\bU2\.EUR\.4F\.G_N_([AC])\.SV_C_YM\.(\w+)", re.IGNORECASE)
_SPOT = re.compile(r"sr_((?:\d+[ym])+)")
_ISSUERS = {"a": "Euro area AAA government curve (ECB)", "c": "Euro area government curve (ECB)"}
_DIMENSIONS = (
    "ref_area",
    "currency",
    "provider_fm",
    "instrument_fm",
    "provider_fm_id",
    "data_type_fm",
)
_INSTEAD = "download the yield curve's spot rates (SR_) or its six parameters instead"

_Series: TypeAlias = tuple[str, str]  # the two parts of a key, in lower case
_DaysOf: TypeAlias = Callable[[Mapping[_Series, str]], dict[date, DayQuotes]]


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not the ECB's."""
    start = find_headings(rows, lambda heading: heading in ("obs_value", "obs value"))
    if start is not None:
        return _read_sdmx(rows[start:], file)
    for start, (line, headings) in enumerate(rows[:HEADING_ROWS]):
        if series := {k: each for k, cell in enumerate(headings) if (each := _series(cell))}:
            return _history(
                series.values(), partial(_read_portal, rows[start:], series, file), file, line
            )
    return None


def _series(text: str) -> _Series | None:
    """The issuers and item of the ECB series key in a text, or None if it holds none."""
    match = _KEY.search(text)
    return (match[1].lower(), match[2].lower()) if match else None


def _read_sdmx(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The curves by day from SDMX CSV, which has a row for each series and day; else None."""
    line, headings = rows[0]
    names = [words(cell).replace(" ", "_") for cell in headings]
    parts = ("key",) if "key" in names else _DIMENSIONS
    if not {"time_period", *parts} <= {*names}:
        return None
    keys = [names.index(part) for part in parts]
    day, value = names.index("time_period"), names.index("obs_value")
    by_key: dict[str, list[Row]] = {}
    for row in whole_rows(rows[1:], headings, file):
        by_key.setdefault(".".join([row[1][index].strip() for index in keys]), []).append(row)
    series = {key: each for key in by_key if (each := _series(key))}
    if by_key and not series:
        raise not_a_curve("series that are not the ECB's yield curve", _INSTEAD, file, line)

    def days_of(chosen: Mapping[_Series, str]) -> dict[date, DayQuotes]:
        quotes = (
            (line, cells[day], chosen[each], cells[value])
            for key, each in series.items()
            if each in chosen
            for line, cells in by_key[key]
        )
        return days_from_long(quotes, file)

    return _history(series.values(), days_of, file, line)


def _read_portal(
    rows: Sequence[Row], series: Mapping[int, _Series], file: str, chosen: Mapping[_Series, str]
) -> dict[date, DayQuotes]:
    """The chosen series by day from the Data Portal's export, whose headings hold their keys."""
    columns = {index: chosen[each] for index, each in series.items() if each in chosen}
    return days_from_wide(rows, columns, file, date_column(rows[0][1]) or 0)


def _history(series: Collection[_Series], days_of: _DaysOf, file: str, line: int) -> CurveHistory:
    """The best curves that the series give: AAA before all issuers, parameters before rates."""
    for issuers, name in _ISSUERS.items():
        items = {item for held, item in series if held == issuers}
        if items >= SVENSSON_KEYS.keys():
            kind, chosen = "svensson", SVENSSON_KEYS
        else:
            kind, chosen = "zero", {m[0]: m[1] for m in map(_SPOT.fullmatch, items) if m}
        if chosen:
            both = issuers == "a" and any(held == "c" for held, _ in series)
            message = "the AAA curve is used; for all issuers, download those series alone"
            return CurveHistory(
                file,
                {"type": kind, "name": name, "compounding": "continuous", "currency": "EUR"},
                days_of({(issuers, item): key for item, key in chosen.items()}),
                warnings=(Problem(message, ("series",), file),) if both else (),
            )
    raise not_a_curve(_unusable({item for _, item in series}), _INSTEAD, file, line)


def _unusable(items: set[str]) -> str:
    """Words for what a file holds, when its series make no curve."""
    if items & SVENSSON_KEYS.keys():
        return (
            f"Svensson parameters without {', '.join(sorted(SVENSSON_KEYS.keys() - items)).upper()}"
        )
    kinds = {"if_": "forward rates", "py_": "par yields", "srs_": "spreads"}
    held = [
        kind for prefix, kind in kinds.items() if any(item.startswith(prefix) for item in items)
    ]
    return f"only {' and '.join(held)}" if held else "no spot rates"
