"""How the core of deposits with no maturity runs off, and the categories that cap it."""

import re
from contextlib import suppress
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from mortval.core.errors import KeyPath, input_error
from mortval.core.months import is_whole_months, parse_months
from mortval.core.terms import NUMBER_OR_TEXT, as_word, parse_points, rate_between
from mortval.core.units import as_figures, show_period

_LONGEST_DECAY = 360  # months
_parse_share = rate_between(0, 1, bare_limit=0.999)

# The most that may be core, and the core's longest average life in years, in Basel's framework.
CATEGORY_CAPS = {
    "retail-transactional": (0.9, 5.0),
    "retail-other": (0.7, 4.5),
    "wholesale": (0.5, 4.0),
}
_SPELLINGS = {"transactional": "retail-transactional", "retail-non-transactional": "retail-other"}
Category = Annotated[
    Literal["retail-transactional", "retail-other", "wholesale"],
    BeforeValidator(lambda given: _SPELLINGS.get(str(as_word(given)), as_word(given))),
]


class RunOff(NamedTuple):
    """One of three ways to run off."""

    months: int = 0  # evenly, over so many
    decay: float = 0.0  # the share of what is left that goes each year
    table: tuple[tuple[int, float], ...] = ()  # the share that goes in each of these months

    def balances(self, every: int, window: int | None) -> tuple[float, ...]:
        """The share left after each month from today's, with payments `every` so many months.

        A decay ends with the `window`, if the book states one.
        """
        for month in (self.months, *(month for month, _ in self.table)):
            if month % every:
                message = f"{show_period(month / 12)} is between payments; change it, or frequency"
                raise input_error(message, "run_off")
        if self.table:
            months, shares = zip(*self.table, strict=True)
            left = 1 - np.bincount(months, shares).cumsum()
        elif self.months:
            left = np.linspace(1, 0, self.months + 1)
        else:
            last = max((window or _LONGEST_DECAY) // every, 1) * every
            left = (1 - self.decay) ** (np.arange(last + 1) / 12)
        return (*left[:-1].tolist(), 0.0)


def _parse_run_off(given: object) -> RunOff:
    if isinstance(given, dict):
        points = [each for each in parse_points(given, _parse_share) if each[1]]
        if abs((total := sum(share for _, share in points)) - 1) > 1e-3:
            raise ValueError(
                f"adds up to {total:.1%}; give the share of the core that goes each time"
            )
        if not all(is_whole_months(years) for years, _ in points):
            raise ValueError("must be in whole months, like {6m: 40%, 2y: 60%}")
        return RunOff(table=tuple((round(12 * years), x / total) for years, x in points))
    if not as_figures(given).endswith("%") and re.search("[a-zA-Z]", as_figures(given)):
        return RunOff(months=parse_months(given))
    with suppress(ValueError):
        if 0 < (decay := _parse_share(given)) < 1:
            return RunOff(decay=decay)
    raise ValueError("must be a period like 5y, a yearly decay like 20%, or {1y: 40%, 3y: 60%}")


StatedRunOff = Annotated[
    RunOff,
    PlainValidator(_parse_run_off),
    WithJsonSchema({"anyOf": [NUMBER_OR_TEXT, {"type": "object"}]}),
]


class DepositTerms(NamedTuple):
    """What a book's row is, of a line of deposits with no maturity."""

    name: str  # of the whole line
    amount: float  # likewise
    category: str | None
    core: float | None  # the share, if the line has a run-off
    is_core: bool
    key: KeyPath
