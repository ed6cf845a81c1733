"""Heath-Jarrow-Morton models: factors that each have a volatility by tenor."""

import math
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortval.core.arrays import Floats
from mortval.core.errors import Problem, input_error, raise_any
from mortval.core.terms import NUMERIC, Count, Number, Terms, as_word, rate_between
from mortval.core.units import show_rate
from mortval.market.curve import Curve
from mortval.models.model import Correlation, SimulatedModel
from mortval.models.short_rate import MeanReversion, ShortRate, VolatilityUnit

if TYPE_CHECKING:
    from mortval.models.draws import Draws
    from mortval.models.lattice import Step
    from mortval.models.paths.base import Paths
    from mortval.models.paths.forward import ForwardVolatility

_Form = Literal["exponential", "linear", "humped", "proportional"]
# For each form, the keys that it needs and those that it may have, beside the volatility.
_KEYS = {
    "exponential": ((), ("decay",)),
    "linear": (("slope",), ("decay",)),
    "humped": (("hump", "decay"), ()),
    "proportional": (("cap",), ("slope", "decay", "shift")),
}
_HIGHEST_NORMAL_VOLATILITY = 0.1


class HjmFactor(Terms):
    """One factor's volatility of the forward rate, by that rate's tenor T in years."""

    type: Annotated[_Form, BeforeValidator(as_word)] = Field(
        default="exponential",
        description="exponential: volatility exp(-decay T). linear: with slope T added first. "
        "humped: volatility (1 + hump T) exp(-decay T). proportional: times the capped forward.",
    )
    volatility: Annotated[
        float, BeforeValidator(rate_between(0, 1.5, bare_limit=0.999)), NUMERIC
    ] = Field(description="In rate points a year, like 0.7%; if proportional a share, like 20%.")
    decay: MeanReversion = Field(default=0.0, description="Per year of tenor, like 0.06.")
    slope: Annotated[float, BeforeValidator(rate_between(-0.1, 0.1, 0.1)), NUMERIC] = Field(
        default=0.0, description="Volatility gained per year of tenor, like -0.01%."
    )
    hump: Number = Field(default=0.0, ge=0, le=20, description="Per year of tenor, like 0.5.")
    cap: Annotated[float, BeforeValidator(rate_between(0.001, 1)), NUMERIC] | None = Field(
        default=None, description="The forward rate past which volatility stops growing, like 20%."
    )
    shift: Annotated[float, BeforeValidator(rate_between(0, 0.2)), NUMERIC] = Field(
        default=0.0, description="Added to the forward rate, so that it can be negative, like 2%."
    )

    @model_validator(mode="after")
    def _keys_fit_the_form(self) -> Self:
        needed, allowed = _KEYS[self.type]
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        problems = [
            Problem(f"is missing, and a {self.type} factor needs it", (key,))
            for key in needed
            if key not in given
        ]
        stray = given - {"type", "volatility", *needed, *allowed}
        for key in sorted(key for key in stray if getattr(self, key)):
            forms = " or ".join(form for form, (a, b) in _KEYS.items() if key in a + b)
            problems.append(Problem(f"needs type: {forms}; set that, or remove it", (key,)))
        if self.type != "proportional" and self.volatility > _HIGHEST_NORMAL_VOLATILITY:
            hint = "is above 10%; it is in rate points a year, like 1%, unless type is proportional"
            problems.append(Problem(f"{show_rate(self.volatility)} {hint}", ("volatility",)))
        raise_any(problems)
        return self

    @property
    def shape(self) -> tuple[float, float, float]:
        """The coefficients a, b and c of the volatility (a + b T) exp(-c T) at tenor T."""
        return self.volatility, self.slope + self.volatility * self.hump, self.decay

    def describe(self) -> str:
        """The factor's parameters in people's units, for a result."""
        rates = {key: getattr(self, key) for key in ("slope", "cap", "shift")}
        shown = [f"volatility {show_rate(self.volatility)}"]
        shown += [f"{key} {x:g}" for key, x in (("hump", self.hump), ("decay", self.decay)) if x]
        return ", ".join(shown + [f"{key} {show_rate(x)}" for key, x in rates.items() if x])


class Hjm(SimulatedModel):
    """The forward curve, moved by any number of factors."""

    type: Literal["hjm"] = "hjm"
    factors: tuple[HjmFactor, ...] = Field(
        default=(),
        min_length=1,
        max_length=20,
        description="Like [{volatility: 0.7%, decay: 0.06}, {volatility: 0.6%}].",
    )
    estimate: Annotated[Count, Field(ge=1, le=3)] | None = Field(
        default=None, description="How many factors to estimate from market.history; by default 2."
    )
    correlation: Correlation | tuple[tuple[Correlation, ...], ...] | None = Field(
        default=None, description="Between two factors, like -0.6; or for more, a list of rows."
    )
    has_bushy_tree = True

    @model_validator(mode="after")
    def _correlation_fits(self) -> Self:
        count, given = len(self.factors), self.correlation
        if given is None:
            return self
        if count < 2:
            raise input_error("needs two or more factors that are given; remove it", "correlation")
        if count != 2 if isinstance(given, float) else {len(given), *map(len, given)} != {count}:
            raise input_error(
                f"must be {count} rows of {count} numbers, a row for each factor", "correlation"
            )
        matrix = self.factor_correlations()
        is_symmetric = (matrix == matrix.T).all() and (matrix.diagonal() == 1).all()
        if not is_symmetric or np.linalg.eigvalsh(matrix)[0] < -1e-9:
            raise input_error(
                "is no correlation matrix: it must be symmetric with 1 on its diagonal, and give "
                "no mix of the factors a negative variance",
                "correlation",
            )
        return self

    def factor_correlations(self) -> Floats:
        if isinstance(given := self.correlation, float):
            return np.array([[1.0, given], [given, 1.0]])
        return np.eye(len(self.factors)) if given is None else np.array(given)

    @model_validator(mode="after")
    def _given_or_estimated(self) -> Self:
        if self.factors and self.estimate:
            raise input_error(
                (
                    "is the number of factors to estimate, so it cannot be given with "
                    "factors; remove one of the two"
                ),
                "estimate",
            )
        return self

    @property
    def open_parameters(self) -> tuple[str, ...]:
        return () if self.factors else ("factors",)

    def as_short_rate(self) -> ShortRate | None:
        """The Hull-White process, if all factors are exponential with one decay; else None."""
        decay = self.factors[0].decay
        if any(each.cap or each.slope or each.hump or each.decay != decay for each in self.factors):
            return None
        sizes = np.array([each.volatility for each in self.factors])
        return ShortRate(decay, math.sqrt(max(sizes @ self.factor_correlations() @ sizes, 0.0)))

    @property
    def volatility_unit(self) -> VolatilityUnit:
        return "lognormal" if self.factors[0].cap else "normal"

    def with_volatility_bumped(self, size: float) -> Self:
        """The model with `size` added to each factor's volatility, but not below zero.

        A factor in another unit than the first one's changes in the same proportion as the first.
        """
        first, moved = self.factors[0], []
        for each in self.factors:
            alike = (each.cap is None) == (first.cap is None)
            change = size if alike else size * each.volatility / (first.volatility or math.inf)
            moved.append(each.model_copy(update={"volatility": max(each.volatility + change, 0.0)}))
        return self.model_copy(update={"factors": tuple(moved)})

    def factor_shocks(self) -> list[int]:
        is_stepped = any(each.cap for each in self.factors)
        counts = [2 if (x.slope or x.hump) and not is_stepped else 1 for x in self.factors]
        return [sum(counts[:k]) for k in range(len(counts))]

    def _forward_volatilities(
        self, curve: Curve, times: Floats
    ) -> "tuple[list[ForwardVolatility], Floats | None]":
        """The factors' volatilities, and the root of any correlations."""
        from mortval.models.paths.forward import ForwardVolatility
        from mortval.models.paths.gaussian import cholesky

        self._require_positive_forwards(curve, times)
        forms = [ForwardVolatility(*each.shape, each.cap, each.shift) for each in self.factors]
        return forms, None if self.correlation is None else cholesky(
            self.factor_correlations()[None]
        )[0]

    def bushy_steps(self, curve: Curve, times: Floats) -> "tuple[Step, ...]":
        from mortval.models.bushy_tree import bushy_steps

        return tuple(bushy_steps(*self._forward_volatilities(curve, times), curve, times))

    def paths(self, curve: Curve, times: Floats, draws: "Draws") -> "Paths":
        if any(factor.cap for factor in self.factors):
            from mortval.models.paths.forward import ForwardPaths

            forms, root = self._forward_volatilities(curve, times)
            return ForwardPaths(forms, curve, times, draws, root)
        from mortval.models.paths.gaussian import (
            ExponentialFactor,
            GaussianFactor,
            GaussianPaths,
            SlopedFactor,
        )

        factors: list[GaussianFactor] = [
            SlopedFactor(*each.shape)
            if each.slope or each.hump
            else ExponentialFactor(ShortRate(each.decay, each.volatility))
            for each in self.factors
        ]
        correlations = None if self.correlation is None else self.factor_correlations()
        return GaussianPaths(factors, curve, times, draws, correlations)

    def _require_positive_forwards(self, curve: Curve, times: Floats) -> None:
        lowest = float((np.diff(curve.integrated_rate(times)) / np.diff(times)).min())
        for index, factor in enumerate(self.factors):
            if factor.cap and lowest + factor.shift <= 0:
                raise input_error(
                    f"the curve's forward rate falls to {lowest:.3%}, where a proportional factor "
                    f"has no volatility. Set shift: {np.ceil(0.5 - 100 * lowest):g}%",
                    *("model", "factors", index, "shift"),
                )

    def describe_parameters(self) -> str:
        pairs = self.factor_correlations()[np.triu_indices(len(self.factors), 1)]
        shown = [f"correlation {', '.join(f'{each:g}' for each in pairs)}"] * bool(pairs.any())
        return "; ".join([*(factor.describe() for factor in self.factors), *shown])
