"""Cells that hold a word, a count of months or a fee scale. Each parser raises ValueError."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from mortval.contracts.fees.scales import PercentFee
from mortval.contracts.fees.spelling import scale_keys
from mortval.contracts.tape.loans import FORM_NAMES, NO_FEE
from mortval.core.errors import suggestion
from mortval.core.terms import as_word
from mortval.core.units import MAX_YEARS, parse_number, parse_period
from mortval.files.tapes.names import key_of

MOST_MONTHS = 12 * MAX_YEARS
NOTHING = ("", "-", "n/a", "na", "none", "null", "nan")  # in a column that need not apply
# An adjustable or a hybrid rate needs a date for its next reset. `other` is what we cannot value.
RATE_TYPES = ("fixed", "variable", "adjustable", "hybrid", "fixed-with-resets", "other")
REPAYMENTS = (*FORM_NAMES, "balloon", "other")
# Payments a year.
_FREQUENCIES = {
    52: "weekly, w, 52",
    26: "fortnightly, biweekly, 26",
    24: "semi monthly, 24",
    12: "monthly, m, month, mthly, 1m, 12, monatlich, maandelijks",
    4: "quarterly, q, quarter, 3m, 4, vierteljahrlich",
    2: "semiannual, semi annually, half yearly, s, 6m, 2, halbjahrlich",
    1: "annual, annually, yearly, a, y, 12m, 1y, jahrlich",
}

_SYNONYMS = {
    "annuity": "repayment, amortizing, amortising, fully amortizing, level, level pay, french, "
    "capital and interest, principal and interest, p&i, c&i, annuitat, annuiteit, annuitair",
    "linear": "straight line, equal principal, constant principal, serial, lineair, ratentilgung",
    "interest-only": "io, bullet, endfallig, aflossingsvrij, in fine",
    "fixed": "fix, fixed rate, frm, fest, vast, fixe",
    "variable": "var, variable rate, floating, floating rate, float, tracker, svr, variabel",
    "adjustable": "adjustable rate, arm",
    "hybrid": "hybrid arm, fixed to floating, fixed then floating, fixed to variable",
    "fixed-with-resets": "fixed with periodic resets",
    "balloon": "amortizing balloon, partial io, partial interest only",
    "other": "part and part",
}
_WORDS = {key_of(each): word for word, all in _SYNONYMS.items() for each in (word, *all.split(","))}


def _choice(text: str, choices: Sequence[str], kind: str) -> int:
    if (word := _WORDS.get(key_of(text))) not in choices:
        raise ValueError(f"unknown {kind} '{text}'; {suggestion(as_word(text), choices)}")
    return choices.index(word)


def parse_form(text: str) -> int:
    """A repayment form as an index into REPAYMENTS. An empty cell is an annuity."""
    return _choice(text, REPAYMENTS, "form") if text else 0


def parse_rate_type(text: str) -> int:
    """A rate type as an index into RATE_TYPES, or -1 for an empty cell."""
    return _choice(text, RATE_TYPES, "rate type") if text else -1


def kind_of_words(cells: Sequence[str]) -> str | None:
    """`repayment` or `rate_type`, if most of these cells hold that column's words; else None."""
    words = [_WORDS.get(key_of(cell)) for cell in cells if cell.strip()]
    for name, choices in (("repayment", REPAYMENTS[:-1]), ("rate_type", RATE_TYPES[:-1])):
        if sum(word in choices for word in words) > len(words) / 2:
            return name
    return None


def parse_frequency(text: str) -> int:
    """The payments a year. An empty cell is monthly."""
    known = ((x, each) for x, words in _FREQUENCIES.items() for each in words.split(", "))
    if found := next((x for x, each in known if key_of(each) == key_of(text or "m")), None):
        return found
    raise ValueError(f"'{text}' is not a frequency; write it like monthly or quarterly")


def parse_interval(text: str, in_years: bool) -> float:
    """The months between resets, from a number, a period or a word such as annual."""
    is_word = text[:1].isalpha()
    return max(12 // parse_frequency(text), 1) if is_word else parse_months(text, in_years)


def parse_days_a_year(text: str) -> int:
    """The days that earn a year's interest under a day count; 0 if every month earns the same."""
    key = key_of(text)
    if found := re.fullmatch(r"(?:a|act|actual|365)(36[05])(?:f|fixed)?", key):
        return int(found[1])
    if re.fullmatch(r"|30e?360\w*|(a|act|actual){2}\w*", key):
        return 0
    raise ValueError(f"'{text}' is not a day count; write it like actual/360 or 30/360")


def parse_months(text: str, in_years: bool, least: int = 0) -> float:
    """Whole months, from a period with its unit or a bare count. NaN for an empty cell.

    A bare count is of years if `in_years`, and otherwise of months.
    """
    if not text:
        return float("nan")
    has_unit = text[0].isdigit() and text[-1].isalpha()
    months = 12 * parse_period(text) if has_unit else parse_number(text) * (12 if in_years else 1)
    # Years are often rounded to one or two decimals.
    if abs(months - round(months)) > (0.5 if in_years else 1e-9) or not (
        least <= months <= MOST_MONTHS
    ):
        kind = f"number of years up to {MAX_YEARS}"
        kind = kind if in_years else f"whole number of months up to {MOST_MONTHS}"
        raise ValueError(f"{text} is not a {kind}")
    return round(months)


def parse_fee_scale(text: str, parse_bare: Callable[[str], float]) -> PercentFee:
    """A fee from `3%/2%/1%` by loan year, or `2% flat`. `parse_bare` reads a step with no unit."""
    if " ".join(text.lower().strip("[]()").split()) in (*NOTHING, "n", "no"):
        return NO_FEE
    keys = scale_keys(text, parse_bare)
    return PercentFee.model_validate(keys) if np.any(keys.get("steps", True)) else NO_FEE
