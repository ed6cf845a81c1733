"""The `history` of a prepayment model: past speeds to fit it to, and which to hold back."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mortval.behaviour.observed import parse_month
from mortval.core.errors import both_given
from mortval.core.months import Months
from mortval.core.terms import TEXTUAL, Terms, Text, as_word, with_shorthand

Month = Annotated[int, BeforeValidator(parse_month), TEXTUAL]


class HoldBack(Terms):
    """The speeds that a fit does not see, and is then tested on."""

    last: Months | None = Field(default=None, description="The latest months, like 12m.")
    after: Month | None = Field(default=None, description="The last month to fit, like 2023-12.")
    cohorts: tuple[Text, ...] = Field(default=(), description="Whole cohorts, by name.")

    @model_validator(mode="after")
    def _something(self) -> Self:
        if self.last and self.after:
            raise ValueError(both_given("last", "after"))
        if not (self.last or self.after or self.cohorts):
            raise ValueError(
                "does not say what to keep out of the fit; give last, after or cohorts"
            )
        return self


class PrepaymentHistory(Terms):
    """What one cohort of loans or several did, month by month."""

    file: Text = Field(
        description="A table with a date column, and cpr, smm, balance, or loans and prepaid."
    )
    column: Text | None = Field(
        default=None, description="The column to fit, if there is a choice."
    )
    holds: Annotated[Literal["cpr", "smm", "balance"], BeforeValidator(as_word)] | None = Field(
        default=None, description="What that column holds, if its name does not say."
    )
    rates: Text | None = Field(
        default=None, description="A table of mortgage rates by date, if file has none."
    )
    rate_column: Text | None = Field(default=None, description="The mortgage rate's column.")
    fit: tuple[Text, ...] | None = Field(
        default=None, description="The parameters to fit; by default the usual ones not given."
    )
    until: Month | None = Field(default=None, description="The last month to read, like 2026-04.")
    lent_over: Annotated[Months, Field(le=60)] | None = Field(
        default=None, description="How long each cohort took to lend; by default 12m for a vintage."
    )
    hold_back: Annotated[HoldBack, with_shorthand("last", HoldBack)] | None = Field(
        default=None, description="What to test the fit on: like 12m, or {after, cohorts}."
    )
