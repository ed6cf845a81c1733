"""The bases of prepayment models that are formulas with parameters to fit."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortval.behaviour.elementary import Values, compounded
from mortval.behaviour.history import PrepaymentHistory
from mortval.behaviour.prepayment import SpeedModel
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import Problem, both_given, input_error, raise_any, suggestion
from mortval.core.months import whole_month_problems
from mortval.core.terms import NUMERIC, Period, Rate, Terms, rate_between
from mortval.core.units import show_period, show_rate
from mortval.market.curve import Curve


class Refinance(Terms):
    """The rate at which borrowers could refinance: a zero rate of the model, plus a spread."""

    tenor: Annotated[Period, Field(gt=0)] = Field(default=10.0, description="By default 10y.")
    spread: Rate = Field(default=0.0, description="What lenders add to that rate, like 1.5%.")
    current: Rate | None = Field(
        default=None, description="Today's mortgage rate, from which to find the spread."
    )
    lag: Period = Field(default=0.0, description="How long before the payment it is seen, like 3m.")

    @model_validator(mode="after")
    def _on_the_monthly_grid(self) -> Self:
        raise_any(whole_month_problems(self.lag, "lag"))
        if self.current is not None and "spread" in self.model_fields_set:
            raise input_error(both_given("current", "spread"), "current")
        return self

    def on(self, lending: Curve, excess: float = 0.0) -> Self:
        """These terms with the spread that gives the `current` mortgage rate on a curve.

        `excess` is how far the model's own rate starts above the curve's.
        """
        if self.current is None:
            return self
        (today,) = lending.forward_zero_rates(np.zeros(1), self.tenor)
        return self.model_copy(
            update={"spread": self.current - float(today) - excess, "current": None}
        )

    def seen(
        self,
        steps: Ints,
        rates: Callable[[Ints], Floats],
        shifts: Callable[[Ints], Floats] | None,
        steps_a_year: int = 12,
    ) -> tuple[Floats, Floats | None]:
        """The lagged `rates` at each step, [step, path], and how far a scenario has shifted them.

        A rate from before today is today's without the shift. `shifts` give [step, 1].
        """
        lagged = steps - round(steps_a_year * self.lag)
        found = rates(np.maximum(lagged, 0))
        if shifts is None:
            return found, None
        moves, is_past = shifts(np.maximum(lagged, 0)), lagged[:, None] < 0
        return found - moves * is_past, moves * ~is_past

    def describe(self) -> str:
        """The refinancing rate in a few words, for a result."""
        spread = f" + {show_rate(round(self.spread, 5))}" if self.spread else ""
        lag = f", lag {show_period(self.lag)}" if self.lag else ""
        return f"{show_period(self.tenor)} rate{spread}{lag}"


class Empirical(SpeedModel):
    """A speed that depends on the loan's age and the calendar month."""

    history: PrepaymentHistory | None = Field(
        default=None, description="Past speeds, to which the parameters left out are fitted."
    )

    quoted_a_year: ClassVar[int] = 12  # 12 if the formula gives a monthly rate, 1 if a yearly one
    # Keys whose defaults are only where a fit starts.
    required: ClassVar[tuple[str, ...]] = ()
    # The range of each key that can be fitted, and those that are unless the file says otherwise.
    ranges: ClassVar[dict[str, tuple[float, float]]] = {}
    usually_fitted: ClassVar[tuple[str, ...]] = ("multiplier",)
    jumps_in: ClassVar[tuple[str, ...]] = ()  # keys in which the speed is not continuous

    @model_validator(mode="after")
    def _given_or_fitted(self) -> Self:
        known = ("multiplier", *self.ranges)
        problems = [
            Problem(f"{key} cannot be fitted; {suggestion(key, known)}", ("history", "fit", index))
            for index, key in enumerate((self.history and self.history.fit) or ())
            if key not in known
        ]
        for key in set(self.required) - self.model_fields_set - set(self.to_fit):
            example = type(self).model_fields[key].description
            problems.append(Problem(f"is missing. {example} Or fit it to a history", (key,)))
        raise_any(sorted(problems, key=str))
        return self

    @property
    def to_fit(self) -> tuple[str, ...]:
        """The keys of the parameters to be fitted to the history; none without one."""
        if self.history is None:
            return ()
        if self.history.fit is not None:
            return tuple(dict.fromkeys(self.history.fit))
        return tuple(key for key in self.usually_fitted if key not in self.model_fields_set)

    @property
    def seasonal(self) -> bool:
        """Whether the calendar month matters."""
        return False

    def baseline(self, ages: Floats, months: Ints) -> Floats:
        """The speed's factor for age in months and calendar month (January is 0) alone."""
        return np.ones(ages.shape)

    def scaled_baseline(
        self, ages: Floats, months: Ints, multipliers: Floats | float, sizes: Floats | float = 0.0
    ) -> Floats:
        """What `formula` takes as its base. If that has several terms, they are the first axis.

        `sizes` are the loans' balances, or 0 where they are not known.
        """
        return multipliers * self.baseline(ages, months)

    def monthly_baselines(self, schedule: Schedule, months: Ints) -> tuple[Floats, Floats]:
        """The baseline times `multiplier` in each month of a period, and the share of it covered.

        Both are as in `Schedule.months_of_age`. `months` are the payments' calendar months.
        """
        ages, covered = schedule.months_of_age()
        before = np.arange(len(ages))[:, None, None] * (schedule.timeline.frequency < 12)
        seasons = (months[:, None] - before) % 12
        sizes = schedule.sizes if self.follows_size else 0.0
        multipliers = self.multipliers(schedule)
        return self.scaled_baseline(ages.astype(float), seasons, multipliers, sizes), covered

    def speeds(self, schedule: Schedule) -> Floats:
        quoted, covered = self.monthly_baselines(
            schedule, np.zeros(len(schedule.interest), np.intp)
        )
        kept = 1 - compounded(np.minimum(quoted, 1.0), self.quoted_a_year / 12)
        lost: Floats = 1 - (kept**covered).prod(axis=0)
        return lost

    def settings(self) -> list[str]:
        """The parameters as phrases in people's units, for a result."""
        return []

    def phrases(self) -> list[str]:
        return [self.type, *self.settings()]


class RateDriven(Empirical):
    """A speed that also depends on the path of rates, and on how much has been prepaid."""

    refinance: Refinance = Field(
        default_factory=Refinance, description="The rate that borrowers compare with their own."
    )
    pool_factor: Annotated[float, BeforeValidator(rate_between(1e-6, 1, 1)), NUMERIC] = Field(
        default=1.0, description="Today's balance over the scheduled one, for burnout."
    )

    # Whether the speed applies to the opening balance, not to what the payment leaves.
    on_opening_balance: ClassVar[bool] = False
    compares_with_loan: ClassVar[bool] = True  # or only the market with its own past
    averages: ClassVar[bool] = False  # whether it compares a moving average of the rate
    continuous: ClassVar[bool] = False  # if the speed never jumps, single precision will do for it
    # Whether `formula` takes, in place of the pool factor, the incentive that has been passed up:
    # the sum over the years of the loan's rate less the signal, wherever that was positive.
    remembers_incentive: ClassVar[bool] = False

    @property
    def needs_paths(self) -> bool:
        return True

    @property
    def burns_out(self) -> bool:
        """Whether the speed depends on the pool factor."""
        return False

    @property
    def remembers_rates(self) -> bool:
        """Whether the speed depends on rates from before today, which no scenario shifts."""
        return self.averages or bool(self.refinance.lag)

    def speeds(self, schedule: Schedule) -> Floats:
        return np.zeros((1, 1))

    def passed_up(self, schedule: Schedule) -> Floats:
        """The incentive passed up before today, if the model `remembers_incentive`: [loan]."""
        return np.zeros(len(schedule.age))

    def signal(
        self,
        rates: Floats,
        steps: Ints,
        start: int = 0,
        shifts: Floats | None = None,
        steps_a_year: int = 12,
    ) -> Floats:
        """The market's input to `formula`, which is the same for every loan: [step, path].

        `rates` are refinancing rates by [step, path], already lagged. Row `start` is where the
        projection begins; any rows before it are the past. `shifts`, [step, 1], are the part of
        the rates that a scenario has added.
        """
        return rates[steps]

    @property
    @abstractmethod
    def parameters(self) -> tuple[float, ...]:
        """The numbers that `formula` takes from these terms."""

    @staticmethod
    @abstractmethod
    def formula(
        parameters: tuple[float, ...], rate: Values, signal: Values, base: Values, factor: Values
    ) -> Values:
        """The speed, from the loan's rate, the signal, the baseline and the opening pool factor.

        It is monthly or yearly, as `quoted_a_year` says. It may use only arithmetic and
        `elementary`, so that it can be compiled. Callers keep the speed between 0 and 1.
        """

    def phrases(self) -> list[str]:
        factor = [f"pool factor {self.pool_factor:.4g}"] if self.pool_factor != 1 else []
        return [*super().phrases(), *factor, f"on the {self.refinance.describe()}"]


def moving_average(
    rates: Floats, ends: Ints, count: int, every: int = 1, shifts: Floats | None = None
) -> Floats:
    """The mean of up to `count` rows, `every` apart, that finish at each end: [end, path].

    Early means lack the rows before the first. Those were not shifted, so `shifts` count only for
    their share of all `count`.
    """
    back = ends[:, None] - np.arange(len(rates))
    inside = (back >= 0) & (back < count * every) & (back % every == 0)
    weights = inside / inside.sum(axis=1, keepdims=True)
    means: Floats = weights @ rates
    return means if shifts is None else means - (weights - inside / count) @ shifts
