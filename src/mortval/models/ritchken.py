"""The Ritchken-Sankarasubramanian model, which is the one in Yao's discussion of Sherris."""

from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import Field, model_validator

from mortval.core.arrays import Floats
from mortval.core.terms import Number
from mortval.market.curve import Curve
from mortval.models.lognormal import ProportionalVolatility
from mortval.models.model import SimulatedModel
from mortval.models.short_rate import (
    ReversionByTime,
    ShortRate,
    VolatilityUnit,
    fitted_volatility,
    require_believable,
)

if TYPE_CHECKING:
    from mortval.models.draws import Draws
    from mortval.models.paths.base import Paths


class RitchkenSankarasubramanian(SimulatedModel):
    """Forward volatility that decays with the tenor from volatility * |short rate| ^ gamma."""

    type: Literal["ritchken-sankarasubramanian"] = "ritchken-sankarasubramanian"
    fittable: ClassVar[tuple[str, ...]] = ("mean_reversion", "volatility")
    mean_reversion: ReversionByTime | None = Field(
        default=None, description="The yearly decay of volatility, like 0.05, or by time."
    )
    volatility: ProportionalVolatility | None = Field(
        default=None, description="Times the rate to the power gamma, like 5% where gamma is 0.5."
    )
    gamma: Number = Field(ge=0, le=1.5, description="0 is normal, 0.5 square-root, 1 lognormal.")

    @model_validator(mode="after")
    def _believable(self) -> Self:
        require_believable(self.volatility, self.gamma, "gamma")
        return self

    def _normal_process(self) -> ShortRate:
        assert self.mean_reversion is not None
        return ShortRate(self.mean_reversion, fitted_volatility(self.volatility))

    def as_short_rate(self) -> ShortRate | None:
        return None if self.gamma else self._normal_process()

    def rate_volatility_factor(self, rate: float) -> float:
        return float(max(abs(rate), 1e-4) ** self.gamma)

    @property
    def volatility_unit(self) -> VolatilityUnit:
        return "lognormal" if self.gamma else "normal"

    def paths(self, curve: Curve, times: Floats, draws: "Draws") -> "Paths":
        from mortval.models.paths.ritchken import RitchkenPaths

        return RitchkenPaths(self._normal_process(), self.gamma, curve, times, draws)
