"""The `default` section of a deal: how many borrowers stop paying, and what is recovered."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import input_error
from mortval.core.terms import (
    CHOICE,
    ONE_OR_A_LIST,
    ByMonth,
    Period,
    Terms,
    as_word,
    one_or_by_month,
    parse_speed,
    rate_between,
    show_by_month,
)
from mortval.core.units import show_period

# 100% SDA: the yearly rate at these months of age, with straight lines between.
_SDA_MONTHS, _SDA_RATES = (0, 30, 60, 120), (0.0, 0.006, 0.006, 0.0003)
_LONGEST_LAG = 10.0  # years

_Share = Annotated[ByMonth, one_or_by_month(rate_between(0, 1, bare_limit=0.999)), ONE_OR_A_LIST]
_Rate = Annotated[ByMonth, one_or_by_month(parse_speed), ONE_OR_A_LIST]
_Multiple = Annotated[ByMonth, one_or_by_month(rate_between(0, 100, bare_limit=10)), ONE_OR_A_LIST]


class Default(Terms):
    """Default at rates that ignore interest rates, as in SIFMA's Standard Formulas."""

    type: str
    severity: _Share = Field(
        description="The share of the balance at default that is lost, like 30%."
    )
    recovery_lag: Annotated[Period, Field(le=_LONGEST_LAG)] = Field(
        default=0.0, description="From the first missed payment to the sale, like 12m."
    )
    advances: bool = Field(
        default=True, description="Whether a servicer makes the missed payments until the sale."
    )
    follows_age: ClassVar[bool] = False  # whether the rate depends on the loan's age

    @property
    @abstractmethod
    def level(self) -> ByMonth:
        """The rate or the speed, as it is stated."""

    @abstractmethod
    def monthly(self, months: Ints, level: Floats | float) -> Floats:
        """The monthly default rate (MDR) at a `level`, in these months of age. The first is 1."""

    @abstractmethod
    def describe_rate(self) -> str:
        """The default rate in a few words, like `2% CDR`."""

    def lag(self, frequency: int) -> int:
        """The recovery lag in payment periods; the nearest number, if they are under a month."""
        periods = self.recovery_lag * frequency
        if frequency <= 12 and abs(periods - round(periods)) > 1e-9:
            nearest = show_period(max(round(periods), 1) / frequency)
            raise input_error(
                f"must be whole payment periods, like {nearest}", "default", "recovery_lag"
            )
        return round(periods)

    def shares(self, schedule: Schedule) -> Floats:
        """The share of the opening performing balance that defaults: [period, loan]."""
        timeline, periods = schedule.timeline, np.arange(len(schedule.interest))[:, None]
        if np.ndim(level := schedule.by_month(self.level)):
            kept = schedule.kept_over_months(1 - self.monthly(schedule.months_of_age()[0], level))
        else:
            kept = schedule.kept_by_period(lambda months: 1 - self.monthly(months, level))
        if (own := schedule.own.cdr) is not None:
            kept = np.where(own < 0, kept, (1 - own) ** (1 / timeline.frequency))
        kept[-1] **= timeline.last_period
        # Nobody defaults so late that the sale would follow the loan's last payment.
        end = schedule.lives - self.lag(timeline.frequency) * (schedule.balance_at_fix_end == 0)
        shares: Floats = (1 - kept) * (periods < end)
        return shares

    def severities(self, schedule: Schedule) -> Floats:
        """The share of a defaulted balance that is lost, by its period: [period, loan]."""
        stated = np.asarray(schedule.by_month(self.severity))
        usual = stated[0] if stated.ndim else np.full((len(schedule.interest), 1), stated)
        own = schedule.own.severity
        return usual if own is None else np.where(own < 0, usual, own)

    def describe(self) -> str:
        """The assumption in a few words, for a result."""
        lag = [f"sold after {show_period(self.recovery_lag)}"] if self.recovery_lag else []
        advances = [] if self.advances else ["no advances"]
        severity = f"severity {show_by_month(self.severity)}"
        return ", ".join([self.describe_rate(), severity, *lag, *advances])


def _monthly_from(yearly: Floats) -> Floats:
    monthly: Floats = 1 - (1 - np.minimum(yearly, 1.0)) ** (1 / 12)
    return monthly


class Cdr(Default):
    """A constant yearly default rate."""

    type: Literal["cdr"] = "cdr"
    rate: _Rate = Field(description="The share of the balance that defaults in a year, like 2%.")

    @property
    def level(self) -> ByMonth:
        return self.rate

    def monthly(self, months: Ints, level: Floats | float) -> Floats:
        return _monthly_from(np.full(months.shape, level))

    def describe_rate(self) -> str:
        return f"{show_by_month(self.rate)} CDR"


class Mdr(Default):
    """A constant monthly default rate."""

    type: Literal["mdr"] = "mdr"
    rate: _Rate = Field(description="The share of the balance that defaults in a month, like 0.1%.")

    @property
    def level(self) -> ByMonth:
        return self.rate

    def monthly(self, months: Ints, level: Floats | float) -> Floats:
        return np.full(months.shape, level)

    def describe_rate(self) -> str:
        return f"{show_by_month(self.rate)} MDR"


class Sda(Default):
    """A multiple of the Standard Default Assumption, which peaks at 0.6% a year."""

    type: Literal["sda"] = "sda"
    speed: _Multiple = Field(description="The multiple of the standard curve, like 100%.")
    follows_age = True

    @property
    def level(self) -> ByMonth:
        return self.speed

    def monthly(self, months: Ints, level: Floats | float) -> Floats:
        return _monthly_from(level * np.interp(months, _SDA_MONTHS, _SDA_RATES))

    def describe_rate(self) -> str:
        return f"{show_by_month(self.speed)} SDA"


def _none_as_absent(given: Any) -> Any:
    word = given["type"] if isinstance(given, dict) and given.keys() == {"type"} else given
    return None if as_word(word) == "none" else given


_Choice = Annotated[Cdr | Mdr | Sda, CHOICE]
AnyDefault = Annotated[
    _Choice | None, BeforeValidator(_none_as_absent, _Choice | Literal["none"] | None)
]
