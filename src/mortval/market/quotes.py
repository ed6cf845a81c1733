"""What a rate model is fitted to: option quotes, bonds' volatilities and past rates."""

import math
import re
from collections.abc import Callable
from datetime import date
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.dates import parse_date
from mortval.core.errors import Problem, input_error, raise_any
from mortval.core.terms import (
    NUMERIC,
    POINTS,
    TEXTUAL,
    Charge,
    Frequency,
    Number,
    Terms,
    as_word,
    parse_interest_rate,
    rate_between,
)
from mortval.core.units import DAYS_A_YEAR, as_figures, parse_period, show_period, show_rate

NO_TENOR = "is missing. The maturity of the rate to follow, like 3m; or for hjm, give tenors"
_FROM_THE_MONEY = re.compile(r"(?i)(?:atm *|(?=.*bps?$))([-+].+)")
_parse_distance = rate_between(-0.1, 0.1, bare_limit=0.1)
_Rates = TypeVar("_Rates", float, tuple[float, ...])


class Strike(NamedTuple):
    """An option's strike: a rate, or its distance from the money."""

    rate: float = 0.0
    is_relative: bool = True

    def at(self, forward: float) -> float:
        """The strike rate, where `forward` is at the money."""
        return self.rate + forward * self.is_relative

    def describe(self) -> str:
        """Words that follow an option's name; none at the money."""
        if not self.is_relative:
            return f" at {show_rate(self.rate)}"
        return f" at ATM{1e4 * self.rate:+.6g}bp" if self.rate else ""


def _parse_strike(value: object) -> Strike:
    if as_word(value) in ("atm", None):
        return Strike()
    if not (match := _FROM_THE_MONEY.fullmatch(as_figures(value))):
        return Strike(parse_interest_rate(value), is_relative=False)
    distance = match[1].replace(" ", "")
    return Strike(_parse_distance(distance + "bp" * bool(re.fullmatch(r".\d\d+", distance))))


def _parse_term(value: object) -> float:
    years = parse_period(value)
    if years * DAYS_A_YEAR < 0.999:
        raise ValueError("must be at least 1d")
    return years


def _parse_dated(
    given: object, parse: Callable[[object], _Rates]
) -> tuple[tuple[date, _Rates], ...]:
    if not isinstance(given, dict):
        raise ValueError("must give a rate for each day, like {2026-01-30: 4%, 2026-02-27: 4.1%}")
    rates: dict[date, _Rates] = {}
    problems = []
    for key, value in given.items():
        try:
            if (day := parse_date(key)) in rates:
                raise ValueError(f"{day} is given twice; keep one")
            rates[day] = parse(value)
        except ValueError as error:
            problems.append(Problem(str(error), (str(key),)))
    raise_any(problems)
    return tuple(sorted(rates.items()))


def _parse_rates(given: object) -> tuple[tuple[date, float], ...]:
    return _parse_dated(given, parse_interest_rate)


def _parse_curves(given: object) -> tuple[tuple[date, tuple[float, ...]], ...]:
    def row(rates: object) -> tuple[float, ...]:
        cells = rates if isinstance(rates, list | tuple) else str(rates).split()
        return tuple(map(parse_interest_rate, cells))

    return _parse_dated(given, row)


def _parse_normal_vol(value: object) -> float:
    hint = "; it is in rate points a year, like 85bp or 0.85%"
    return rate_between(1e-5, 0.1, bare_limit=math.inf, hint=hint)(value)


_NormalVol = Annotated[float, BeforeValidator(_parse_normal_vol), NUMERIC]
_RelativeVol = Annotated[float, BeforeValidator(rate_between(1e-5, 5, bare_limit=0.999)), NUMERIC]
_Strike = Annotated[Strike, PlainValidator(_parse_strike), NUMERIC]
_Term = Annotated[float, PlainValidator(_parse_term), TEXTUAL]


def _only_given(terms: Terms, *keys: str) -> tuple[str, float]:
    given = [(key, getattr(terms, key)) for key in keys if getattr(terms, key) is not None]
    if len(given) != 1:
        raise ValueError(f"give exactly one of {', '.join(keys[:-1])} and {keys[-1]}")
    return given[0]


class OptionQuote(Terms):
    """An option's price, in one of the three ways that it is quoted."""

    strike: _Strike = Field(
        default=Strike(), description="A rate like 4%, or like ATM+50bp; by default at the money."
    )
    normal_vol: _NormalVol | None = Field(default=None, description="Bachelier's, like 85bp.")
    black_vol: _RelativeVol | None = Field(default=None, description="Black's, like 20%.")
    shift: Charge = Field(default=0.0, description="Added to rates for black_vol, like 2%.")
    price: Annotated[Number, Field(gt=0)] | None = Field(
        default=None, description="The premium today, per 100 of notional."
    )

    @property
    def quoted(self) -> tuple[str, float]:
        """The key that holds the quote, and its value."""
        return _only_given(self, "normal_vol", "black_vol", "price")

    @model_validator(mode="after")
    def _one_quote(self) -> Self:
        if self.quoted[0] != "black_vol" and self.shift:
            raise input_error("goes only with black_vol; remove it", "shift")
        return self


class SwaptionQuote(OptionQuote):
    """A European option to enter a swap."""

    type: Annotated[Literal["payer", "receiver"], BeforeValidator(as_word)] = Field(
        default="payer", description="Of the fixed rate. It matters only to a price."
    )
    expiry: _Term = Field(description="When the option ends and the swap starts, like 1y.")
    tenor: _Term = Field(description="The swap's length, like 10y.")
    frequency: Frequency = Field(default="annual", description="Of the fixed leg.")


class CapQuote(OptionQuote):
    """A cap or a floor: one option on each period's rate."""

    maturity: _Term = Field(description="When the last period ends, like 5y.")
    start: _Term | None = Field(
        default=None, description="When the first option expires; by default after one period."
    )
    frequency: Frequency = Field(default="quarterly", description="How often the rate is set.")

    @property
    def first_expiry(self) -> float:
        """The years to the first caplet's expiry: by default a period, as today's rate is set."""
        return self.start or 1 / TIMES_A_YEAR[self.frequency]

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if self.maturity < self.first_expiry + 0.999 / DAYS_A_YEAR:
            first = show_period(self.first_expiry)
            raise input_error(f"must be after the first option expires, at {first}", "maturity")
        return self


class BondVolatility(Terms):
    """The volatility of a bond's price or yield. Each gives the others."""

    maturity: _Term = Field(description="The bond's remaining life, like 10y.")
    coupon: Charge | None = Field(default=None, description="By default the par coupon.")
    frequency: Frequency = Field(default="semiannual", description="Of coupons and compounding.")
    price_vol: _RelativeVol | None = Field(default=None, description="A share of the price.")
    yield_vol: _RelativeVol | None = Field(default=None, description="A share of the yield.")
    normal_vol: _NormalVol | None = Field(default=None, description="Of the yield, in rate points.")

    @property
    def quoted(self) -> tuple[str, float]:
        """The key that holds the quote, and its value."""
        return _only_given(self, "price_vol", "yield_vol", "normal_vol")

    @model_validator(mode="after")
    def _one_quote(self) -> Self:
        _ = self.quoted
        return self


class RateHistory(Terms):
    """One rate, or several, through time: inline, or from {file, tenor} or {file, tenors}."""

    tenor: _Term | None = Field(default=None, description="The rate's maturity, like 3m.")
    rates: Annotated[tuple[tuple[date, float], ...], PlainValidator(_parse_rates), POINTS] = Field(
        default=(), description="Rates by day; or give a file in their place."
    )
    tenors: tuple[_Term, ...] = Field(
        default=(), description="For hjm factors, several maturities, like [1y, 2y, 5y, 10y]."
    )
    curves: Annotated[
        tuple[tuple[date, tuple[float, ...]], ...],
        PlainValidator(_parse_curves),
        WithJsonSchema({"type": "object"}),
    ] = Field(default=(), description="Their rates by day; or give a file in their place.")
    kind: Annotated[Literal["zero", "par"], BeforeValidator(as_word)] = Field(
        default="zero", description="Whether those are zero rates or par yields."
    )
    window: _Term | None = Field(
        default=None, description="How far to look back, like 2y; by default to the start."
    )

    @model_validator(mode="after")
    def _one_rate_or_several(self) -> Self:
        if self.tenor is None and not self.tenors:
            raise input_error(NO_TENOR, "tenor")
        needed, stray = ("curves", ("tenor", "rates")) if self.tenors else ("rates", ("curves",))
        for key in self.model_fields_set.intersection(stray):
            raise input_error("give tenor and rates, or tenors and curves", key)
        if needed not in self.model_fields_set:
            raise input_error(f"is missing. {type(self).model_fields[needed].description}", needed)
        if sorted(set(self.tenors)) != list(self.tenors):
            raise input_error("must each be longer than the one before", "tenors")
        for day, rates in self.curves:
            if len(rates) != len(self.tenors):
                raise input_error(f"must hold {len(self.tenors)} rates", "curves", str(day))
        return self
