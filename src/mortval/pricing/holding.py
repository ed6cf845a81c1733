"""A deal's loans in batches, so that one loan and a whole tape are valued alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mortval.contracts.schedule.schedule import Schedule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats, Ints
from mortval.core.compounding import CompoundingName
from mortval.core.errors import Problem

if TYPE_CHECKING:
    from mortval.contracts.pool.resolved import ResolvedPool
    from mortval.contracts.tape.loans import LoanColumns
    from mortval.core.interpolation.patches import Interpolation


@dataclass(frozen=True, eq=False)
class Batch:
    """Loans that are valued side by side. `schedule` builds their schedule when called."""

    schedule: Callable[[], Schedule]
    rates: Floats  # each loan's yearly rate
    held: Floats  # for each loan, how many times the deal holds the schedule's amounts
    schedule_at: Callable[[Floats], Schedule] | None = None  # at other rates, for the fair rate
    loans: "LoanColumns | None" = None  # if they are from a tape; they are then all of one kind
    upfront: float = 0.0  # a new loan's expected upfront fee less its cashback, per 1 lent

    @property
    def has_fix(self) -> bool:
        """Whether there is a rate to solve for. A single variable-rate loan is refused instead."""
        return self.loans is None or self.loans.start_fixed


@dataclass(frozen=True)
class Holding:
    """All of a deal's distinct loans, resolved to batches of schedules."""

    batches: Sequence[Batch]
    timeline: Timeline  # of the longest loan
    compounding: CompoundingName  # of the loans' rates
    balance: float
    accrued: float = 0.0
    rows: Ints | None = None  # for each valued row of a tape, its index among the batches' loans
    interpolation: "Interpolation | None" = None  # from those to the rest, if not all are valued
    distinct_loans: int = 0  # on a tape, whose batches may hold only a few of them
    sample: Sequence[Batch] = ()  # of a large tape, on which the number of paths is settled
    single: Schedule | None = None  # if there is one loan
    parts: tuple[Schedule, ...] = ()  # if that loan is in parts, each of which is a batch
    pool: "ResolvedPool | None" = None  # then the one batch is the security that is held
    variable_loans: int = 0  # of a tape's distinct loans
    adjustable_loans: int = 0  # of those, the ones whose rate depends on the path
    variable_limits: bool = False  # whether any of those has a floor or a cap
    compounds: bool = False  # whether interest joins the balance between payments, as a deposit's
    warnings: tuple[Problem, ...] = ()  # about the terms, if they are to be valued on a curve
    notes: tuple[Problem, ...] = ()  # warnings about how the terms were read, whatever is asked
    has_known_age: bool = True
    oldest: float = 0.0  # the years since the first loan of a tape or a pool was lent

    @property
    def age(self) -> float:
        """The oldest loan's age in years."""
        ages = (float(each.age.max()) / each.timeline.frequency for each in self.schedules)
        return max(ages, default=self.oldest)

    @property
    def schedules(self) -> tuple[Schedule, ...]:
        """The schedules of the one loan, or of its parts. Empty for a tape or a pool."""
        return (self.single,) if self.single else self.parts

    @property
    def paying_timeline(self) -> Timeline:
        """The timeline without any periods after overpayments have cleared the loan."""
        if not any(each.overpaid for each in self.schedules):
            return self.timeline
        return self.timeline.until(max(int(each.lives[0]) for each in self.schedules))

    @property
    def options(self) -> list[str]:
        """The names of the borrower's embedded options that need a rate model."""
        held = (each.options for each in self.schedules if each.options)
        return [name for options in held for name in options.needing_a_model]

    @property
    def follows_rates(self) -> bool:
        """Whether any payments or fees depend on future rates."""
        return bool(self.variable_loans or any(each.follows_rates for each in self.schedules))

    @property
    def loan_count(self) -> int:
        """The number of distinct loans, in a pool's collateral if it is a pool."""
        held = self.pool.loan_count if self.pool else sum(len(batch.held) for batch in self.batches)
        return self.distinct_loans or held

    def by_row(self, figures: Floats) -> Floats:
        """Figures for each row of a tape, from those of the batches' loans. Loans come last."""
        assert self.rows is not None
        exact = figures.take(self.rows, axis=-1)
        return self.interpolation.spread(exact) if self.interpolation else exact

    def with_schedules(self, schedules: Sequence[Schedule]) -> "Holding":
        """The one loan, or its parts, with other `schedules`."""
        batches = [
            replace(batch, schedule=partial(schedules.__getitem__, index))
            for index, batch in enumerate(self.batches)
        ]
        if self.single:
            return replace(self, batches=batches, single=schedules[0])
        return replace(self, batches=batches, parts=tuple(schedules))

    def value_at(self, price: float) -> float:
        """The value with accrued interest, from a clean price per 100."""
        return price / 100 * self.balance + self.accrued

    def price_of(self, value: float) -> float:
        """The clean price per 100 of balance, from a value with accrued interest."""
        return 100 * (value - self.accrued) / self.balance


def single_holding(
    schedule: Schedule,
    rate: float,
    compounding: CompoundingName,
    schedule_at: Callable[[Floats], Schedule] | None = None,
) -> Holding:
    """The holding of one schedule, whose yearly `rate` compounds as stated."""
    batch = Batch(lambda: schedule, np.array([rate]), np.ones(1), schedule_at)
    balance, accrued = float(schedule.balances[0, 0]), float(schedule.accrued[0])
    return Holding([batch], schedule.timeline, compounding, balance, accrued, single=schedule)
