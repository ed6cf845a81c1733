"""Models in which the short rate is normal: Hull-White, Vasicek and Ho-Lee."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from mortval.core.terms import rate_between
from mortval.models.model import Model
from mortval.models.short_rate import (
    CONSTANT_OR_PIECEWISE,
    ReversionByTime,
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


class _Reverting(Model):
    fittable: ClassVar[tuple[str, ...]] = ("mean_reversion", "volatility")
    mean_reversion: ReversionByTime | None = Field(
        default=None, description="The yearly pull to the mean, like 0.05, or by time."
    )
    volatility: _ByTime | None = Field(default=None, description=_ABOUT_BY_TIME)

    def dynamics(self) -> ShortRate:
        assert self.mean_reversion is not None
        return ShortRate(self.mean_reversion, fitted_volatility(self.volatility))


class HullWhite(_Reverting):
    """A normal short rate that reverts to a moving mean: the extended Vasicek model."""

    type: Literal["hull-white"] = "hull-white"


class Vasicek(_Reverting):
    """A normal short rate. The shift that fits the curve takes the place of its mean and start."""

    type: Literal["vasicek"] = "vasicek"


class HoLee(Model):
    """A normal short rate with no mean reversion."""

    type: Literal["ho-lee"] = "ho-lee"
    fittable: ClassVar[tuple[str, ...]] = ("volatility",)
    volatility: _ByTime | None = Field(default=None, description=_ABOUT_BY_TIME)

    def dynamics(self) -> ShortRate:
        volatility = fitted_volatility(self.volatility)
        # Two branches recombine only if the volatility is constant.
        return ShortRate(0.0, volatility, binomial=not isinstance(volatility, tuple))


# For a deal with no model. They span what swaptions have mostly implied, and are no one's estimate.
ILLUSTRATIONS = (0.005, 0.01, 0.015)
_ILLUSTRATED_REVERSION = 0.05


def illustration(volatility: float) -> Model:
    """The model that stands in for a missing one."""
    return HullWhite.model_construct(mean_reversion=_ILLUSTRATED_REVERSION, volatility=volatility)
