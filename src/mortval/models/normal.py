"""Models in which the short rate is normal: Hull-White, Vasicek and Ho-Lee."""

from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from mortval.core.terms import NUMERIC, rate_between
from mortval.models.model import Model
from mortval.models.short_rate import (
    CONSTANT_OR_PIECEWISE,
    MeanReversion,
    ShortRate,
    Volatility,
    constant_or_piecewise,
    fitted_volatility,
)

_parse_volatility = rate_between(
    0, 0.1, hint="; this model's volatility is in rate points a year, like 1% or 100bp"
)
_ByTime = Annotated[Volatility, constant_or_piecewise(_parse_volatility), CONSTANT_OR_PIECEWISE]
_ABOUT_BY_TIME = "In rate points a year, like 1%, or by time, like {2y: 1%, 9y: 0.8%}."


class HullWhite(Model):
    """A normal short rate that reverts to a moving mean."""

    type: Literal["hull-white"] = "hull-white"
    fittable: ClassVar[tuple[str, ...]] = ("mean_reversion", "volatility")
    mean_reversion: MeanReversion | None = Field(
        default=None, description="The yearly pull to the mean, like 0.05."
    )
    volatility: _ByTime | None = Field(default=None, description=_ABOUT_BY_TIME)

    def dynamics(self) -> ShortRate:
        assert self.mean_reversion is not None
        return ShortRate(self.mean_reversion, fitted_volatility(self.volatility))


class Vasicek(Model):
    """A normal short rate. The shift that fits the curve takes the place of its mean and start."""

    type: Literal["vasicek"] = "vasicek"
    fittable: ClassVar[tuple[str, ...]] = ("mean_reversion", "volatility")
    mean_reversion: MeanReversion | None = Field(
        default=None, description="The yearly pull to the mean, like 0.05."
    )
    volatility: Annotated[float, BeforeValidator(_parse_volatility), NUMERIC] | None = Field(
        default=None, description="In rate points a year, like 1%."
    )

    def dynamics(self) -> ShortRate:
        assert self.mean_reversion is not None
        return ShortRate(self.mean_reversion, fitted_volatility(self.volatility))


class HoLee(Model):
    """A normal short rate with no mean reversion."""

    type: Literal["ho-lee"] = "ho-lee"
    fittable: ClassVar[tuple[str, ...]] = ("volatility",)
    volatility: _ByTime | None = Field(default=None, description=_ABOUT_BY_TIME)

    def dynamics(self) -> ShortRate:
        volatility = fitted_volatility(self.volatility)
        # Two branches recombine only if the volatility is constant.
        return ShortRate(0.0, volatility, binomial=not isinstance(volatility, tuple))
