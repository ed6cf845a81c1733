"""The Bundesbank's term structures: Svensson parameters or their rates, compounded yearly."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from mortval.core.errors import Problem, input_error
from mortval.files.publishers.history import CurveHistory, DayQuotes
from mortval.files.publishers.layout import (
    days_from_wide,
    find_headings,
    month_end,
    not_a_curve,
    padded,
    words,
)
from mortval.files.text import Row

# The frequency, the item, what it gives, the issuer, and a rate's maturity in years.
_KEY = re.compile(
    r"bbsis\.([dm])\.i\.(zst|zar)\.(b[0-3]|t[12]|zi)\.eur\.(s\d+)\.b\.a\d+\.(?:_z|r(\d\d)(x|5)x)"
    r"\.r\.a\.a\._z\._z\.a"
)
_PARAMETERS = {
    "b0": "beta0",
    "b1": "beta1",
    "b2": "beta2",
    "b3": "beta3",
    "t1": "tau",
    "t2": "tau2",
}
_ISSUERS = {"s1311": "German Federal securities", "s122": "German Pfandbriefe"}
_KINDS = {
    "svensson": {"compounding": "annual"},
    "zero": {"compounding": "annual"},
    "par": {"frequency": "annual"},
}


class Series(NamedTuple):
    """One of the Bundesbank's time series."""

    issuer: str
    kind: str  # the type of the curve that it is a part of
    point: str  # a parameter's key, or a tenor
    days: dict[date, DayQuotes]


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not the Bundesbank's."""
    found = list(series_in(rows, file))
    return history_of(found, file) if found else None


def series_in(rows: Sequence[Row], file: str) -> Iterator[Series]:
    """The term structure's series in a download, in German or in English."""
    start = find_headings(rows, _KEY.fullmatch)
    if start is None:
        return
    headings = ["Date", *rows[start][1][1:]]
    body = padded((row for row in rows[start:] if row[1][0].strip()[:1].isdigit()), len(headings))
    for index, cell in enumerate(headings):
        if (key := _KEY.fullmatch(words(cell))) and key[4] in _ISSUERS:
            kind = "svensson" if key[3] in _PARAMETERS else "zero" if key[2] == "zst" else "par"
            point = _PARAMETERS.get(key[3]) or f"{12 * int(key[5] or 0) + 6 * (key[6] == '5')}m"
            table = [(rows[start][0], headings), *body]
            days = days_from_wide(table, {index: point}, file, day_first=True, respell=month_end)
            yield Series(key[4], kind, point, days)


def history_of(found: Iterable[Series], file: str) -> CurveHistory:
    """The curves that some series make: those of the parameters if all six are there."""
    every = list(found)
    issuer = next(name for name in _ISSUERS if any(each.issuer == name for each in every))
    own = [each for each in every if each.issuer == issuer]
    missing = [
        key.upper() for key, x in _PARAMETERS.items() if all(x != each.point for each in own)
    ]
    kinds = [kind for kind in _KINDS if any(each.kind == kind for each in own)]
    if not (kinds := [kind for kind in kinds if kind != "svensson" or not missing]):
        holds = f"the Bundesbank's Svensson parameters without {', '.join(missing)}"
        raise not_a_curve(holds, "give one file with all six, or their folder", file, None)
    days: dict[date, DayQuotes] = {}
    for each in (each for each in own if each.kind == kinds[0]):
        for day, (_, cells) in each.days.items():
            known = days.setdefault(day, DayQuotes(None, {})).cells
            if known.setdefault(each.point, cells[each.point]) != cells[each.point]:
                message = f"gives {each.point} on {day} twice with different values; keep one"
                raise input_error(message, file=file)
    if kinds[0] == "svensson":
        days = {day: held for day, held in days.items() if len(held.cells) == len(_PARAMETERS)}
    terms = {"type": kinds[0], "name": f"{_ISSUERS[issuer]} (Bundesbank)", "currency": "EUR"}
    message = "the Federal securities' curve is used; for Pfandbriefe, give their series alone"
    warnings = (Problem(message, ("series",), file),) * (len(own) < len(every))
    return CurveHistory(file, terms | _KINDS[kinds[0]], days, warnings=warnings)
