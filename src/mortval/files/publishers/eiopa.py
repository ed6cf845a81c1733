"""EIOPA's risk-free rates: a month-end's zero rates by country, as fractions compounded yearly."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from mortval.core.errors import Problem, input_error
from mortval.core.units import MAX_YEARS
from mortval.files.publishers.history import CurveHistory, DayQuotes
from mortval.files.publishers.layout import GAPS, find_headings, padded, words
from mortval.files.text import Row

USUAL_SHEET = "rfr_spot_no_va"
_DAYS_VALID = 34  # until the next month's file
# Each column is labelled with its country and its day, like EUR_31_12_2024_SWP_LLP_20.
_LABEL = re.compile(r"([a-z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_\w*llp.*")
# Other currencies' codes start with their country's.
_COUNTRIES = {"EUR": ("EUR",), "GBP": ("UK", "GB")}
_CURRENCIES = (
    *("EUR", "AUD", "BGN", "BRL", "CAD", "CHF", "CLP", "CNY", "COP", "CZK", "DKK", "GBP", "HKD"),
    *("HUF", "INR", "ISK", "JPY", "KRW", "MXN", "MYR", "NOK", "NZD", "PLN", "RON", "RUB", "SEK"),
    *("SGD", "THB", "TRY", "TWD", "USD", "ZAR"),
)


def read(
    rows: Sequence[Row], file: str, currency: str | None, sheet: str | None
) -> CurveHistory | None:
    """One currency's curve, by default the euro's; or None if the rows are not EIOPA's."""
    start = find_headings(rows, _LABEL.fullmatch)
    if start is None:
        return None
    line, headings = rows[start]
    labels = {k: m for k, cell in enumerate(headings) if (m := _LABEL.fullmatch(words(cell)))}
    columns = {
        code: k
        for code in _CURRENCIES
        for k, label in labels.items()
        if label[1].upper() in _COUNTRIES.get(code, (code[:2],))
    }
    if (chosen := currency or "EUR") not in columns:
        message = f"has no {chosen} rates. Give the curve a currency: {', '.join(columns)}"
        raise input_error(message, file=file, line=line)
    column, side = columns[chosen], max(min(labels) - 1, 0)
    body = {words(x[side]): x[column].strip() for _, x in padded(rows[start + 1 :], len(headings))}
    points = {
        f"{years}y": cell
        for years, cell in body.items()
        if years.isdecimal() and int(years) <= MAX_YEARS and cell not in GAPS
    }
    is_adjusted = body.get("va", "") not in GAPS or "with_va" in words(sheet or "")
    shock = next(
        (f", shocked {x}" for x in ("up", "down") if f"shock_{x}" in words(sheet or "")), ""
    )
    name = (
        f"{chosen} risk-free rates{' with the volatility adjustment' * is_adjusted}{shock} (EIOPA)"
    )
    terms = {"type": "zero", "name": name, "compounding": "annual", "currency": chosen}
    days = {}
    with suppress(ValueError):  # then it "holds no day with rates"
        day = date(*map(int, labels[column].group(4, 3, 2)))
        days = {day: DayQuotes(line, points)} if points else {}
    message = "is not given, so the euro's column is used; give the deal or the curve a currency"
    warnings = () if currency else (Problem(message, ("currency",), file),)
    return CurveHistory(file, terms, days, "", warnings, days_valid=_DAYS_VALID)
