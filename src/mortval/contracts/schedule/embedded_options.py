"""The borrower's options besides prepayment: their terms, and what the engine needs of them."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import BeforeValidator, Field

from mortval.core.arrays import Floats
from mortval.core.terms import NUMERIC, Period, Speed, Terms, rate_between, with_shorthand
from mortval.core.units import DAYS_A_YEAR

OPTION_NAMES = ("allowance", "moving", "reflection", "offer")


class Offer(Terms):
    """The quoted rate is locked until completion, and falls if the market's does."""

    period: Annotated[Period, Field(le=3)] = Field(description="How long it stands, like 8w.")
    lapse: Annotated[float, BeforeValidator(rate_between(0, 0.99, bare_limit=0.99)), NUMERIC] = (
        Field(default=0.0, description="The share of offers that never complete, like 15%.")
    )

    @property
    def has_wait(self) -> bool:
        """Whether the offer stands for more than half a day."""
        return self.period * DAYS_A_YEAR > 0.5


class Moving(Terms):
    """Borrowers who move house repay with no fee, or take a cheap rate along."""

    rate: Speed = Field(description="The yearly share who move, like 5%.")
    portable: bool = Field(default=True, description="Whether they may take the rate along.")


class Reflection(Terms):
    """Before the fix ends, the borrower picks the payment day on which to lock the next one."""

    window: Period = Field(description="How long before the fix ends that may be, like 1y.")
    next_fix: Period | None = Field(
        default=None, description="The next fix's length; by default that of this one."
    )


AnyOffer = Annotated[Offer, with_shorthand("period", Offer)]
AnyMoving = Annotated[Moving, with_shorthand("rate", Moving)]
AnyReflection = Annotated[Reflection, with_shorthand("window", Reflection)]


@dataclass(frozen=True, eq=False)
class RateLock:
    """The option to lock the next fix early, resolved from a loan's `reflection` period."""

    opens: int  # remaining payments before the first day on which to lock
    closes: int  # remaining payments until this fix ends
    balances: Floats  # per 1 owed as this fix ends: then, and after each payment of the next


@dataclass(frozen=True)
class EmbeddedOptions:
    """The options that one loan's borrower has. Take one out to see what it costs."""

    allowance: bool = False
    moving: Moving | None = None
    reflection: RateLock | None = None
    offer: bool = False  # whether the rate falls with the market's until completion
    completing: float = 1.0  # the share of offers that become loans

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the options held, in the order in which their costs add up."""
        return tuple(name for name in OPTION_NAMES if getattr(self, name))

    @property
    def needing_a_model(self) -> tuple[str, ...]:
        """The names of the options held that cannot be valued without a rate model.

        An allowance is not one: it can still lower the fee for full redemption.
        """
        return tuple(name for name in self.names if name != "allowance")
