"""The Federal Reserve Board's fitted Treasury curve (feds200628): Svensson parameters."""

import re
from collections.abc import Sequence

from mortval.files.publishers.history import SVENSSON_KEYS, CurveHistory
from mortval.files.publishers.layout import (
    date_column,
    days_from_wide,
    find_headings,
    not_a_curve,
    words,
)
from mortval.files.text import Row

_LABELS = {"name": "US Treasury curve fitted by the Federal Reserve Board", "currency": "USD"}
_SERIES = re.compile(r"(sven(y|py|f|1f)|tips(y|py|f)|bkeven)\d\d|beta0")
# For a file that has been cut down to its yields.
_YIELDS = {
    "sveny": {"type": "zero", "compounding": "continuous"},
    "svenpy": {"type": "par", "frequency": "semiannual"},
}
_INSTEAD = "download the nominal curve, feds200628.csv, and keep its parameters or SVENY columns"


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The file's curves by day, or None if it is not the Federal Reserve Board's."""
    start = find_headings(rows, _SERIES.fullmatch)
    if start is None:
        return None
    line, headings = rows[start]
    names, dates = dict(enumerate(map(words, headings))), date_column(headings) or 0
    if any(name.startswith(("tips", "bkeven")) for name in names.values()):
        raise not_a_curve("the real (TIPS) curve", _INSTEAD, file, line)
    if not any(name.startswith("sven") for name in names.values()):
        holds = "Svensson parameters, with nothing to say whose curve they describe"
        instead = "give the publisher's whole file, or write a YAML curve of type svensson"
        raise not_a_curve(holds, instead, file, line)
    columns = {k: SVENSSON_KEYS[name] for k, name in names.items() if name in SVENSSON_KEYS}
    if len(columns) >= len(SVENSSON_KEYS):
        days = days_from_wide(rows[start:], columns, file, dates)
        for _, cells in days.values():
            if cells.get("tau2", "").startswith("-999"):  # marks a Nelson-Siegel fit
                del cells["tau2"]
            if "tau2" not in cells and not cells.get("beta3", "").strip("0.,"):
                cells.pop("beta3", None)
        terms = {"type": "svensson", **_LABELS, "compounding": "continuous"}
        return CurveHistory(file, terms, {day: held for day, held in days.items() if held.cells})
    for prefix, terms in _YIELDS.items():
        matches = {k: re.fullmatch(prefix + r"(\d\d)", name) for k, name in names.items()}
        if columns := {k: f"{int(match[1])}y" for k, match in matches.items() if match}:
            days = days_from_wide(rows[start:], columns, file, dates)
            return CurveHistory(file, terms | _LABELS, days)
    raise not_a_curve("only forward rates", _INSTEAD, file, line)
