"""The Basel Committee's six interest-rate shocks, and the `stress` section of a deal."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from mortval.core.arrays import Floats
from mortval.core.errors import input_error, suggestion
from mortval.core.terms import (
    NUMBER_OR_TEXT,
    NUMERIC,
    Amount,
    Points,
    Terms,
    Text,
    as_word,
    parse_interest_rate,
    parse_points,
    rate_between,
)
from mortval.core.units import MAX_YEARS, as_text
from mortval.market.curve import Curve
from mortval.market.rulebooks import FLOORS, RULEBOOKS, Rulebook

# Parallel, short and long, in basis points: as set in 2016, and from 1 January 2026.
_SIZES = {
    "ARS": ((400, 500, 300), (400, 500, 300)),
    "AUD": ((300, 450, 200), (350, 425, 300)),
    "BRL": ((400, 500, 300), (400, 500, 300)),
    "CAD": ((200, 300, 150), (200, 275, 175)),
    "CHF": ((100, 150, 100), (175, 250, 200)),
    "CNY": ((250, 300, 150), (225, 300, 150)),
    "EUR": ((200, 250, 100), (225, 350, 200)),
    "GBP": ((250, 300, 150), (275, 425, 250)),
    "HKD": ((200, 250, 100), (225, 375, 200)),
    "IDR": ((400, 500, 350), (400, 500, 300)),
    "INR": ((400, 500, 300), (325, 475, 225)),
    "JPY": ((100, 100, 100), (100, 100, 100)),
    "KRW": ((300, 400, 200), (225, 350, 225)),
    "MXN": ((400, 500, 300), (400, 500, 200)),
    "RUB": ((400, 500, 300), (400, 500, 300)),
    "SAR": ((200, 300, 150), (275, 375, 250)),
    "SEK": ((200, 300, 150), (275, 425, 200)),
    "SGD": ((150, 200, 100), (175, 250, 225)),
    "TRY": ((400, 500, 300), (400, 500, 300)),
    "USD": ((200, 300, 150), (200, 300, 225)),
    "ZAR": ((400, 500, 300), (325, 500, 300)),
}
# The EU's other currencies, which have no sizes of 2026.
_EU_SIZES = {
    "BGN": (250, 350, 150),
    "CZK": (200, 250, 100),
    "DKK": (200, 250, 150),
    "HUF": (300, 450, 200),
    "PLN": (250, 350, 150),
    "RON": (350, 500, 250),
}
_YEARS = ("2016", "2026")
# Weights on the three sizes; then the multipliers of prepayment, and of deposits' redemption.
_BASEL = {
    "parallel-up": ((1.0, 0.0, 0.0), 0.8, 1.2),
    "parallel-down": ((-1.0, 0.0, 0.0), 1.2, 0.8),
    "steepener": ((0.0, -0.65, 0.9), 0.8, 0.8),
    "flattener": ((0.0, 0.8, -0.6), 1.2, 1.2),
    "short-up": ((0.0, 1.0, 0.0), 0.8, 1.2),
    "short-down": ((0.0, -1.0, 0.0), 1.2, 0.8),
}
BASEL_SHOCKS = len(_BASEL)
PARALLEL_SHOCKS = 2  # they come first
_DECAY_YEARS = 4.0
# Where shocks are exact: daily through the first year, then monthly. They are straight between.
_DAYS, _MONTHS = (k / 365 for k in range(365)), (k / 12 for k in range(12 * MAX_YEARS + 1))
_TENORS = np.array(sorted({*_DAYS, *_MONTHS}))

parse_shift = rate_between(-0.2, 0.2, bare_limit=0.1)
_Size = Annotated[float, BeforeValidator(rate_between(0, 0.2, bare_limit=0.1)), NUMERIC]
_Multiplier = Annotated[float, BeforeValidator(rate_between(0, 50, bare_limit=10)), NUMERIC]
_BY_TENOR = {"anyOf": [NUMBER_OR_TEXT, {"type": "object", "additionalProperties": NUMBER_OR_TEXT}]}


def _parse_by_tenor(given: object) -> Points:
    return (
        parse_points(given, parse_shift)
        if isinstance(given, dict)
        else ((1.0, parse_shift(given)),)
    )


def _parse_floor(given: object) -> float | str | None:
    word = as_word(given)
    if given is None or word in ("none", *FLOORS):
        return word if word in FLOORS else None
    try:
        return parse_interest_rate(given)
    except ValueError:
        raise ValueError(
            f"'{given}' is not a floor; write eu, uk, none, or a rate like 0%"
        ) from None


def _as_method(given: object) -> object:
    word = as_word(given)
    return {"standardized": "standardised", "full-revaluation": "full"}.get(str(word), word)


class Shock(NamedTuple):
    """One scenario, ready to apply."""

    name: str
    shift: Points  # of continuous zero rates, after any floor
    prepayment: float  # multiplies loans' speeds
    redemption: float  # multiplies deposit lines' speeds
    is_basel: bool


class Sizes(Terms):
    """Shock sizes of your own, or your supervisor's."""

    parallel: _Size = Field(description="Like 200bp.")
    short: _Size = Field(description="At the shortest tenor, like 300bp.")
    long: _Size = Field(description="At the longest tenor, like 150bp.")


class OwnScenario(Terms):
    """A shift or a twist."""

    name: Text = Field(description="A label, like 'up 50'.")
    shift: Annotated[Points, PlainValidator(_parse_by_tenor), WithJsonSchema(_BY_TENOR)] = Field(
        description="Of zero rates, like 50bp, or by tenor, like {2y: -25bp, 10y: 50bp}."
    )
    prepayment: _Multiplier = Field(default=1.0, description="Multiplies loans' speeds.")
    redemption: _Multiplier = Field(default=1.0, description="Multiplies deposit lines' speeds.")


class Disclosed(Terms):
    """The last period's disclosure, with the signs that it had."""

    value: tuple[Amount, ...] = Field(min_length=6, max_length=6, description="The six changes.")
    income: tuple[Amount, Amount] = Field(description="Under parallel up, and parallel down.")
    tier1: Amount | None = Field(default=None, description="Tier 1 capital.")


class Stress(Terms):
    """The scenarios for `stress`."""

    rules: Annotated[Literal["basel", "eu", "uk"], BeforeValidator(as_word)] | None = Field(
        default=None, description="Whose sizes, floor and tests to apply."
    )
    method: Annotated[Literal["full", "standardised"], BeforeValidator(_as_method)] = Field(
        default="full", description="Full revaluation, or the standardised framework beside it."
    )
    previous: Disclosed | None = Field(
        default=None, description="For the disclosure table: {value, income, tier1}."
    )
    shocks: Annotated[Literal["2016", "2026"], BeforeValidator(as_text), NUMERIC] | None = Field(
        default=None, description="The year of the Basel sizes: 2026, the default, or 2016."
    )
    sizes: Sizes | None = Field(default=None, description="In place of the currency's sizes.")
    floor: Annotated[float | str | None, PlainValidator(_parse_floor), NUMERIC] = Field(
        default=None, description="Below which no shock takes a rate: eu, uk, or a rate like 0%."
    )
    tier1: Annotated[Amount, Field(gt=0)] | None = Field(
        default=None, description="Tier 1 capital, against which to set the worst loss."
    )
    scenarios: tuple[OwnScenario, ...] = Field(
        default=(), description="More, like [{name: twist, shift: {2y: -25bp, 10y: 50bp}}]."
    )

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        if self.shocks and self.sizes:
            raise input_error(
                "chooses Basel's shock sizes, and sizes gives your own; keep one", "shocks"
            )
        names = [*_BASEL, *(each.name for each in self.scenarios)]
        for index, each in enumerate(self.scenarios):
            if names.index(each.name) < len(_BASEL) + index:
                raise input_error(
                    f"{each.name} is taken; choose another", "scenarios", index, "name"
                )
        return self

    @property
    def rulebook(self) -> Rulebook:
        """The rulebook that is named, or else Basel's."""
        return RULEBOOKS[self.rules or "basel"]

    def on(self, day: date | None) -> Self:
        """These terms with the sizes and the floor that the rules set on a day, unless stated."""
        if self.rules is None:
            return self
        floor = self.floor if "floor" in self.model_fields_set else self.rulebook.floor
        shocks = None if self.sizes else self.shocks or self.rulebook.sizes_on(day)
        return self.model_copy(update={"floor": floor, "shocks": shocks})

    def for_held(self, own: "Stress | None") -> Self:
        """These terms for a book in another currency, which may state sizes of its `own`."""
        sizes = own.sizes if own else None
        return self.model_copy(update={"sizes": sizes, "shocks": None if sizes else self.shocks})

    def sizes_for(self, currency: str | None) -> Floats:
        """The parallel, short and long shock sizes, as fractions: stated, or else Basel's."""
        if self.sizes:
            return np.array([self.sizes.parallel, self.sizes.short, self.sizes.long])
        if (code := (currency or "").upper()) in _EU_SIZES and self.rules == "eu":
            return np.array([x / 1e4 for x in _EU_SIZES[code]])
        if code not in _SIZES:
            eu = " --rules eu does;" * (code in _EU_SIZES)
            found = (
                f"Basel gives no sizes for {currency};{eu}"
                if code
                else "is missing, and decides the shocks. Add it, or pass --set currency=CODE."
            )
            raise input_error(
                f"{found} {suggestion(code, _SIZES)}; or give stress.sizes, like "
                "{parallel: 200bp, short: 300bp, long: 150bp}",
                "currency",
            )
        return np.array([x / 1e4 for x in _SIZES[code][_YEARS.index(self.shocks or _YEARS[-1])]])

    def applied_to(self, curve: Curve, currency: str | None) -> Iterator[Shock]:
        """The six Basel shocks, then the deal's own. Any floor is on the zero rates of `curve`."""
        fading = np.exp(-_TENORS / _DECAY_YEARS)
        shapes = self.sizes_for(currency)[:, None] * [np.ones(len(fading)), fading, 1 - fading]
        for name, (weights, *speeds) in _BASEL.items():
            yield Shock(
                name, self._floored(_TENORS, weights @ shapes, curve), speeds[0], speeds[1], True
            )
        for own in self.scenarios:
            tenors = np.union1d(_TENORS, [tenor for tenor, _ in own.shift])
            shift = self._floored(tenors, np.interp(tenors, *np.array(own.shift).T), curve)
            yield Shock(own.name, shift, own.prepayment, own.redemption, False)

    def _floored(self, tenors: Floats, shift: Floats, curve: Curve) -> Points:
        """The shift, cut so as to take no zero rate below the floor. One already below is kept."""
        if self.floor is not None:
            years = np.maximum(tenors, 1e-6)
            first, rise = FLOORS[self.floor] if isinstance(self.floor, str) else (self.floor, 0.0)
            floor = np.minimum(first + rise * years, max(first, 0.0))
            shift = np.maximum(
                shift, np.minimum(np.subtract(floor, curve.integrated_rate(years) / years), 0.0)
            )
        return tuple(zip(tenors.tolist(), shift.tolist(), strict=True))
