"""A summary line of a book: many like loans or deposits, stated as one amount."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from mortval.contracts.run_off import Category, StatedRunOff
from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.dates import years_between
from mortval.core.errors import Problem, input_error, raise_any
from mortval.core.months import Months
from mortval.core.terms import (
    NUMERIC,
    TEXTUAL,
    Amount,
    Charge,
    Frequency,
    Rate,
    Share,
    Terms,
    Text,
    as_word,
    parse_interest_rate,
    parse_moment,
)
from mortval.core.units import DAYS_A_YEAR, MAX_YEARS, show_period, show_rate
from mortval.market.administered import MARKET

_ONLY_WITH_MATURITY = ("rollover", "term", "redemption_fee")


def _parse_rate(value: object) -> float | str:
    return MARKET if as_word(value) == MARKET else parse_interest_rate(value)


def _parse_maturity(value: object) -> float | date | None:
    return None if value is None or as_word(value) == "none" else parse_moment(value)


class PositionTerms(Terms):
    """What any position of a book may state."""

    name: Text | None = Field(default=None, description="A label for the position.")
    side: Annotated[Literal["asset", "liability"], BeforeValidator(as_word)] = Field(
        default="asset", description="Whether the bank is owed the money, or owes it."
    )

    @property
    def sign(self) -> float:
        """1 for an asset, and -1 for a liability."""
        return 1.0 if self.side == "asset" else -1.0


class LineTerms(PositionTerms):
    """Payments and resets are counted back from maturity. Interest runs from today."""

    amount: Amount = Field(description="What is owed today, like 5000000.")
    rate: Annotated[float | str | None, PlainValidator(_parse_rate), NUMERIC] = Field(
        default=None, description="The rate paid now, like 2.8%, or `market`."
    )
    maturity: Annotated[float | date | None, PlainValidator(_parse_maturity), TEXTUAL] = Field(
        default=None, description="The time left, like 5y, a date, or none."
    )
    index: Text | None = Field(
        default=None, description="What the rate follows: market, or an administered rate's name."
    )
    reset: Months | None = Field(
        default=None, description="How often it is set, like 6m; by default at each payment."
    )
    pass_through: Share = Field(default=1.0, description="The share of the index that it pays.")
    margin: Rate | None = Field(
        default=None, description="Added to that; by default what makes it give `rate` today."
    )
    floor: Rate | None = Field(default=None, description="The lowest rate that can be set.")
    cap: Rate | None = Field(default=None, description="The highest rate that can be set.")
    rollover: Share = Field(default=0.0, description="The share that is renewed at maturity.")
    term: Months | None = Field(
        default=None, description="The whole term, and each renewal's; by default the maturity."
    )
    frequency: Frequency = Field(default="monthly", description="How often payments fall.")
    repayment: Annotated[
        Literal["interest-only", "annuity", "linear"], BeforeValidator(as_word)
    ] = Field(default="interest-only", description="How the amount is repaid.")
    redemption_fee: Charge = Field(
        default=0.0, description="What the customer pays on any amount that ends early, like 1%."
    )
    core: Share | None = Field(
        default=None, description="With no maturity: the share that stays; the rest is overnight."
    )
    run_off: StatedRunOff | None = Field(
        default=None,
        description="Of the core: evenly like 5y, a yearly decay like 20%, or a table.",
    )
    category: Category | None = Field(
        default=None, description="Of deposits with no maturity, for the rulebook's caps."
    )

    @property
    def sign(self) -> float:
        return -1.0 if self.amount < 0 else super().sign

    @property
    def period_months(self) -> int:
        """The months between payments."""
        return 12 // TIMES_A_YEAR[self.frequency]

    @property
    def floats(self) -> bool:
        """Whether the rate is set again within a term."""
        passes = self.maturity is None and "pass_through" in self.model_fields_set
        return bool(self.index or self.reset or passes)

    def years_left(self, today: date | None) -> float | None:
        """The years to maturity; None for a line that has none."""
        if not isinstance(left := self.maturity, date):
            return left
        if today is None:
            raise input_error("is a date, so the book needs a valuation_date", "maturity")
        if not 0 < (years := years_between(today, left)) <= MAX_YEARS:
            raise input_error(f"must be after {today}, and within {MAX_YEARS}y of it", "maturity")
        return years

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        raise_any((*self._size_problems(), *self._rate_problems()))
        return self

    def _size_problems(self) -> Iterator[Problem]:
        given = self.model_fields_set
        if self.amount < 0 and "side" in given:
            yield Problem("must not be negative where side is given", ("amount",))
        for key in (
            key for key in ("core", "run_off", "category") if getattr(self, key) is not None
        ):
            if self.maturity is not None or self.sign > 0:
                yield Problem(
                    "applies only to deposits, which are liabilities with no maturity", (key,)
                )
        if self.core and not self.run_off:
            yield Problem("needs a run_off too, like 5y", ("core",))
        if self.maturity is None:
            stray = [key for key in _ONLY_WITH_MATURITY if getattr(self, key)]
            for key in stray + ["repayment"] * (self.repayment != "interest-only"):
                yield Problem("needs a maturity; without one the amount stays as it is", (key,))
        elif not isinstance(self.maturity, date) and self.maturity * DAYS_A_YEAR < 0.999:
            yield Problem("must be at least 1d", ("maturity",))

    def _rate_problems(self) -> Iterator[Problem]:
        if self.rate is None and not self.floats:
            yield Problem("is missing. Give it, like 2.8% or market, or give an index", ("rate",))
        if self.reset and self.reset % self.period_months:
            period = show_period(self.period_months / 12)
            yield Problem(f"must be whole {self.frequency} periods, like {period}", ("reset",))
        if self.floor is not None and self.cap is not None and self.floor > self.cap:
            yield Problem(f"must be at least the floor, {show_rate(self.floor)}", ("cap",))
        if not (self.floats or self.rollover):
            unused = {"pass_through", "floor", "cap"}
            unused |= {"margin"} if self.rate != MARKET and self.maturity is None else set()
            for key in sorted(unused & self.model_fields_set):
                yield Problem("needs a rate that is set again; add index or rollover", (key,))
