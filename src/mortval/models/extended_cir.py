"""Hull and White's extended CIR model, and its kin with other powers of the rate."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from mortval.core.terms import Number
from mortval.models.lognormal import ProportionalVolatility, Shift
from mortval.models.model import Model
from mortval.models.short_rate import (
    ReversionByTime,
    ShortRate,
    fitted_volatility,
    require_believable,
)


class ExtendedCir(Model):
    """A short rate r with dr = (theta - mean_reversion r) dt + volatility r^power dW."""

    type: Literal["extended-cir"] = "extended-cir"
    fittable: ClassVar[tuple[str, ...]] = ("mean_reversion", "volatility")
    mean_reversion: ReversionByTime | None = Field(
        default=None, description="The yearly pull to the mean, like 0.1, or by time."
    )
    volatility: ProportionalVolatility | None = Field(
        default=None, description="Times the shifted rate to the power, like 5%, or by time."
    )
    power: Number = Field(default=0.5, ge=0, le=1, description="0 is normal, and 1 lognormal.")
    shift: Shift = 0.0

    @model_validator(mode="after")
    def _believable(self) -> Self:
        require_believable(self.volatility, self.power, "power")
        return self

    def dynamics(self) -> ShortRate:
        assert self.mean_reversion is not None
        volatility = fitted_volatility(self.volatility)
        return ShortRate(self.mean_reversion, volatility, shift=self.shift, power=self.power)
