"""Models in which the short rate plus a shift is lognormal: BDT and Black-Karasinski."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from mortval.core.errors import input_error
from mortval.core.terms import NUMERIC, POINTS, Points, parse_points, rate_between
from mortval.models.model import Model
from mortval.models.short_rate import (
    CONSTANT_OR_PIECEWISE,
    PIECEWISE,
    ReversionByTime,
    ShortRate,
    Volatility,
    constant_or_piecewise,
    fitted_volatility,
)

_parse_volatility = rate_between(0, 1.5, bare_limit=0.999)
ProportionalVolatility = Annotated[
    Volatility, constant_or_piecewise(_parse_volatility), CONSTANT_OR_PIECEWISE
]
_YieldVolatilities = Annotated[
    Points, PlainValidator(lambda x: parse_points(x, _parse_volatility)), POINTS
]
Shift = Annotated[
    float,
    BeforeValidator(rate_between(0, 0.2)),
    NUMERIC,
    Field(description="How far below zero rates can go, like 2%."),
]


class BlackDermanToy(Model):
    """A lognormal short rate, which reverts only as far as its volatility falls with time."""

    type: Literal["bdt"] = "bdt"
    fittable: ClassVar[tuple[str, ...]] = ("volatility",)
    volatility: ProportionalVolatility | None = Field(
        default=None, description="As a share of the shifted rate a year, like 20%, or by time."
    )
    yield_volatility: _YieldVolatilities | None = Field(
        default=None, description="Of zero-coupon yields by maturity, like {2y: 19%, 5y: 16%}."
    )
    shift: Shift = 0.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.yield_volatility and self.volatility is not None:
            raise input_error("yield_volatility decides the volatility; keep one", "volatility")
        if self.volatility == PIECEWISE:
            raise input_error(
                "bdt cannot be fitted by expiry; give yield_volatility, or use black-karasinski",
                "volatility",
            )
        return self

    def dynamics(self) -> ShortRate:
        volatility, stretches = fitted_volatility(self.volatility), None
        if isinstance(volatility, tuple):
            pieces, volatility = volatility, max(each for _, each in volatility)
            stretches = tuple((until, each / (volatility or 1)) for until, each in pieces)
        return ShortRate(
            0.0, volatility, lognormal=True, shift=self.shift, binomial=True, stretches=stretches
        )


class BlackKarasinski(Model):
    """A lognormal short rate whose logarithm reverts to a moving mean."""

    type: Literal["black-karasinski"] = "black-karasinski"
    fittable: ClassVar[tuple[str, ...]] = ("mean_reversion", "volatility")
    mean_reversion: ReversionByTime | None = Field(
        default=None, description="The yearly pull to the mean, like 0.1, or by time."
    )
    volatility: ProportionalVolatility | None = Field(
        default=None, description="As a share of the shifted rate a year, like 20%, or by time."
    )
    shift: Shift = 0.0

    def dynamics(self) -> ShortRate:
        assert self.mean_reversion is not None
        volatility = fitted_volatility(self.volatility)
        return ShortRate(self.mean_reversion, volatility, lognormal=True, shift=self.shift)
