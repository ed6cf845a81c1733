"""The base of every prepayment model."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field

from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.sums import SumOrShare, stated_sum
from mortval.core.terms import NUMERIC, Effect, Terms, rate_between
from mortval.core.units import BARE_RATE_LIMIT

Multiplier = Annotated[float, BeforeValidator(rate_between(0, 50, bare_limit=10)), NUMERIC]

# A bare number that is neither a likely share nor a likely sum may have lost its percent sign.
Cost = Annotated[SumOrShare, stated_sum(BARE_RATE_LIMIT, 25), NUMERIC]
SUM_FOR_MANY = "is a sum of money, which suits one loan; for many, give a share like 1%"


class Prepayment(Terms):
    """How borrowers prepay."""

    type: str
    multiplier: Multiplier = Field(default=1.0, description="Multiplies the speed, like 120%.")
    multiplier_by_month: tuple[Multiplier, ...] = Field(
        default=(), description="Multiplies it too, month by month from today; the last goes on."
    )
    follows_age: ClassVar[bool] = False  # whether the speed depends on the loan's age
    follows_size: ClassVar[bool] = False  # or on its balance

    @abstractmethod
    def speeds(self, schedule: Schedule) -> Floats:
        """The share of the balance prepaid after each payment whatever rates do.

        Broadcasts to [period, loan]. Callers apply the contract's lockouts.
        """

    @abstractmethod
    def phrases(self) -> list[str]:
        """The model's name and its own parameters, in people's units."""

    def describe(self) -> str:
        """The model in a few words, for a result."""
        multiplier = [f"times {self.multiplier:.4g}"] if self.multiplier != 1 else []
        multiplier += ["times a multiplier by month"] * bool(self.multiplier_by_month)
        effect = ["shortening the term"] if self.shortens else []
        return ", ".join([*self.phrases(), *multiplier, *effect])

    def multipliers(self, schedule: Schedule) -> Floats | float:
        """`multiplier`, times any by month and any that a tape gives each loan.

        It is one number, [loan] or [period, loan].
        """
        multiplier: Floats | float = self.multiplier
        if by_month := self.multiplier_by_month:
            timeline = schedule.timeline
            months = (
                np.ceil(12 * timeline.yield_times[: len(schedule.interest)] - 1e-9).astype(np.intp)
                - 1
            )
            multiplier = (
                multiplier * np.array(by_month)[np.clip(months, 0, len(by_month) - 1), None]
            )
        return multiplier if schedule.own.speed is None else multiplier * schedule.own.speed

    def with_speeds_by_month(self, factors: Sequence[float]) -> Self:
        """The model with its speed in each coming month times one of `factors`."""
        own = self.multiplier_by_month or (1.0,)
        both = (x * own[min(month, len(own) - 1)] for month, x in enumerate(factors))
        return self.model_copy(update={"multiplier_by_month": tuple(both)})

    def with_speed_scaled(self, factor: float) -> Self:
        """The model with its `multiplier` times `factor`."""
        return self.model_copy(update={"multiplier": self.multiplier * factor})

    @property
    def shortens(self) -> bool:
        """Whether the payment stays as scheduled, so that prepaying ends the loan sooner."""
        return False

    @property
    def needs_paths(self) -> bool:
        """Whether the speed depends on how rates got to where they are."""
        return False

    @property
    def watches_rates(self) -> bool:
        """Whether prepayment depends on interest rates, and so needs a rate model."""
        return self.needs_paths or self.refinancing_cost is not None

    def by_group(self) -> list[tuple[float, "Prepayment"]]:
        """The groups of borrowers who behave alike: each one's share of the balance, and model."""
        return [(1.0, self)]

    def response(self, frequency: int) -> float:
        """The share who act in a period, of the borrowers for whom redeeming pays."""
        return 1.0

    @property
    def refinancing_cost(self) -> SumOrShare | None:
        """What borrowers who watch rates pay to refinance; None if none watch."""
        return None


class SpeedModel(Prepayment):
    """A share of the balance prepays in each period, as whole loans or as parts of each."""

    effect: Effect = Field(
        default="lower-payment", description="What prepaying does to the rest of the loan."
    )

    @property
    def shortens(self) -> bool:
        return self.effect == "shorten-term"


def per_period(share: float | Floats, quoted_a_year: int, schedule: Schedule) -> Floats:
    """A share lost `quoted_a_year` times a year, as the share lost in each payment period.

    The share is one number, [loan] or [period, loan]. The result broadcasts to the last.
    """
    kept = (1 - np.minimum(share, 1.0)) ** (quoted_a_year / schedule.timeline.frequency)
    lost: Floats = 1 - np.atleast_2d(kept)
    return lost
