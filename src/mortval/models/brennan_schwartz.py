"""Brennan and Schwartz's model (1979) of a short rate and a consol's, as in Kiyama's appendix 2."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from mortval.core.arrays import Floats
from mortval.core.terms import NUMERIC, Number, rate_between
from mortval.market.curve import Curve
from mortval.models.model import Correlation, SimulatedModel
from mortval.models.short_rate import MeanReversion, VolatilityUnit

if TYPE_CHECKING:
    from mortval.models.draws import Draws
    from mortval.models.paths.base import Paths

_Volatility = Annotated[float, BeforeValidator(rate_between(0, 1, bare_limit=0.999)), NUMERIC]
_Level = Annotated[float, BeforeValidator(rate_between(0.001, 0.5)), NUMERIC]


class BrennanSchwartz(SimulatedModel):
    """Two lognormal rates, the short one pulled toward the long, plus a shift to fit the curve."""

    type: Literal["brennan-schwartz"] = "brennan-schwartz"
    mean_reversion: MeanReversion = Field(description="The short rate's yearly pull, like 0.5.")
    volatility: _Volatility = Field(description="As a share of the short rate a year, like 20%.")
    long_volatility: _Volatility = Field(description="As a share of the long rate, like 10%.")
    correlation: Correlation = Field(description="Between the two rates' moves, like 0.4.")
    short_rate: _Level = Field(description="Its level today, like 3.5%.")
    long_rate: _Level = Field(description="A consol's yield today, like 4.5%.")
    ratio: Number = Field(
        default=1.0,
        ge=0.5,
        le=3,
        description="The long rate over the short at which the pull is nil.",
    )

    @property
    def volatility_unit(self) -> VolatilityUnit:
        return "lognormal"

    def with_volatility_bumped(self, size: float) -> Self:
        keys = ("volatility", "long_volatility")
        return self.model_copy(update={key: max(getattr(self, key) + size, 0.0) for key in keys})

    def factor_correlations(self) -> Floats:
        return np.array([[1.0, self.correlation], [self.correlation, 1.0]])

    def factor_shocks(self) -> list[int]:
        return [0, 1]

    def paths(self, curve: Curve, times: Floats, draws: "Draws") -> "Paths":
        from mortval.models.paths.brennan_schwartz import ConsolPaths, ConsolProcess

        process = ConsolProcess(*(getattr(self, key) for key in ConsolProcess._fields))
        return ConsolPaths(process, curve, times, draws)
