"""Fees that make up the interest lost when the lender lends again at a comparison rate."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import date
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortval.contracts.fees.rules import FeeWithAllowance, Money, MonthsOfInterest, RedemptionState
from mortval.contracts.fees.scales import months_of_interest
from mortval.contracts.fees.working import Charged, Line, money
from mortval.core.arrays import Floats
from mortval.core.errors import KeyPath, input_error
from mortval.core.terms import Charge, Moment, Number, Rate, Spread, as_word
from mortval.core.units import show_rate

# Nothing; the comparison rate, by period or as a yearly factor; or the curve if no rate is given.
Discounting: TypeAlias = Literal["none", "rate", "yearly", "curve"]


class ComparingFee(FeeWithAllowance):
    """The gap between the loan's rate and a comparison rate, over what is left of the fix."""

    comparison_rate: Rate | None = Field(
        default=None, description="The rate for lending again; by default from the curve."
    )
    comparison_spread: Rate = Field(
        default=0.0, description="Added to the curve from which the comparison rate comes."
    )
    original_discount: Annotated[Rate, Field(ge=0)] = Field(
        default=0.0, description="The discount first given, which comes off a posted rate."
    )
    two_way: bool = Field(default=False, description="Whether the lender pays if rates have risen.")
    # Whether the lost interest is on the scheduled balances, or on today's throughout.
    amortises: ClassVar[bool]
    # Whether the money goes to new loans, which earn `market.spread`, or to bonds.
    relends: ClassVar[bool]
    # Whether every later allowance counts as repaid, with the payment unchanged.
    counts_later_allowances: ClassVar[bool] = False

    @model_validator(mode="after")
    def _rate_or_spread(self) -> Self:
        if self.comparison_rate is not None and self.comparison_spread:
            raise input_error("applies only without comparison_rate; keep one", "comparison_spread")
        if self.comparison_rate is None and self.original_discount:
            message = "comes off a posted rate; give today's as comparison_rate"
            raise input_error(message, "original_discount")
        for key in {"months", "minimum"} & self.model_fields_set:
            if self.two_way and getattr(self, key):
                raise input_error(
                    (
                        "is a minimum fee, which cannot go with two_way, as the lender would "
                        "never pay; remove one"
                    ),
                    key,
                )
        return self

    @property
    @abstractmethod
    def discounting(self) -> Discounting:
        """What discounts the lost interest."""

    @property
    def stated_rate(self) -> float | None:
        """The comparison rate, net of any discount; None if it comes from the curve."""
        stated = self.comparison_rate
        return None if stated is None else stated - self.original_discount

    @property
    def protected_until(self) -> float | date | None:
        """The age or date after which no lost interest counts, if it is not the fix's end."""
        return None

    @property
    def savings(self) -> tuple[float, float]:
        """What the lender no longer spends: a yearly share of the balance, and a sum a payment."""
        return 0.0, 0.0

    @property
    def lost_today(self) -> float | None:
        """The lost interest today per 1 owed, where the terms give it outright."""
        return None

    def rates_lost(self, loan_rates: Floats) -> Floats:
        """The yearly rates that are set against the comparison rate."""
        return loan_rates

    def full_fee(self, state: RedemptionState) -> Floats:
        lost = state.lost_interest
        return (lost if self.two_way else np.maximum(lost, 0.0)) * state.owed

    def working(self, state: RedemptionState, charged: Charged) -> list[Line]:
        lines = self._lost_lines(charged)
        if (least := self._least(state, charged)) is not None:
            return [*lines, least, Line("The greater of these", "", charged.fee)]
        if abs(charged.fee - (lines[-1].amount or 0.0)) > 0.005:
            lines.append(Line("The lender gains, so nothing is due", "", charged.fee))
        return lines

    def _least(self, state: RedemptionState, charged: Charged) -> Line | None:
        """The line for the least fee, if the rule has one."""
        return None

    def _lost_lines(self, charged: Charged) -> list[Line]:
        if (parts := charged.comparison) is None:
            return [Line("Interest lost", "no protected time is left", 0.0)]
        source = "from the curve" if self.comparison_rate is None else "as stated"
        if self.comparison_rate is not None and self.original_discount:
            source = f"{show_rate(self.comparison_rate)} less {show_rate(self.original_discount)}"
        amount, years = money(charged.amount), f"{parts.years:.8g}"
        gap = f"({show_rate(parts.loan_rate)} - {show_rate(parts.rate)})"
        lost = charged.amount * (parts.loan_rate - parts.rate) * parts.years
        is_plain = self.discounting == "none" and not self.amortises
        how = "" if is_plain else ", from the table lost_interest"
        if self.discounting == "yearly":
            rate = show_rate(parts.rate)
            how = f" = (1 - (1 + {rate}) ^ -{parts.years_left:.8g}) / {rate}"
        lines = [
            Line("Comparison rate", f"{show_rate(parts.rate)}, {source}"),
            Line("Years of interest", years + how),
            Line("Interest lost", f"{amount} x {gap} x {years}", lost),
        ]
        if not any(self.savings):
            return lines
        (risk, handling), count = self.savings, parts.payments * charged.amount
        saved = charged.amount * risk * parts.years, handling * count
        return [
            *lines,
            Line("Risk cost saved", f"{amount} x {show_rate(risk)} x {years}", -saved[0]),
            Line("Admin cost saved", f"{money(handling)} x {count:.6g}, discounted", -saved[1]),
            Line("Loss", "", lost - sum(saved)),
        ]

    def describe(self) -> str:
        rate = "the curve" if self.stated_rate is None else show_rate(self.stated_rate)
        return f"{super().describe()}, against {rate}"


class InterestDifferential(ComparingFee):
    """The greater of three months' interest and the interest differential, as in Canada."""

    type: Literal["interest-differential"] = "interest-differential"
    months: MonthsOfInterest = Field(
        default=3.0, description="The least fee, in months of interest."
    )
    amortises, relends = False, True

    @property
    def discounting(self) -> Discounting:
        return "none"

    def full_fee(self, state: RedemptionState) -> Floats:
        fee = super().full_fee(state)
        return fee if self.two_way else np.maximum(fee, self.months * state.yearly_interest / 12)

    def _least(self, state: RedemptionState, charged: Charged) -> Line | None:
        has_least = self.months and not self.two_way
        return months_of_interest(state, charged, self.months) if has_least else None


class PresentValueFee(ComparingFee):
    """The interest lost on the scheduled balances, discounted, as in the Netherlands."""

    type: Literal["present-value"] = "present-value"
    amortises, relends = True, True

    @property
    def discounting(self) -> Discounting:
        return "rate"


class MakeWhole(ComparingFee):
    """The payments' value at bond yields less the balance, up to a free exit, as in Germany."""

    type: Literal["make-whole"] = "make-whole"
    free_after: Moment = Field(
        default=10.5, description="The age or date of the statutory free exit; by default 126m."
    )
    saved_risk_cost: Annotated[Spread, Field(ge=0)] = Field(
        default=0.0, description="The credit risk that the lender sheds, yearly, like 0.1%."
    )
    saved_admin_cost: Money = Field(
        default=0.0, description="What handling each payment would have cost, like 5."
    )
    amortises, relends, counts_later_allowances = True, False, True

    @property
    def discounting(self) -> Discounting:
        return "curve"

    @property
    def protected_until(self) -> float | date:
        return self.free_after

    @property
    def savings(self) -> tuple[float, float]:
        return self.saved_risk_cost, self.saved_admin_cost

    @property
    def states_a_sum(self) -> bool:
        return super().states_a_sum or bool(self.saved_admin_cost)

    def moments(self) -> Iterator[tuple[KeyPath, float | date | None]]:
        yield from super().moments()
        yield ("free_after",), self.free_after


class YieldMaintenance(ComparingFee):
    """The interest lost on the amount redeemed, discounted, with a minimum, as in the US."""

    type: Literal["yield-maintenance"] = "yield-maintenance"
    minimum: Charge = Field(default=0.0, description="The least fee, per balance, like 1%.")
    until: Moment | None = Field(
        default=None, description="The age or date after which only the minimum is due."
    )
    compounding: Annotated[Literal["monthly", "annual"], BeforeValidator(as_word)] | None = Field(
        default=None, description="Of the discounting; by default as often as the loan pays."
    )
    amortises, relends = False, False

    @property
    def discounting(self) -> Discounting:
        return "yearly" if self.compounding == "annual" else "rate"

    @property
    def protected_until(self) -> float | date | None:
        return self.until

    def moments(self) -> Iterator[tuple[KeyPath, float | date | None]]:
        yield from super().moments()
        yield ("until",), self.until

    def full_fee(self, state: RedemptionState) -> Floats:
        fee = super().full_fee(state)
        return fee if self.two_way else np.maximum(fee, self.minimum * state.owed)

    def _least(self, state: RedemptionState, charged: Charged) -> Line | None:
        calculation = f"{show_rate(self.minimum)} x {money(charged.amount)}"
        return Line("Minimum", calculation, self.minimum * charged.amount) if self.minimum else None


class BreakCost(ComparingFee):
    """The fall in wholesale rates on the scheduled balances, as in Ireland and Australia."""

    type: Literal["break-cost"] = "break-cost"
    rate_at_fixing: Rate = Field(description="The wholesale rate when the fix began, like 3.2%.")
    discounted: bool = Field(default=False, description="Whether today's rate discounts the loss.")
    amortises, relends = True, False

    @property
    def discounting(self) -> Discounting:
        return "rate" if self.discounted else "none"

    def rates_lost(self, loan_rates: Floats) -> Floats:
        return np.full_like(loan_rates, self.rate_at_fixing)


class ParOrMarket(ComparingFee):
    """Redemption at the lower of par and market value, as in Denmark. The fee is a rebate."""

    type: Literal["par-or-market"] = "par-or-market"
    price: Annotated[Number, Field(gt=2)] | None = Field(
        default=None, description="Today's price of the bonds behind the loan per 100, like 87.5."
    )
    amortises, relends = True, True

    @model_validator(mode="after")
    def _one_way_only(self) -> Self:
        if self.two_way:
            raise input_error(
                "would take away the borrower's right to repay at par; use present-value", "two_way"
            )
        return self

    @property
    def discounting(self) -> Discounting:
        return "curve"

    @property
    def lost_today(self) -> float | None:
        return None if self.price is None else self.price / 100 - 1

    def full_fee(self, state: RedemptionState) -> Floats:
        return np.minimum(state.lost_interest, 0.0) * state.owed

    def working(self, state: RedemptionState, charged: Charged) -> list[Line]:
        if self.price is None:
            lines = self._lost_lines(charged)
        else:
            calculation = f"{money(charged.amount)} x ({self.price:g} - 100) / 100"
            lines = [
                Line("Market value less par", calculation, charged.amount * (self.price / 100 - 1))
            ]
        return [*lines, Line("The lower of that and nothing", "", charged.fee)]
