"""The fee rules that ignore market rates."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from mortval.contracts.fees.rules import (
    FeeWithAllowance,
    Money,
    MonthsOfInterest,
    RedemptionState,
    parse_money,
    parse_months_of_interest,
)
from mortval.contracts.fees.spelling import scale_keys
from mortval.contracts.fees.steps import FeeSteps, PositionOf, figures_at, steps_of, steps_schema
from mortval.contracts.fees.working import Charged, Line, money
from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.terms import Charge, as_word, parse_charge, rate_between
from mortval.core.units import show_rate

_parse_portion = rate_between(0, 1, bare_limit=1)


class _SteppedFee(FeeWithAllowance):
    """One figure throughout, under the key `figure_key`, or `steps` of it."""

    figure_key: ClassVar[str]

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.exactly_one_of(self.figure_key, "steps")
        return self

    @property
    def scale(self) -> FeeSteps:
        return vars(self)["steps"] or ()

    def figures(self, positions: Floats, position_of: PositionOf) -> Floats:
        """The rate, amount or months in force at each position, in periods since the start."""
        if self.scale:
            return figures_at(self.scale, positions, position_of)
        return np.full(np.shape(positions), vars(self)[self.figure_key])

    def figure(self, state: RedemptionState) -> float:
        """The figure in force at one moment."""
        return float(self.figures(state.position, state.position_of)[0])


class PercentFee(_SteppedFee):
    """A percentage of the amount redeemed."""

    type: Literal["percent"] = "percent"
    rate: Charge | None = Field(default=None, description="One percentage for every year.")
    steps: Annotated[FeeSteps, steps_of("rate", parse_charge), steps_schema("rate")] | None = Field(
        default=None, description="A percentage for each loan year, or a list of {until, rate}."
    )
    of: Annotated[Literal["redeemed", "original"], BeforeValidator(as_word)] = Field(
        default="redeemed", description="What it is a share of: the amount, or the original loan."
    )
    figure_key = "rate"

    @field_validator("steps", mode="before")
    @classmethod
    def _spelt_out(cls, given: object) -> object:
        """Steps may be written as on a tape, like 3%/2%/1%."""
        if not isinstance(given, str):
            return given
        if "steps" not in (keys := scale_keys(given, parse_charge)):
            raise ValueError("is one rate for every year; give it as rate, and remove steps")
        return keys["steps"]

    @property
    def needs_principal(self) -> bool:
        return super().needs_principal or self.of == "original"

    def full_fee(self, state: RedemptionState) -> Floats:
        base = state.principal if self.of == "original" else state.owed
        return self.figures(state.position, state.position_of) * base

    def working(self, state: RedemptionState, charged: Charged) -> list[Line]:
        base = money(charged.amount)
        if self.of == "original":
            base = f"{money(state.principal)} first lent{_pro_rata(state, charged)}"
        return [Line("Percentage", f"{show_rate(self.figure(state))} x {base}", charged.fee)]


def _pro_rata(state: RedemptionState, charged: Charged) -> str:
    """The end of a calculation, where only a part of the balance bears the fee."""
    owed = float(state.owed[0])
    return "" if charged.amount > owed - 0.005 else f" x {money(charged.amount)} / {money(owed)}"


class FixedFee(_SteppedFee):
    """A sum of money, however much is redeemed."""

    type: Literal["fixed"] = "fixed"
    amount: Money | None = Field(default=None, description="One sum for every year.")
    steps: Annotated[FeeSteps, steps_of("amount", parse_money), steps_schema("amount")] | None = (
        Field(default=None, description="A sum for each loan year, or a list of {until, amount}.")
    )
    figure_key = "amount"

    @property
    def states_a_sum(self) -> bool:
        return True

    def full_fee(self, state: RedemptionState) -> Floats:
        return self.figures(state.position, state.position_of)

    def fee_on(self, state: RedemptionState, share: Floats | float) -> Floats:
        return self.full_fee(state) * np.greater(share, 0)

    def working(self, state: RedemptionState, charged: Charged) -> list[Line]:
        return [Line("Fixed sum", "", charged.fee)]


class MonthsInterestFee(_SteppedFee):
    """So many months' interest on the amount redeemed, as in the UK and France."""

    type: Literal["months-interest"] = "months-interest"
    months: MonthsOfInterest | None = Field(
        default=None, description="One number for every year, like 3."
    )
    steps: (
        Annotated[FeeSteps, steps_of("months", parse_months_of_interest), steps_schema("months")]
        | None
    ) = Field(default=None, description="Months for each loan year, or a list of {until, months}.")
    cap: Charge | None = Field(default=None, description="The most, per balance, like 3%.")
    cap_on: Annotated[Literal["redeemed", "balance"], BeforeValidator(as_word)] = Field(
        default="redeemed", description="What the cap is a share of. In France it is the balance."
    )
    figure_key = "months"

    @model_validator(mode="after")
    def _has_its_cap(self) -> Self:
        if self.cap is None and self.cap_on == "balance":
            raise input_error("needs a cap, like 3%; add it", "cap_on")
        return self

    def full_fee(self, state: RedemptionState) -> Floats:
        return self.fee_on(state, 1.0)

    def fee_on(self, state: RedemptionState, share: Floats | float) -> Floats:
        months = self.figures(state.position, state.position_of)
        fee = months * np.maximum(state.yearly_interest, 0.0) / 12 * share
        base = state.owed * (1.0 if self.cap_on == "balance" else share)
        return fee if self.cap is None else np.minimum(fee, self.cap * base)

    def working(self, state: RedemptionState, charged: Charged) -> list[Line]:
        lines = [months_of_interest(state, charged, self.figure(state))]
        if self.cap is None:
            return lines
        base = float(state.owed[0]) if self.cap_on == "balance" else charged.amount
        cap = Line("Cap", f"{show_rate(self.cap)} x {money(base)}", self.cap * base)
        return [*lines, cap, Line("The lesser of these", "", charged.fee)]


def months_of_interest(state: RedemptionState, charged: Charged, months: float) -> Line:
    """The line for so many months' interest on the amount that bears the fee."""
    rate = max(float(state.yearly_interest[0] / state.owed[0]), 0.0)
    calculation = f"{money(charged.amount)} x {show_rate(rate)} x {months:g} / 12"
    return Line(f"{months:g} months' interest", calculation, charged.amount * rate * months / 12)


class Clawback(FeeWithAllowance):
    """Paying back the cashback, and the discount had so far."""

    type: Literal["clawback"] = "clawback"
    steps: Annotated[FeeSteps, steps_of("share", _parse_portion), steps_schema("share")] | None = (
        Field(default=None, description="The share paid back, by loan year or {until, share}.")
    )
    pro_rata: bool = Field(
        default=False, description="Whether the share falls evenly to nothing as the fee ends."
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.pro_rata and self.steps:
            raise input_error("steps already say how the share falls; keep one", "pro_rata")
        return self

    @property
    def scale(self) -> FeeSteps:
        return self.steps or ()

    def _shares(self, state: RedemptionState) -> Floats:
        if self.pro_rata:
            return np.clip(1 - state.position / state.last_charged, 0.0, 1.0)
        if self.steps:
            return figures_at(self.steps, state.position, state.position_of)
        return np.ones(1)

    def full_fee(self, state: RedemptionState) -> Floats:
        return self._shares(state) * state.incentives

    def working(self, state: RedemptionState, charged: Charged) -> list[Line]:
        share = show_rate(float(self._shares(state)[0]))
        if self.pro_rata:
            left = state.last_charged - max(float(state.position[0]), 0.0)
            share = f"{left:.6g} / {state.last_charged:.6g} periods left"
        received = money(float(state.incentives[0]))
        calculation = f"{received} received x {share}{_pro_rata(state, charged)}"
        return [Line("Incentives paid back", calculation, charged.fee)]
