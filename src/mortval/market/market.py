"""The `market` section of a deal."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from mortval.core.errors import both_given, error_path, input_error
from mortval.core.on_demand import ON_DEMAND
from mortval.core.terms import CHOICE, Spread, Terms
from mortval.market.administered import MARKET, AnyAdministered
from mortval.market.curve import Curve, build_curve
from mortval.market.parametric import FlatCurve, NelsonSiegelCurve, SvenssonCurve
from mortval.market.quoted import DiscountCurve, ParCurve, ZeroCurve
from mortval.market.quotes import BondVolatility, CapQuote, RateHistory, SwaptionQuote
from mortval.market.security_quote import BondYield, Price, SecurityQuote
from mortval.market.traded import TradedCurve

OPTION_KEYS = ("swaptions", "caps", "floors")
QUOTE_KEYS = (*OPTION_KEYS, "bond_volatilities")

AnyCurve = Annotated[
    FlatCurve
    | ZeroCurve
    | DiscountCurve
    | ParCurve
    | TradedCurve
    | NelsonSiegelCurve
    | SvenssonCurve,
    CHOICE,
]


class Market(Terms):
    """Today's rates and prices."""

    curve: AnyCurve | None = Field(
        default=None, description="The discount curve: inline, a path, or {file, date}."
    )
    curve_at_start: AnyCurve | None = Field(
        default=None, description="The curve of the loan's first day, to test its fee scale."
    )
    spread: Spread = Field(
        default=0.0, description="Added to continuous zero rates before the model's fit."
    )
    funding_spread: Spread | None = Field(
        default=None, description="The lender's cost of funds over the curve, like 25bp."
    )
    price: Price | None = Field(
        default=None,
        description="The clean price per 100, from which to find the option-adjusted spread.",
    )
    bond_yield: BondYield | None = Field(
        default=None,
        alias="yield",
        description="A pool's bond-equivalent yield, or a tape's monthly one.",
    )
    oas: Spread | None = Field(
        default=None,
        description="An option-adjusted spread, added to the discounting after the fit.",
    )
    swaptions: tuple[Annotated[SwaptionQuote, ON_DEMAND], ...] = Field(
        default=(), description="Quotes to fit the model to: a list, or {file, quote, unit}."
    )
    caps: tuple[Annotated[CapQuote, ON_DEMAND], ...] = Field(
        default=(), description="Cap quotes, likewise."
    )
    floors: tuple[Annotated[CapQuote, ON_DEMAND], ...] = Field(
        default=(), description="Floor quotes, likewise."
    )
    bond_volatilities: tuple[Annotated[BondVolatility, ON_DEMAND], ...] = Field(
        default=(), description="Bonds' price or yield volatilities, to convert or to fit to."
    )
    history: Annotated[RateHistory, ON_DEMAND] | None = Field(
        default=None, description="Past rates, from which to estimate a volatility."
    )
    administered: tuple[AnyAdministered, ...] = Field(
        default=(), description="Rates that lenders set, like [{type: short-prime, current: 2%}]."
    )

    @model_validator(mode="after")
    def _named_apart(self) -> Self:
        labels = [MARKET, *(each.label for each in self.administered)]
        for index, label in enumerate(labels[1:]):
            if labels.index(label) <= index:
                message = f"{label} is taken; give this rate a name of its own"
                raise input_error(message, "administered", index, "name")
        return self

    @property
    def has_rate_histories(self) -> bool:
        """Whether any administered rate is still to be fitted to its history."""
        return any(getattr(each, "history", None) for each in self.administered)

    def pinned(self) -> Self:
        """The market with what today's curve decides of the administered rates written in."""
        if not (self.administered and self.curve):
            return self
        curve, today = build_curve(self.curve), np.zeros(1)
        rules = (
            each.pinned(float(each.forwards(curve, today)[0, 0])) for each in self.administered
        )
        return self.model_copy(update={"administered": tuple(rules)})

    @model_validator(mode="after")
    def _price_or_spread(self) -> Self:
        if len(given := self.quote.given) > 1:
            raise input_error(both_given(*given[:2]), given[1])
        return self

    @property
    def quote(self) -> SecurityQuote:
        """The stated price, yield or option-adjusted spread of what the deal holds."""
        return SecurityQuote(("market",), self.price, self.bond_yield, self.oas)

    def lending_curve(self) -> Curve | None:
        """The curve with `spread` added to its continuous zero rates; None if there is no curve."""
        with error_path("market", "curve"):
            return build_curve(self.curve).plus(self.spread) if self.curve else None
