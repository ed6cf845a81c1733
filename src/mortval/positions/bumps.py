"""The sizes of the bumps from which sensitivities are found."""

from dataclasses import dataclass

from mortval.core.units import DAYS_A_YEAR
from mortval.market.shifted import parallel
from mortval.models.model import Model
from mortval.pricing.scenario import Scenario

# By the model's kind of volatility: vega's unit, its name, and the bump to either side.
_VEGA = {"normal": (1e-4, "bp", 2e-4), "lognormal": (1e-2, "point", 2e-3)}
_SPEED_BUMP = 0.1


@dataclass(frozen=True)
class Bumps:
    """The sizes of one deal's bumps. Zero where the deal has nothing of the kind to bump."""

    rates: float  # of continuous zero rates, to either side
    volatility_up: float  # in the model's own unit
    volatility_down: float
    vega_unit: float  # the change in volatility for which vega is quoted
    vega_per: str | None  # the name of that unit
    speed: float  # a share of the prepayment speed, to either side
    years: float  # the time step for theta

    @classmethod
    def sized(cls, rates: float, model: Model | None, has_speed: bool, first: float) -> "Bumps":
        """The bumps for the model that is used, if any, and a next payment `first` years away."""
        unit, name, up, down = 0.0, None, 0.0, 0.0
        if model and not model.own_draws:
            unit, name, up = _VEGA[model.volatility_unit]
            # Volatility stops at zero, so near there the difference is one-sided.
            down = (
                up
                if model.with_volatility_bumped(-up) != model.with_volatility_bumped(-2 * up)
                else 0.0
            )
        years = min(1 / DAYS_A_YEAR, first / 2)
        return cls(rates, up, down, unit, name, _SPEED_BUMP if has_speed else 0.0, years)

    @property
    def up(self) -> Scenario:
        """The scenario in which zero rates rise in parallel by the bump."""
        return Scenario(parallel(self.rates))

    @property
    def down(self) -> Scenario:
        """The scenario in which zero rates fall in parallel by the bump."""
        return Scenario(parallel(-self.rates))
