"""Columns of money. What one cell leaves open, such as 250.000, the others settle."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.core.arrays import Bools, Floats
from mortval.core.units import MAX_AMOUNT
from mortval.files.tapes.cells import Cells, flags, matches
from mortval.files.tapes.sources.source import Texts

DecimalMark = Literal["point", "comma"]

_PLAIN = r"\d{1,15}(\.\d\d?)?"
_CURRENCY = r"[A-Z]{0,3}\p{Sc}|[A-Z]{3}|[Kk]r\.?|S?Fr\.?|zł|Kč|Ft|R|円"
_GAP = r"[\s\p{Zs}'\x{2019}]"
_AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_SIGNS = {"$": "USD", "US$": "USD", "£": "GBP", "€": "EUR", "¥": "JPY", "円": "JPY"}


def _number_pattern(decimal: str, group: str) -> str:
    """The pattern of a number with these patterns for its decimal and thousands marks."""
    whole = rf"\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}"
    return rf"[+-]?(({whole})({decimal}\d*)?|{decimal}\d+)([eE][+-]?\d\d?)?"


def as_floats(texts: Texts, valid: Bools) -> Floats:
    """The `valid` cells, which are in plain decimal notation, as floats [row]; NaN elsewhere."""
    texts = texts if valid.all() else pc.if_else(valid, texts, "nan")
    return np.array(texts.cast("float64").to_numpy(), float)


def read_amounts(cells: Cells, name: str, stated: DecimalMark | None) -> tuple[Floats, Bools]:
    """A column's amounts [row], NaN where there is none; and which rows have two readings."""
    texts = cells[name]
    if (plain := matches(texts, _PLAIN + "|")).all() and stated != "comma":
        return as_floats(texts, cells.filled(name)), ~plain
    digits = _digits(texts)
    with_point = matches(digits, _number_pattern(r"\.", ",")) & (stated != "comma")
    with_comma = matches(digits, _number_pattern(",", r"\.")) & (stated != "point")
    ambiguous = np.zeros(len(cells), bool) if stated else matches(digits, _AMBIGUOUS)
    if ambiguous.any():
        points, commas = (with_point & ~with_comma).any(), (with_comma & ~with_point).any()
        if points != commas:
            as_point, as_comma = ambiguous & points, ambiguous & commas
        else:  # with no other sign, a mark that the rates' decimal mark is not groups thousands
            has_comma = flags(pc.match_substring(digits, ","))
            rates_have_commas = flags(pc.match_substring(cells["rate"], ",")).any()
            as_point = ambiguous & has_comma & (not rates_have_commas and not commas)
            as_comma = ambiguous & ~has_comma & (rates_have_commas and not points)
        with_point, with_comma = (
            with_point & ~ambiguous | as_point,
            with_comma & ~ambiguous | as_comma,
        )
        ambiguous &= ~(as_point | as_comma)
    decimal_commas = pc.replace_substring(pc.replace_substring(digits, ".", ""), ",", ".")
    numbers = pc.if_else(with_point, pc.replace_substring(digits, ",", ""), decimal_commas)
    amounts = as_floats(numbers, with_point | with_comma)
    _require_one_currency(cells, name, ~np.isnan(amounts))
    return amounts, ambiguous


def _digits(texts: Texts) -> Texts:
    """The cells without currency signs, or the spaces or apostrophes that group thousands."""
    for pattern, replacement in (
        (rf"^(?:{_CURRENCY}){_GAP}*-$|^-{_GAP}*(?:{_CURRENCY})$", "0"),  # as accountants write it
        (rf"^(-?)(?:{_CURRENCY}){_GAP}*|{_GAP}*(?:{_CURRENCY})$", r"\1"),
        (r"^\x{2212}", "-"),
        (r"([.,])--?$", r"\100"),
    ):
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    spaced = matches(texts, rf"[+-]?\d{{1,3}}({_GAP}\d{{3}})+([.,]\d+)?")
    if not spaced.any():
        return texts
    return pc.if_else(spaced, pc.replace_substring_regex(texts, _GAP, ""), texts)


def _require_one_currency(cells: Cells, name: str, valid: Bools) -> None:
    signs = pc.replace_substring_regex(
        cells[name].filter(pa.array(valid)), rf"[eE]?[-+\d.,]|{_GAP}", ""
    )
    found = {_SIGNS.get(sign, sign) for sign in pc.unique(signs).to_pylist()} - {"", "\u2212"}
    if len(found) > 1:
        message = f"mixes {' and '.join(sorted(found))}; give each currency a tape of its own"
        raise cells.error(message, name)


def check_balances(cells: Cells, balances: Floats, two_readings: Bools) -> None:
    """Mark the rows whose balance cannot be used."""
    filled = cells.filled("balance")
    empty = np.isnan(balances) & ~filled
    cells.fault("balance", empty, "is empty; give the amount owed, or 0 if it is paid off")
    cells.fault(
        "balance",
        two_readings,
        "the mark in {} could be for thousands or decimals; pass --tape decimal=point or comma",
    )
    cells.fault(
        "balance",
        np.isnan(balances) & filled & ~two_readings,
        "'{}' is not an amount; write it like 250000 or 250,000.00",
    )
    cells.fault("balance", balances < 0, "{} is negative; give the amount owed")
    cells.fault("balance", balances > MAX_AMOUNT, f"{{}} is too large; the limit is {MAX_AMOUNT:g}")
