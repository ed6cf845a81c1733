"""The planned balances that a prospectus lists for a PAC, a TAC or a group of them."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from mortval.core.arrays import Floats
from mortval.core.errors import Problem, raise_any
from mortval.core.terms import NUMBER_OR_TEXT
from mortval.core.units import parse_amount


class PlannedBalances(NamedTuple):
    """The balance after each payment, in currency: in order from the next, or else by month."""

    balances: tuple[float, ...]
    months: tuple[str, ...] = ()  # like 2026-03

    def after_payments(self, count: int, dates: Sequence[date] | None) -> Floats:
        """The balance after each of so many payments: infinite before it starts, 0 after it."""
        if self.months and dates:
            rows = np.searchsorted(self.months, [f"{day:%Y-%m}" for day in dates], side="right")
        else:
            rows = np.minimum(np.arange(1, count + 1), len(self.balances))
        return np.asarray(np.array([np.inf, *self.balances])[rows])


def _parse(given: object) -> PlannedBalances:
    if not isinstance(given, list | tuple | dict) or not given:
        raise ValueError("must list the balance after each payment, like [600, 450, 200, 0]")
    keys = sorted(given, key=str) if isinstance(given, dict) else range(len(given))
    balances, problems = [np.inf], []
    for key in keys:
        try:
            if isinstance(given, dict) and not re.fullmatch(r"\d{4}-\d\d(-\d\d)?", str(key)):
                raise ValueError("is not a month; write it like 2026-03")
            if not 0 <= (balance := parse_amount(given[key])) <= balances[-1]:
                raise ValueError(
                    "must be from 0 to the balance before it; list balances, not payments"
                )
            balances.append(balance)
        except ValueError as error:
            problems.append(Problem(str(error), (key if isinstance(key, int) else str(key),)))
    raise_any(problems[:5])
    if balances[-1]:
        raise ValueError(f"ends at {balances[-1]:,.2f}; list it down to 0")
    months = tuple(str(key)[:7] for key in keys) if isinstance(given, dict) else ()
    return PlannedBalances(tuple(balances[1:]), months)


StatedBalances = Annotated[
    PlannedBalances,
    PlainValidator(_parse),
    WithJsonSchema({"anyOf": [{"type": "array", "items": NUMBER_OR_TEXT}, {"type": "object"}]}),
]
