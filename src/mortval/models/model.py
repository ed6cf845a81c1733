"""The bases of the terms that describe how rates move."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import BeforeValidator

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.terms import NUMERIC, Terms, rate_between
from mortval.core.units import show_period, show_rate
from mortval.market.curve import Curve
from mortval.models.short_rate import PIECEWISE, ShortRate, VolatilityUnit, fitted_volatility

if TYPE_CHECKING:
    from mortval.models.draws import Draws
    from mortval.models.lattice import Step
    from mortval.models.paths.base import Paths

_PLAIN = ("mean_reversion", "gamma", "power", "correlation", "ratio")  # shown as bare numbers
_Terms = TypeVar("_Terms", bound=Terms)
Correlation = Annotated[float, BeforeValidator(rate_between(-1, 1, bare_limit=1)), NUMERIC]


class Model(Terms):
    """How rates move."""

    type: str
    # The parameters that a deal may leave out, to have them fitted.
    fittable: ClassVar[tuple[str, ...]] = ()
    has_bushy_tree: ClassVar[bool] = False

    @property
    def open_parameters(self) -> tuple[str, ...]:
        """The names of the parameters still to be fitted. Engines see only models with none."""
        return tuple(name for name in self.fittable if self.parameters[name] in (None, PIECEWISE))

    @property
    def parameters(self) -> dict[str, Any]:
        """The keys and values that a fit sees."""
        return dict(self)

    def with_parameters(self, fitted: Mapping[str, Any]) -> Self:
        """The model with some of its `parameters` replaced."""
        return self.model_copy(update=fitted)

    def rate_volatility_factor(self, rate: float) -> float:
        """What turns the model's volatility into rate points a year, where rates are `rate`."""
        dynamics = self.dynamics()
        return float(max(rate + dynamics.shift, 1e-4) ** dynamics.elasticity)

    @abstractmethod
    def dynamics(self) -> ShortRate:
        """The one-factor short-rate process that these terms describe, if they have a lattice."""

    @property
    def has_lattice(self) -> bool:
        """Whether the model has one Markov state. If not, it can only be simulated."""
        return True

    def bushy_steps(self, curve: Curve, times: Floats) -> "tuple[Step, ...]":
        """The steps of a tree that does not recombine, for a model that `has_bushy_tree`."""
        raise NotImplementedError

    @property
    def own_draws(self) -> "Draws | None":
        """The only draws on which it gives paths, if those are the user's own scenarios."""
        return None

    def excess_rate_today(self, curve: Curve, tenor: float) -> float:
        """How far the paths' zero rate for `tenor` years starts above the curve's."""
        return 0.0

    def factor_correlations(self) -> Floats:
        """The correlations of the factors' moves: [factor, factor]."""
        return np.eye(len(self.factor_shocks()))

    def factor_shocks(self) -> list[int]:
        """For each factor, the first of the paths' shocks that moves it."""
        return [0]

    def paths(self, curve: Curve, times: Floats, draws: "Draws") -> "Paths":
        """One chunk of paths fitted to the curve, at `times` in years, which start with today."""
        if not (dynamics := self.dynamics()).is_normal:
            from mortval.models.paths.lattice import LatticePaths

            return LatticePaths(dynamics, curve, times, draws)
        from mortval.models.paths.gaussian import ExponentialFactor, GaussianPaths

        return GaussianPaths([ExponentialFactor(dynamics)], curve, times, draws)

    @property
    def volatility_unit(self) -> VolatilityUnit:
        """Whether volatility is in rate points (normal) or multiplies a power of the rate."""
        return "lognormal" if self.dynamics().elasticity else "normal"

    def with_volatility_bumped(self, size: float) -> Self:
        """The model with `size` added to every volatility, but not below zero. 1 bp is 0.0001.

        For a lognormal model, 1 point is 0.01.
        """
        volatility = fitted_volatility(dict(self)["volatility"])
        if isinstance(volatility, tuple):
            volatility = tuple((until, max(each + size, 0.0)) for until, each in volatility)
        else:
            volatility = max(volatility + size, 0.0)
        return self.model_copy(update={"volatility": volatility})

    def with_volatility_times(self, multiple: float) -> Self:
        """The model with every volatility multiplied, its factors' too."""
        return _volatility_times(self, multiple)

    def describe_parameters(self) -> str:
        """The parameters in people's units, for a result."""
        shown = []
        for key, value in self:
            name, show = key.replace("_", " "), "{:g}".format if key in _PLAIN else show_rate
            if isinstance(value, tuple):
                pieces = (f"{show(each)} to {show_period(until)}" for until, each in value)
                shown.append(f"{name} {' / '.join(pieces)}")
            elif isinstance(value, float) and (value or key != "shift"):
                shown.append(f"{name} {show(value)}")
        return ", ".join(shown)


class SimulatedModel(Model):
    """A model that in general only the Monte Carlo engine can run."""

    def as_short_rate(self) -> ShortRate | None:
        """The one-factor process that these terms come to exactly, if there is one."""
        return None

    @property
    def has_lattice(self) -> bool:
        return self.as_short_rate() is not None

    def dynamics(self) -> ShortRate:
        if (dynamics := self.as_short_rate()) is None:
            message = f"this needs a lattice, and this {self.type} model has none; use hull-white"
            raise input_error(message, "model")
        return dynamics

    @abstractmethod
    def paths(self, curve: Curve, times: Floats, draws: "Draws") -> "Paths":
        """One chunk of paths fitted to the curve, at `times` in years, which start with today."""


def _volatility_times(terms: _Terms, multiple: float) -> _Terms:
    changes: dict[str, object] = {}
    for key, value in terms:
        if key == "factors" and value:
            changes[key] = tuple(_volatility_times(each, multiple) for each in value)
        elif key in ("volatility", "slope") and isinstance(value, tuple):
            changes[key] = tuple((until, multiple * each) for until, each in value)
        elif key in ("volatility", "long_volatility", "slope") and value:
            changes[key] = multiple * value
    return terms.model_copy(update=changes)
