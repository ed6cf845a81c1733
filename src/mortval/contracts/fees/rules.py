"""What a borrower pays the lender for redeeming early: the base of every rule."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortval.contracts.fees.steps import FeeSteps, PositionOf
from mortval.contracts.fees.working import Charged, Line, money
from mortval.core.arrays import Floats
from mortval.core.errors import KeyPath, input_error
from mortval.core.sums import SumOrShare, stated_sum
from mortval.core.terms import NUMERIC, Moment, Terms, as_word
from mortval.core.units import parse_amount, parse_number

_MOST_MONTHS = 120


def parse_months_of_interest(value: object) -> float:
    months = parse_number(value)
    if not 0 <= months <= _MOST_MONTHS:
        raise ValueError(f"must be a number of months from 0 to {_MOST_MONTHS}, like 3")
    return months


def parse_money(value: object) -> float:
    if (amount := parse_amount(value)) < 0:
        raise ValueError("must not be negative")
    return amount


MonthsOfInterest = Annotated[float, BeforeValidator(parse_months_of_interest), NUMERIC]
Money = Annotated[float, BeforeValidator(parse_money), NUMERIC]


@dataclass(frozen=True, eq=False)
class RedemptionState:
    """A loan at the moment of its redemption. Arrays broadcast: by moment, node or path."""

    position: Floats  # periods since the start
    position_of: PositionOf
    owed: Floats
    yearly_interest: Floats  # in currency, at the rate then paid
    lost_interest: Floats  # per 1 owed, as the rule that compares rates measures it
    incentives: Floats  # the cashback, and the discount had so far, in currency
    allowance_used: Floats = field(default_factory=lambda: np.zeros(1))  # this loan year
    principal: float = 0.0  # as first lent
    last_charged: float = math.inf  # the position at which the rule in hand ends


class Fee(Terms):
    """A rule for the redemption fee."""

    type: str
    applies_after: Moment | None = Field(
        default=None, description="The rule holds only after this age or date."
    )
    applies_until: Moment | None = Field(
        default=None, description="The rule holds only up to and including this age or date."
    )

    @abstractmethod
    def full_fee(self, state: RedemptionState) -> Floats:
        """The fee in currency for redeeming all that is owed, before any allowance."""

    def fee_on(self, state: RedemptionState, share: Floats | float) -> Floats:
        """The fee in currency on a share of what is owed, of which none is free."""
        return self.full_fee(state) * share

    def working(self, state: RedemptionState, charged: Charged) -> list[Line]:
        """How today's fee comes about. `state` is today's, and the last line gives the fee."""
        return [Line(self.describe(), f"on {money(charged.amount)}", charged.fee)]

    def free_share(self, owed: Floats, principal: float, used: Floats) -> Floats | float:
        """The share of what is owed that is free to redeem, with so much of the allowance used."""
        return 0.0

    def moments(self) -> Iterator[tuple[KeyPath, float | date | None]]:
        """Every age or date that the rule may state, with its key."""
        yield ("applies_after",), self.applies_after
        yield ("applies_until",), self.applies_until
        yield from ((("steps", k, "until"), step.until) for k, step in enumerate(self.scale))

    @property
    def needs_principal(self) -> bool:
        """Whether it rests on the amount first lent."""
        return False

    @property
    def states_a_sum(self) -> bool:
        """Whether it names a sum of money, which a loan's parts could not share."""
        return False

    @property
    def scale(self) -> FeeSteps:
        """The rule's steps, or none. Steps say for themselves when the fee ends."""
        return ()

    @property
    def has_allowance(self) -> bool:
        """Whether a share may be redeemed free each year."""
        return False

    @property
    def children(self) -> tuple["Fee", ...]:
        """The rules of which this one is made, if any."""
        return ()

    def nested(self, *path: str | int) -> Iterator[tuple[KeyPath, "Fee"]]:
        """This rule and all within it, each with its key."""
        yield path, self
        for index, child in enumerate(self.children):
            yield from child.nested(*path, "rules", index)

    def with_parts(self, change: Callable[["Fee"], "Fee"]) -> "Fee":
        """The rule with each single rule within it changed."""
        if not self.children:
            return change(self)
        return self.model_copy(update={"rules": tuple(x.with_parts(change) for x in self.children)})

    def parts(self) -> tuple["Fee", ...]:
        """The single rules within this one."""
        return tuple(rule for _, rule in self.nested() if not rule.children)

    def describe(self) -> str:
        """The rule in a few words, for a result."""
        return self.type


class NoFee(Fee):
    """Redeeming is free."""

    type: Literal["none"] = "none"

    def full_fee(self, state: RedemptionState) -> Floats:
        return np.zeros_like(state.owed)

    def parts(self) -> tuple[Fee, ...]:
        return ()


class FeeWithAllowance(Fee):
    """A rule that may let a part be redeemed for nothing each year."""

    allowance: Annotated[SumOrShare, stated_sum(1, 100), NUMERIC] = Field(
        default=SumOrShare(), description="What may be redeemed free each year, like 10% or 15000."
    )
    allowance_on: Annotated[Literal["original", "current"], BeforeValidator(as_word)] = Field(
        default="original", description="The balance of which the allowance is a share."
    )
    allowance_used: Money | None = Field(
        default=None, description="What has been repaid free so far this loan year."
    )

    @model_validator(mode="after")
    def _used_of_an_allowance(self) -> Self:
        if self.allowance_used and not self.allowance:
            raise input_error("needs the allowance of which it is a part; add it", "allowance_used")
        return self

    @property
    def has_allowance(self) -> bool:
        return bool(self.allowance)

    @property
    def needs_principal(self) -> bool:
        return bool(self.allowance.share) and self.allowance_on == "original"

    @property
    def states_a_sum(self) -> bool:
        return super().states_a_sum or bool(self.allowance.amount or self.allowance_used)

    def free_share(self, owed: Floats, principal: float, used: Floats) -> Floats | float:
        if not self.allowance:
            return 0.0
        whole = self.allowance.of(owed + used if self.allowance_on == "current" else principal)
        return np.maximum(whole - used, 0.0) / np.maximum(owed, 1e-300 + 1e-12 * principal)

    def describe(self) -> str:
        base = f" of the {self.allowance_on} balance" if self.allowance.share else ""
        return self.type + (f", {self.allowance.describe()}{base} free" if self.allowance else "")
