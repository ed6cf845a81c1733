"""Day counts: how time earns interest."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator

from mortval.core.terms import as_word

DayCountName: TypeAlias = Literal["actual/actual", "30/360", "actual/360", "actual/365"]


@dataclass(frozen=True)
class DayCount:
    """A rule for the interest that a period, or a part of one, earns."""

    # The days that earn a year's interest; None if every whole period earns the same.
    days_a_year: int | None = None
    thirty_day_months: bool = False


DAY_COUNTS: dict[str, DayCount] = {
    "actual/actual": DayCount(),
    "30/360": DayCount(thirty_day_months=True),
    "actual/360": DayCount(360),
    "actual/365": DayCount(365),
}


def as_day_count(given: object) -> object:
    """A day count's name with the market's abbreviations written out: `Act/365F` is actual/365."""
    if not isinstance(word := as_word(given), str):
        return given
    sides = [side.strip("-") for side in word.split("/")]
    name = "/".join("actual" if side in ("a", "act") else side for side in sides)
    return "actual/365" if name in ("actual/365f", "actual/365-fixed") else name


StatedDayCount = Annotated[DayCountName, BeforeValidator(as_day_count)]
