"""The Cox-Ingersoll-Ross model, with one or more factors."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mortval.core.arrays import Floats
from mortval.core.errors import Problem, raise_any
from mortval.core.terms import NUMERIC, Terms, rate_between
from mortval.core.units import show_rate
from mortval.market.curve import Curve
from mortval.models.model import SimulatedModel
from mortval.models.short_rate import MeanReversion, VolatilityUnit

if TYPE_CHECKING:
    from mortval.models.draws import Draws
    from mortval.models.paths.base import Paths

_LEAST_VOLATILITY = 1e-6  # the bond formula divides by it
_Level = Annotated[float, BeforeValidator(rate_between(0, 1)), NUMERIC]
_Volatility = Annotated[float, BeforeValidator(rate_between(_LEAST_VOLATILITY, 1)), NUMERIC]


class CirFactor(Terms):
    """One square-root factor."""

    mean_reversion: MeanReversion | None = Field(
        default=None, description="The yearly pull to the mean, like 0.2."
    )
    mean: _Level = Field(description="The level to which the factor reverts, like 4%.")
    volatility: _Volatility | None = Field(
        default=None,
        description="Times the root of the factor, like 5%: 1 rate point at a level of 4%.",
    )
    initial: _Level | None = Field(default=None, description="Its level today; by default mean.")

    @property
    def process(self) -> tuple[float, float, float, float]:
        """Its mean reversion, mean, volatility and level today, once any fit is done."""
        assert self.mean_reversion is not None and self.volatility is not None
        start = self.mean if self.initial is None else self.initial
        return self.mean_reversion, self.mean, self.volatility, start

    def describe(self) -> str:
        """The factor's parameters in people's units, for a result."""
        mean_reversion, mean, volatility, _ = self.process
        start = "" if self.initial is None else f", initial {show_rate(self.initial)}"
        return (
            f"mean reversion {mean_reversion:g}, mean {show_rate(mean)}, "
            f"volatility {show_rate(volatility)}{start}"
        )


class Cir(SimulatedModel):
    """Cox-Ingersoll-Ross: square-root factors, plus the shift that fits the curve."""

    type: Literal["cir"] = "cir"
    fittable: ClassVar[tuple[str, ...]] = ("mean_reversion", "volatility")
    factors: tuple[CirFactor, ...] = Field(
        min_length=1,
        max_length=10,
        description="Independent factors. One factor's keys may stand beside type instead.",
    )

    @model_validator(mode="wrap")
    @classmethod
    def _one_factor_inline(cls, given: object, build: Callable[[object], Self]) -> Self:
        if isinstance(given, dict) and "factors" not in given and len(given) > 1:
            keys = {key: value for key, value in given.items() if key != "type"}
            given = {"factors": [CirFactor.model_validate(keys)]}
        return build(given)

    @model_validator(mode="after")
    def _only_one_is_fitted(self) -> Self:
        raise_any(
            Problem("is missing. Only a single factor can be fitted", ("factors", index, key))
            for index, each in enumerate(self.factors)
            for key in self.fittable
            if len(self.factors) > 1 and getattr(each, key) is None
        )
        return self

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.factors[0]) if len(self.factors) == 1 else dict.fromkeys(self.fittable, ())

    def with_parameters(self, fitted: Mapping[str, Any]) -> Self:
        return self.model_copy(update={"factors": (self.factors[0].model_copy(update=fitted),)})

    def rate_volatility_factor(self, rate: float) -> float:
        return float(max(self.factors[0].mean, 1e-4) ** 0.5)

    def factor_shocks(self) -> list[int]:
        return list(range(len(self.factors)))

    def paths(self, curve: Curve, times: Floats, draws: "Draws") -> "Paths":
        from mortval.models.paths.cir import CirPaths, SquareRootFactor

        factors = [SquareRootFactor(*each.process) for each in self.factors]
        return CirPaths(factors, curve, times, draws)

    @property
    def volatility_unit(self) -> VolatilityUnit:
        return "lognormal"

    def with_volatility_bumped(self, size: float) -> Self:
        moved = (
            each.model_copy(update={"volatility": max(each.process[2] + size, _LEAST_VOLATILITY)})
            for each in self.factors
        )
        return self.model_copy(update={"factors": tuple(moved)})

    def describe_parameters(self) -> str:
        return "; ".join(factor.describe() for factor in self.factors)
