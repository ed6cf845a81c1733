"""Telling the strikes in a table of option quotes that are rates from those that are distances."""

import re

from mortval.core.errors import input_error
from mortval.core.units import parse_number, parse_rate, show_rate

_OFFSETS = ("offset", "strike_offset", "strike_spread", "spread", "moneyness", "relative_strike")
_STRIKE = re.compile(r"atm.*|([-+]?\d*[.,]?\d+) ?(%|bps?)?")


def is_strike(heading: str) -> bool:
    """Whether a heading is a strike, like ATM, -50bp or 3%."""
    return bool(_STRIKE.fullmatch(heading.strip().lower()))


def mark_relative_strikes(quotes: list[dict[str, str]], stated: str | None, file: str) -> None:
    """Spell the strikes like ATM+50bp, if they are distances from the money.

    They are if a heading says so, or one has a plus sign, or basis points straddle the money.
    """
    for cells in quotes:
        for name in cells.keys() & {*_OFFSETS, *(f"{each}_(bp)" for each in _OFFSETS)}:
            if stated == "absolute" or cells.setdefault("strike", "atm").lower() != "atm":
                raise input_error(f"has both a strike and a {name}; keep one", file=file)
            cells["strike"], stated = cells.pop(name), "relative"
    strikes = [cells["strike"].lower() for cells in quotes if "strike" in cells]
    figures = [m for x in strikes if (m := _STRIKE.fullmatch(x)) and not x.startswith("atm")]
    in_bp = all((m[2] or "")[:1] == "b" or (not m[2] and _is_bp(m[1])) for m in figures)
    straddle = "atm" in strikes or any(parse_number(m[1]) <= 0 for m in figures)
    is_signed = any(m[1].startswith("+") for m in figures)
    is_relative = stated == "relative" if stated else is_signed or (in_bp and straddle)
    for cells in quotes:
        if (m := _STRIKE.fullmatch(cells.get("strike", "").lower())) and m[0][:3] != "atm":
            if is_relative:
                sign = "" if m[1][0] in "+-" else "+"
                cells["strike"] = f"ATM{sign}{m[1]}{m[2] or 'bp' * in_bp}"
            elif m[2]:  # a deal reads -50bp as a distance
                cells["strike"] = show_rate(parse_rate(m[0]))


def _is_bp(figure: str) -> bool:
    """Whether a bare distance from the money can only be in basis points."""
    return (size := abs(parse_number(figure))) == 0 or size >= 10
