"""The fee rules that a loan may name, alone or together."""

import re
from functools import reduce
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortval.contracts.fees.rules import Fee, FeeWithAllowance, NoFee, RedemptionState
from mortval.contracts.fees.scales import Clawback, FixedFee, MonthsInterestFee, PercentFee
from mortval.contracts.fees.spelling import scale_keys
from mortval.contracts.fees.steps import parse_steps
from mortval.contracts.fees.yield_maintenance import (
    BreakCost,
    ComparingFee,
    InterestDifferential,
    MakeWhole,
    ParOrMarket,
    PresentValueFee,
    YieldMaintenance,
)
from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.terms import CHOICE, parse_charge

_OneRule: TypeAlias = (
    PercentFee
    | FixedFee
    | MonthsInterestFee
    | InterestDifferential
    | PresentValueFee
    | MakeWhole
    | YieldMaintenance
    | BreakCost
    | ParOrMarket
    | Clawback
)
_SEVERAL_STEPS = re.compile(r"[/;|]|[\d%]-|[%ps][, ] ?[\d.]|\d,? \d{1,2}\b|flat|throughout")


def _expand_shorthand(given: object) -> object:
    """Expand the shorthands `2%`, `[3%, 2%]`, `3%/2%` and `2% flat` to percent fees.

    Reading them here puts errors at their key.
    """
    if isinstance(given, list | tuple):
        parse_steps("rate", parse_charge, given)
        return {"type": "percent", "steps": given}
    if isinstance(given, dict) or not str(given)[:1].isdigit():
        return given
    if isinstance(given, str) and _SEVERAL_STEPS.search(given.strip().lower()):
        # Bare steps such as 3/2/1 are percentages, as 300% is no fee.
        is_percent = re.search(r"(?<![\d.,])[1-9]", given)
        return {
            "type": "percent",
            **scale_keys(given, lambda x: parse_charge(f"{x}%" if is_percent else x)),
        }
    try:
        parse_charge(given)
    except ValueError as error:
        raise ValueError(f"{error}, or for a sum {{type: fixed, amount: …}}") from None
    return {"type": "percent", "rate": given}


_SHORTHAND = BeforeValidator(_expand_shorthand)
ALLOWANCE_KEYS = ("allowance", "allowance_on", "allowance_used")


class SeveralRules(FeeWithAllowance):
    """A fee made of other rules. Its allowance and its times hold for those that state none."""

    # What the fee is, of the rules that apply; and the name of that, for the working.
    operation: ClassVar[np.ufunc]
    result: ClassVar[str]

    @model_validator(mode="after")
    def _compares_once(self) -> Self:
        if sum(isinstance(rule, ComparingFee) for rule in self.parts()) > 1:
            raise input_error(
                "two of these would charge for the same lost interest; keep one", "rules"
            )
        return self

    @property
    def children(self) -> tuple[Fee, ...]:
        def inherited(rule: Fee) -> Fee:
            keys = [key for key in ("applies_after", "applies_until") if vars(rule)[key] is None]
            keys += ALLOWANCE_KEYS if self.allowance and not rule.has_allowance else ()
            return rule.model_copy(update={key: vars(self)[key] for key in keys})

        return tuple(map(inherited, vars(self)["rules"]))

    def full_fee(self, state: RedemptionState) -> Floats:
        return reduce(self.operation, (rule.full_fee(state) for rule in self.children))

    def describe(self) -> str:
        return f"the {self.type} of {' and '.join(rule.describe() for rule in self.children)}"


class GreaterFee(SeveralRules):
    """The greatest of several rules."""

    type: Literal["greater"] = "greater"
    rules: tuple[Annotated[_OneRule, CHOICE, _SHORTHAND], ...] = Field(
        min_length=1, description="The rules, like [1%, yield-maintenance]."
    )
    operation, result = np.maximum, "The greater of the rules"


class LesserFee(SeveralRules):
    """The least of several rules, as in Spain."""

    type: Literal["lesser"] = "lesser"
    rules: tuple[Annotated[_OneRule | GreaterFee, CHOICE, _SHORTHAND], ...] = Field(
        min_length=1, description="The rules, like [2%, present-value]."
    )
    operation, result = np.minimum, "The lesser of the rules"


class CombinedFee(SeveralRules):
    """The sum of several rules."""

    type: Literal["combined"] = "combined"
    rules: tuple[Annotated[_OneRule | GreaterFee | LesserFee, CHOICE, _SHORTHAND], ...] = Field(
        min_length=1, description="The rules, like [clawback, {type: fixed, amount: 150}]."
    )
    operation, result = np.add, "The sum of the rules"

    def describe(self) -> str:
        return " plus ".join(rule.describe() for rule in self.children)


_Rules: TypeAlias = NoFee | _OneRule | GreaterFee | LesserFee | CombinedFee
AnyFee = Annotated[_Rules, CHOICE, _SHORTHAND]
