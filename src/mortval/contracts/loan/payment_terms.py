"""Terms that change what is paid: overpayments, payment holidays and rounding."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mortval.core.errors import input_error
from mortval.core.sums import SumOrShare, stated_sum
from mortval.core.terms import (
    NUMERIC,
    Amount,
    Effect,
    Moment,
    Period,
    Terms,
    as_word,
    with_shorthand,
)
from mortval.core.units import show_rate


class Overpayment(Terms):
    """Extra principal, paid once or regularly, just after a payment."""

    amount: Annotated[SumOrShare, stated_sum(), NUMERIC] = Field(
        description="A sum like 5000, or a share of the balance then owed, like 10%."
    )
    after: Moment | None = Field(
        default=None, description="The age or date of the first; by default the next payment."
    )
    every: Annotated[Period, Field(gt=0)] | None = Field(
        default=None, description="How often it recurs, like 1m; by default it does not."
    )
    until: Moment | None = Field(
        default=None, description="The last age or date at which it recurs; by default the end."
    )
    effect: Effect = Field(
        default="shorten-term", description="Whether the payment stays, or the term does."
    )

    @model_validator(mode="after")
    def _recurs_if_it_ends(self) -> Self:
        if self.until is not None and self.every is None:
            raise input_error(
                "applies only to an overpayment that recurs; add every, like 1m", "until"
            )
        if 0 < self.amount.amount < 1:
            message = f"is a sum of money; for a share write {show_rate(self.amount.amount)}"
            raise input_error(message, "amount")
        return self


class Holiday(Terms):
    """Payments that are missed by agreement. Their interest joins the balance."""

    after: Moment = Field(description="The age or date of the last payment before it, like 12m.")
    length: Annotated[Period, Field(gt=0)] = Field(description="How long it lasts, like 6m.")


class Rounding(Terms):
    """How the lender rounds. The last payment clears what is left."""

    unit: Annotated[Amount, Field(ge=1e-6)] = Field(
        default=0.01, description="The unit of money to which amounts are rounded, like 0.01."
    )
    payment: Annotated[Literal["nearest", "up", "down"], BeforeValidator(as_word)] = Field(
        default="nearest", description="Which way the payment goes. Interest goes to the nearest."
    )

    def rounded(self, amount: float, way: str = "nearest") -> float:
        """An amount as a multiple of the unit. Halves go away from zero, as lenders round."""
        # This keeps an exact half, or a whole unit, from being lost to binary representation.
        units = round(abs(amount) / self.unit, 6)
        whole = math.ceil(units) if way == "up" else math.floor(units + 0.5 * (way == "nearest"))
        return round(math.copysign(whole * self.unit, amount), 10) + 0.0


def _one_or_more(given: object) -> object:
    return [given] if isinstance(given, dict) else given


Overpayments = Annotated[
    tuple[Overpayment, ...],
    BeforeValidator(_one_or_more, json_schema_input_type=tuple[Overpayment, ...] | Overpayment),
]
Holidays = Annotated[
    tuple[Holiday, ...],
    BeforeValidator(_one_or_more, json_schema_input_type=tuple[Holiday, ...] | Holiday),
]
AnyRounding = Annotated[Rounding, with_shorthand("unit", Rounding)]
