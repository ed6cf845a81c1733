"""The `hedge` section of a deal: what to hedge, and with which instruments."""

from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mortval.core.dates import years_between
from mortval.core.day_count import StatedDayCount
from mortval.core.errors import both_given, input_error
from mortval.core.months import Months
from mortval.core.terms import (
    CHOICE,
    Amount,
    Date,
    Frequency,
    Number,
    Period,
    Rate,
    Terms,
    as_word,
    parse_moment,
)
from mortval.core.units import DAYS_A_YEAR, MAX_YEARS

Risk = Annotated[Literal["duration", "convexity", "vega", "key-rates"], BeforeValidator(as_word)]
_Side = Annotated[Literal["payer", "receiver"], BeforeValidator(as_word)]
_Length = Annotated[Period, Field(ge=0.999 / DAYS_A_YEAR)]


class Instrument(Terms):
    """A candidate for `hedge`, which finds its notional, or a trade that a book holds."""

    type: str
    frequency: Frequency = Field(default="annual", description="How often its fixed leg pays.")
    maturity: Date | None = Field(default=None, description="Its last day, in place of tenor.")
    start_date: Date | None = Field(
        default=None, description="With maturity: its first day, or an option's expiry."
    )
    day_count: StatedDayCount | None = Field(
        default=None, description="With maturity: the fixed leg's; by default equal periods."
    )

    @model_validator(mode="before")
    @classmethod
    def _with_dates(cls, given: Any) -> Any:
        """Move each date that stands for a period to its own key. `on` finds the periods."""
        if not isinstance(given, dict):
            return given
        given = dict(given)
        for key, dated in (
            ("tenor", "maturity"),
            ("start", "start_date"),
            ("expiry", "start_date"),
        ):
            if key in given and key in cls.model_fields and dated not in given:
                with suppress(ValueError):
                    if isinstance(parse_moment(given[key]), date):
                        given[dated] = given.pop(key)
            if given.get(key) is not None and given.get(dated) is not None:
                raise input_error(both_given(key, dated), dated)
        if given.get("maturity") is not None:
            with suppress(ValueError):
                if not isinstance(parse_moment(given["maturity"]), date):
                    return {**given, "tenor": given["maturity"], "maturity": None}
            given["tenor"] = "1y"
            if given.get("start_date") is not None and "expiry" in cls.model_fields:
                given["expiry"] = "1y"
        return given

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        found = super().__get_pydantic_json_schema__(schema, handler)
        own = handler.resolve_ref_schema(found)
        own["required"] = [x for x in own.get("required", ()) if x not in ("tenor", "expiry")]
        return found

    @model_validator(mode="after")
    def _dated_together(self) -> Self:
        stated = dict(self)
        for key in ("start_date", "day_count") if self.maturity is None else ():
            if stated[key]:
                raise input_error("needs a maturity date too; add one", key)
        if self.maturity and not self.start_date and (stated.get("start") or stated.get("expiry")):
            raise input_error("is a date, so the start or the expiry must be one too", "maturity")
        if self.maturity and self.start_date and self.start_date >= self.maturity:
            raise input_error(f"must be after the start, {self.start_date}", "maturity")
        return self

    @property
    def rate_key(self) -> str:
        """The key that states its fixed rate."""
        return next(x for x in ("rate", "strike", "coupon") if x in type(self).model_fields)

    def on(self, today: date | None) -> Self:
        """These terms with the periods that their dates leave. Raises InputError if it is over."""
        if self.maturity is None:
            return self
        if today is None:
            raise input_error("is a date, so the deal needs a valuation_date", "maturity")
        if not 0 < years_between(today, self.maturity) <= MAX_YEARS:
            raise input_error(f"must be after {today}, and within {MAX_YEARS}y of it", "maturity")
        wait = max(years_between(today, self.start_date or today), 0.0)
        if not wait and self.type in ("swaption", "bond-option"):
            raise input_error(f"expires by {today}; remove the option, or give what it became")
        if wait and not {"start", "expiry"} & type(self).model_fields.keys():
            raise input_error(f"is after {today}, and a {self.type} cannot wait", "start_date")
        if dict(self)[self.rate_key] is None and self.start_date != today and not wait:
            raise input_error(
                "is missing; give the rate or strike at which this trade was made", self.rate_key
            )
        waits: dict[str, float] = {
            key: wait for key in ("start", "expiry") if key in type(self).model_fields
        }
        return self.model_copy(
            update={"tenor": years_between(today, self.maturity) - wait, **waits}
        )

    @property
    def is_option(self) -> bool:
        """Whether valuing it takes a rate model."""
        return self.type not in ("swap", "amortising-swap", "bond")

    @property
    def follows_position(self) -> bool:
        """Whether it has no tenor, and so follows the hedged position's own balances."""
        return dict(self)["tenor"] is None


class Swap(Instrument):
    """A fixed rate against the floating one."""

    type: Literal["swap"] = "swap"
    tenor: _Length = Field(description="Its length, like 10y.")
    start: Period = Field(default=0.0, description="The wait until it starts.")
    rate: Rate | None = Field(default=None, description="The fixed rate; by default at the money.")
    side: _Side = Field(default="payer", description="Whether it pays or receives the fixed rate.")
    reset: Months | None = Field(
        default=None, description="How often the floating rate is set, like 3m; by default daily."
    )
    current: Rate | None = Field(
        default=None, description="The floating rate of the running period, or its mean so far."
    )


class AmortisingSwap(Instrument):
    """A swap whose notional runs down: as the position's contract does, or as an annuity."""

    type: Literal["amortising-swap"] = "amortising-swap"
    tenor: _Length | None = Field(default=None, description="The annuity's length, like 20y.")
    annuity_rate: Rate | None = Field(default=None, description="The annuity's; by default rate.")
    rate: Rate | None = Field(default=None, description="The fixed rate; by default at the money.")
    side: _Side = Field(default="payer", description="Whether it pays or receives the fixed rate.")


class Bond(Instrument):
    """A bond that repays at its end."""

    type: Literal["bond"] = "bond"
    tenor: _Length = Field(description="The time to maturity, like 10y.")
    coupon: Rate | None = Field(default=None, description="By default that of a par bond.")


class Cap(Instrument):
    """Pays what the floating rate exceeds the strike by, each period after the first."""

    type: Literal["cap"] = "cap"
    tenor: _Length = Field(description="Its length, like 5y.")
    strike: Rate | None = Field(default=None, description="By default at the money.")
    frequency: Frequency = Field(default="quarterly", description="How often the rate is set.")
    current: Rate | None = Field(default=None, description="The running period's floating rate.")


class Floor(Instrument):
    """Pays what the floating rate falls short of the strike by, each period after the first."""

    type: Literal["floor"] = "floor"
    tenor: _Length = Field(description="Its length, like 5y.")
    strike: Rate | None = Field(default=None, description="By default at the money.")
    frequency: Frequency = Field(default="quarterly", description="How often the rate is set.")
    current: Rate | None = Field(default=None, description="The running period's floating rate.")


class Swaption(Instrument):
    """The right to enter a swap on one day."""

    type: Literal["swaption"] = "swaption"
    expiry: _Length = Field(description="The wait until that day, like 1y.")
    tenor: _Length = Field(description="The swap's length, like 10y.")
    strike: Rate | None = Field(default=None, description="By default at the money.")
    side: _Side = Field(default="receiver", description="Of the swap's fixed rate.")


class BermudanSwaption(Instrument):
    """The right to enter what is left of a swap, at its start or after any payment.

    With no expiry and tenor, the swap is the position's own: its balances, dates and rate.
    """

    type: Literal["bermudan-swaption"] = "bermudan-swaption"
    expiry: _Length | None = Field(default=None, description="The wait until the swap's start.")
    tenor: _Length | None = Field(default=None, description="The swap's length from then.")
    strike: Rate | None = Field(default=None, description="By default at the money.")
    side: _Side = Field(default="receiver", description="Of the swap's fixed rate.")

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.expiry is None) != (self.tenor is None) and not self.maturity:
            raise input_error(
                "give expiry and tenor; or neither, to follow the position's balances"
            )
        return self


class BondOption(Instrument):
    """The right to buy or sell a bond on one day."""

    type: Literal["bond-option"] = "bond-option"
    expiry: _Length = Field(description="The wait until that day, like 1y.")
    tenor: _Length = Field(description="The bond's life from then, like 10y.")
    coupon: Rate | None = Field(default=None, description="By default that of a forward par bond.")
    price: Annotated[Number, Field(ge=10, le=1000)] = Field(
        default=100.0, description="The strike, per 100."
    )
    side: Annotated[Literal["call", "put"], BeforeValidator(as_word)] = Field(
        default="call", description="Whether it is the right to buy or to sell."
    )


AnyInstrument = Annotated[
    Swap | AmortisingSwap | Bond | Cap | Floor | Swaption | BermudanSwaption | BondOption,
    CHOICE,
]


class HeldSwap(Swap):
    """One row of a tape of swaps."""

    notional: Annotated[Amount, Field(gt=0)] = Field(description="Like 5000000.")
    rate: Rate = Field(description="The fixed rate.")
    side: _Side = Field(description="Whether it pays or receives the fixed rate.")


class Hedge(Terms):
    """What `mortval hedge` is to offset, and with what."""

    target: Annotated[Literal["position", "option"], BeforeValidator(as_word)] = Field(
        default="position", description="The whole position, or its prepayment option alone."
    )
    match: tuple[Risk, ...] = Field(
        default=("duration", "convexity"), min_length=1, description="The risks to offset."
    )
    instruments: Annotated[tuple[AnyInstrument, ...], Field(min_length=1, max_length=50)] | None = (
        Field(default=None, description="The candidates; by default swaps and swaptions.")
    )
