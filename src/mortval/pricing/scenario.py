"""A change to the market or to customers' behaviour, under which a position is valued again."""

from dataclasses import dataclass

from mortval.behaviour.prepayment import Prepayment
from mortval.core.terms import Points


@dataclass(frozen=True)
class Scenario:
    """The changes for one revaluation; all else is held. The model is refitted to the curve."""

    shift: Points = ()  # of continuous zero rates, by tenor in years
    spread: float = 0.0  # added to the option-adjusted spread
    volatility: float = 0.0  # added to the model's, in its own unit
    volatility_times: float = 1.0  # multiplies the model's
    speed: float = 1.0  # multiplies prepayment speeds
    speeds_by_month: tuple[float, ...] = ()  # multiply them too, from today on
    deposit_speed: float | None = None  # takes the place of `speed` on a book's liability lines
    elapsed: float = 0.0  # years that pass, short of the next payment, with the curve held by tenor

    def applied_to(self, prepayment: Prepayment, is_deposit: bool = False) -> Prepayment:
        """A prepayment model at this scenario's speed."""
        speed = self.deposit_speed if is_deposit and self.deposit_speed is not None else self.speed
        if self.speeds_by_month:
            prepayment = prepayment.with_speeds_by_month(self.speeds_by_month)
        return prepayment if speed == 1 else prepayment.with_speed_scaled(speed)


BASE = Scenario()
