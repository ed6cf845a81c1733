"""The `pool` section of a deal."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from mortval.contracts.pool.face_amount import FaceAmount, Factor
from mortval.contracts.pool.tranche import Coupon, PsaSpeed, Tranche
from mortval.contracts.tape.terms import TapeFormat
from mortval.core.errors import Problem, both_given, raise_any, suggestion
from mortval.core.months import is_whole_months, whole_month_problems
from mortval.core.terms import (
    NUMERIC,
    TEXTUAL,
    Amount,
    Date,
    Period,
    Rate,
    Speed,
    Terms,
    Text,
    rate_between,
)
from mortval.core.units import DAYS_A_YEAR, MAX_YEARS, as_text, parse_period, show_period, show_rate

_LONGEST_DELAY = 90  # days
_MOST_SPEEDS = 50
_ONE_LINE = ("wac", "term", "age", "loan_size", "balance", "factor", "earlier_factor", "earlier_by")


def _parse_delay(value: object) -> int:
    """A payment delay in days, on the 30/360 basis."""
    if (text := as_text(value)).isdigit():
        raise ValueError(f"{text} needs a unit: write {text}d for days")
    years = parse_period(value)
    days = round(years * (360 if is_whole_months(years) else DAYS_A_YEAR))
    if days > _LONGEST_DELAY:
        raise ValueError(f"is longer than the limit of {_LONGEST_DELAY}d; write it like 24d")
    return days


def _as_speeds(value: Any) -> Any:
    return {"psa": value} if isinstance(value, list | tuple) else value


class Speeds(Terms):
    """The prepayment speeds of the `speeds` table."""

    psa: tuple[PsaSpeed, ...] = Field(default=(), description="Like [100%, 200%, 300%].")
    cpr: tuple[Speed, ...] = Field(default=(), description="Like [5%, 10%, 20%].")

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not 0 < len(self.psa) + len(self.cpr) <= _MOST_SPEEDS:
            raise ValueError(f"give from 1 to {_MOST_SPEEDS} speeds, like [100%, 200%, 300%]")
        return self


class Pool(TapeFormat, FaceAmount):
    """Loans whose cash is passed through, whole or in tranches."""

    wac: Coupon | None = Field(default=None, description="The loans' gross rate, like 6.5%.")
    term: Period | None = Field(default=None, description="The remaining term, like 357m.")
    age: Period = Field(default=0.0, description="The loans' age, like 3m.")
    loan_size: Annotated[Amount, Field(gt=0)] | None = Field(
        default=None, description="The average loan's balance, for s-curve prepayment."
    )
    tape: Text | None = Field(default=None, description="A file of loans, in place of one line.")
    coupon: Coupon | None = Field(
        default=None, description="The net rate passed through; by default the gross one."
    )
    servicing: Coupon | None = Field(
        default=None, description="In place of coupon: what is kept of each loan's rate, like 0.5%."
    )
    delay: Annotated[int, BeforeValidator(_parse_delay), TEXTUAL] = Field(
        default=0, description="From the end of a month's accrual to its payment, like 24d."
    )
    factor_date: Date | None = Field(
        default=None, description="The day on which the balance stood and interest began to accrue."
    )
    earlier_factor: Factor | None = Field(
        default=None, description="A past factor, from which to find the speed since."
    )
    earlier_by: Annotated[Period, Field(gt=0)] = Field(
        default=1 / 12, description="How long before today's factor that was; by default 1m."
    )
    clean_up_call: (
        Annotated[float, BeforeValidator(rate_between(1e-6, 0.99, 0.99)), NUMERIC] | None
    ) = Field(
        default=None, description="The share of the original face at which the rest is repaid."
    )
    tranches: tuple[Tranche, ...] = Field(
        default=(), max_length=200, description="The bonds, from the most senior down."
    )
    hold: Text | None = Field(
        default=None, description="The tranche that is held; by default the whole pool."
    )
    index: Rate | None = Field(
        default=None, description="The floaters' index for the running month, like 4.3%."
    )
    speeds: Annotated[Speeds, BeforeValidator(_as_speeds, Speeds | list[PsaSpeed])] | None = Field(
        default=None, description="For the speeds table: PSA speeds, or {cpr: [5%, 10%]}."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        collateral = self._tape_problems() if self.tape else self._line_problems()
        raise_any((*collateral, *self._name_problems()))
        return self

    def _tape_problems(self) -> Iterator[Problem]:
        for key in _ONE_LINE:
            if key in self.model_fields_set and getattr(self, key) is not None:
                yield Problem("is for a pool given as one line; remove it, or tape", (key,))

    def _line_problems(self) -> Iterator[Problem]:
        yield from self.face_problems()
        for key in (key for key in TapeFormat.model_fields if key in self.model_fields_set):
            yield Problem("says how to read a tape, and there is none; remove it", (key,))
        for key in ("wac", "term", *(() if self.original_face else ("balance",))):
            if getattr(self, key) is None:
                about = Pool.model_fields[key].description
                yield Problem(f"is missing. {about} Or give the loans as a tape", (key,))
        for key in ("term", "age", "earlier_by"):
            yield from whole_month_problems(getattr(self, key) or 0.0, key)
        if self.term is not None and not 0 < self.term <= MAX_YEARS - self.age:
            yield Problem(f"must be from 1m to {MAX_YEARS}y less the age", ("term",))
        for key in ("coupon", "servicing"):
            if self.wac is not None and (rate := getattr(self, key) or 0.0) > self.wac:
                paid = f"the {show_rate(self.wac)} that the loans pay"
                yield Problem(f"{show_rate(rate)} is more than {paid}; lower it", (key,))
        if self.earlier_factor:
            yield from self._history_problems(self.earlier_factor)
        elif "earlier_by" in self.model_fields_set:
            yield Problem(
                "gives the time since earlier_factor, which is missing; add it", ("earlier_by",)
            )

    def _history_problems(self, earlier: float) -> Iterator[Problem]:
        if not self.original_face:
            yield Problem(
                "needs today's factor too: add original_face and factor", ("earlier_factor",)
            )
        elif not (self.current_face or 0.0) / self.original_face <= earlier <= 1:
            yield Problem("must lie between today's factor and 1", ("earlier_factor",))
        if self.earlier_by > self.age + 1e-9:
            yield Problem(
                f"is {show_period(self.age)}, so the loans did not exist "
                f"{show_period(self.earlier_by)} ago; give their age today",
                ("age",),
            )

    def _name_problems(self) -> Iterator[Problem]:
        if self.coupon is not None and self.servicing is not None:
            yield Problem(both_given("coupon", "servicing"), ("servicing",))
        if self.index is not None and not self.has_floaters:
            yield Problem("is for floaters, and no tranche is one; remove it", ("index",))
        names = [tranche.name for tranche in self.tranches]
        bonds = [tranche.name for tranche in self.tranches if tranche.has_principal]
        for number, tranche in enumerate(self.tranches):
            if tranche.name in names[:number]:
                yield Problem("is used twice; rename one", ("tranches", number, "name"))
            for key in ("notional_of", "accretion_to"):
                others = [name for name in bonds if name != tranche.name]
                for name in (name for name in getattr(tranche, key) if name not in others):
                    yield Problem(
                        f"no tranche {name} has a balance; {suggestion(name, others)}",
                        ("tranches", number, key),
                    )
        if self.hold is not None and self.hold not in names:
            way_out = suggestion(self.hold, names) if names else "add tranches, or remove this"
            yield Problem(f"there is no tranche {self.hold}; {way_out}", ("hold",))

    @property
    def has_floaters(self) -> bool:
        """Whether any tranche is a floater or an inverse floater."""
        return any(tranche.floats for tranche in self.tranches)
