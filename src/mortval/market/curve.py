"""A discount curve, and the base of the terms that describe one."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from mortval.core.arrays import Floats
from mortval.core.terms import Date, Terms, Text
from mortval.core.units import as_text, currency_code


def _parse_currency(value: object) -> str:
    if (code := currency_code(as_text(value))) is None:
        raise ValueError(f"'{value}' is not a currency's code; write it like USD")
    return code


CurrencyCode = Annotated[str, BeforeValidator(_parse_currency)]


@dataclass(frozen=True)
class Curve:
    """Discount factors as a function of time in years."""

    # Minus the log of the discount factor: the continuous zero rate times the years.
    integrated_rate: Callable[[Floats], Floats]
    # Years to the last quote; None for a formula, which has no end.
    last_point: float | None = None
    # The curve before a scenario shifted it, on which rates before today still stand.
    unshifted: "Curve | None" = None

    def discount(self, years: Floats) -> Floats:
        """Today's value of 1 paid at each time."""
        return np.exp(-self.integrated_rate(years))

    def forward_zero_rates(self, years: Floats, tenor: float) -> Floats:
        """The continuous zero rate for `tenor` years from each time."""
        return (self.integrated_rate(years + tenor) - self.integrated_rate(years)) / tenor

    def plus(self, spread: float) -> "Curve":
        """The curve with `spread` added to every continuous zero rate."""
        return replace(
            self,
            integrated_rate=lambda years: self.integrated_rate(years) + spread * years,
            unshifted=self.unshifted and self.unshifted.plus(spread),
        )


class CurveTerms(Terms):
    """What every kind of curve may state."""

    type: str
    name: Text | None = Field(default=None, description="A label, shown in results.")
    date: Date | None = Field(default=None, description="The day on which the rates were quoted.")
    currency: CurrencyCode | None = Field(
        default=None, description="The currency of the rates, like USD. Another deal's warns."
    )

    @property
    def quoted_currency(self) -> str | None:
        """The currency of the rates: as stated, or as their other terms show."""
        return self.currency

    @property
    def labels(self) -> dict[str, Any]:
        """The keys that say whose curve this is, for any curve that is made from it."""
        return {"name": self.name, "date": self.date, "currency": self.quoted_currency}

    @abstractmethod
    def build(self) -> Curve:
        """The curve that these terms describe."""


@lru_cache(maxsize=64)
def build_curve(terms: CurveTerms) -> Curve:
    """The curve for these terms, built once however many deals share it."""
    return terms.build()
