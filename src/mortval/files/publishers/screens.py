"""Tidying a long table as a dealer's screen exports it, into one tenor and one rate to a row."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal

from mortval.core.day_count import DAY_COUNTS, as_day_count
from mortval.core.units import parse_period
from mortval.files.publishers.layout import GAPS
from mortval.files.text import Row

# In order of preference.
_SIDES = [
    re.compile(rf"{start}(?:(bid)|(ask|offer)|(mid))(?: rate| yield| yld)?(?: ?\(?(?:%|bps?)\)?)?")
    for start in ("final ", "(?:px |swap |yld ytm )?")
]
_FIGURE = re.compile(r"([-+]?\d*[.,]?\d+(?:[eE][-+]?\d\d?)?)\s*(%|bps?)?")
_WIDEST = 0.25  # of the rate, or of a percentage point: a wider spread is more likely a slip


def join_units(names: dict[int, str], body: Sequence[Row]) -> None:
    """Join each tenor's unit to its number, if a column of units like `MO` and `YR` follows it."""
    for k in range(1, len(names)):
        first = body[0][1][k - 1 : k + 1]
        if first[0].strip().replace(".", "").isdecimal() and first[1].strip().isalpha():
            with suppress(ValueError):
                parse_period(" ".join(first))
                for _, cells in body:
                    cells[k - 1 : k + 1] = f"{cells[k - 1].strip()} {cells[k].strip()}", ""
                return


def mid_column(
    names: dict[int, str], body: Sequence[Row], warn: Callable[[str, int], None]
) -> int | None:
    """The index of the column of mid rates, which takes the bids' place if there is none.

    None if the table has neither mid rates nor both sides.
    """
    for pattern in _SIDES:
        matches = {k: pattern.fullmatch(name) for k, name in names.items()}
        bid, ask, mid = (
            next((k for k, m in matches.items() if m and m[x]), None) for x in (1, 2, 3)
        )
        if mid is not None:
            return mid
        if bid is not None and ask is not None:
            for line, cells in body:
                cells[bid], fault = _mid(cells[bid].strip(), cells[ask].strip())
                if fault:
                    warn(fault, line)
            return bid
    return None


def _mid(bid: str, ask: str) -> tuple[str, str | None]:
    """Halfway between two sides, as text; and words for anything odd about them."""
    sides = [each for each in (bid, ask) if each not in GAPS]
    if len(sides) < 2:
        return (sides[0], f"has only one side, so {sides[0]} is used") if sides else ("", None)
    one, other = _FIGURE.fullmatch(bid), _FIGURE.fullmatch(ask)
    if not (one and other) or one[2] != other[2]:
        return (ask if one and not other else bid if other and not one else f"{bid}/{ask}"), None
    low, high = sorted(Decimal(each[1].replace(",", ".")) for each in (one, other))
    is_wide = float(high - low) > _WIDEST * max(abs(float(low)), 1.0)
    fault = f"the bid of {bid} and the ask of {ask} are far apart; check them" if is_wide else None
    return f"{(low + high) / 2:f}{one[2] or ''}", fault


def day_count_in(names: dict[int, str], body: Sequence[Row]) -> str | None:
    """The day count that the table gives for its last, and so longest, swap; or None."""
    column = next((k for k, name in names.items() if name in ("daycount", "day count")), None)
    given = None if column is None else re.sub(r"(?i)^30[eiu]", "30", body[-1][1][column].strip())
    return found if (found := str(as_day_count(given))) in DAY_COUNTS else None
