"""`Position`, the interface through which commands value anything that a deal holds."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.errors import InputError, Problem
from mortval.core.result import Cell
from mortval.core.work.workers import Workers
from mortval.market.curve import Curve
from mortval.models.draws import SCRAMBLES
from mortval.positions.bumps import Bumps
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import ExpectedFlows
from mortval.pricing.holding import Holding
from mortval.pricing.scenario import BASE, Scenario

_WORTH_FORKING = 0.2  # seconds of work


@dataclass(frozen=True, eq=False)
class PresentValue:
    """A position's value in one scenario, in currency, with accrued interest."""

    replicates: Floats  # independent estimates of the total; one if it is exact
    straight: float  # the total if nobody could prepay
    by_part: Floats  # of each distinct loan per 1 held, or of each of a book's positions

    @property
    def total(self) -> float:
        """The mean of the estimates."""
        return float(self.replicates.mean())


class Legs(NamedTuple):
    """Derivatives as a supervisor slots them: cash with its notionals, and any options."""

    flows: ExpectedFlows  # of swaps and bonds
    curve: Curve  # that discounts them
    has_options: bool
    first_exercise: float  # years to a swaption's or a bond option's; infinite if there is none


class Position(ABC):
    """A loan, a deposit, a tape, a pool's security or a whole book, in its market.

    Every scenario holds the option-adjusted spread, any rate already set, and a simulation's draws.
    """

    environment: MarketEnvironment
    balance: float  # in currency, net of liabilities
    accrued: float
    horizon: float  # years to the last payment
    oas: float
    has_options: bool  # whether anybody in it may repay early, or has another embedded option
    provenance: dict[str, Cell]  # the result fields that name the engine, model, curve and seed
    warnings: tuple[Problem, ...]
    holding: Holding | None = None  # its contractual schedules, unless it is a book
    legs: "Legs | None" = None  # only derivatives have them
    _values: dict[Scenario, Any]  # what `value` has found

    @abstractmethod
    def value(self, scenario: Scenario = BASE) -> PresentValue:
        """The present value in a scenario, cached. Raises InputError if the model cannot fit it."""

    def value_abreast(self, scenarios: Iterable[Scenario], workers: Workers) -> None:
        """Value scenarios on several cores, so that `value` has them ready, if that saves time.

        An interpolated tape is left to its threads, as each valuation also checks its error.
        """
        self.value()
        wanted = [each for each in dict.fromkeys(scenarios) if each not in self._values]
        if not wanted or workers.cluster or "interpolation_error" in self.provenance:
            return
        began = time.perf_counter()
        with suppress(InputError):  # it is raised again when the value is asked for
            self.value(wanted.pop(0))
        if (time.perf_counter() - began) * len(wanted) > _WORTH_FORKING:
            from mortval.core.work.forks import forked_outcomes

            self._values.update(forked_outcomes(self.value, wanted, workers.jobs))

    @abstractmethod
    def expected_flows(self, scenario: Scenario = BASE) -> Sequence[ExpectedFlows]:
        """The expected cash: one item, or one for each of a book's positions."""

    @abstractmethod
    def incomes(self, scenario: Scenario = BASE) -> Floats:
        """The coming year's interest on a constant balance sheet, for each item of the flows."""

    @abstractmethod
    def bump_sizes(self, rate_bump: float) -> Bumps:
        """The bumps that suit its model and its next payment, with `rate_bump` for zero rates."""

    @property
    def has_net_value(self) -> bool:
        """Whether a ratio to the value, such as duration, means anything."""
        return True

    @property
    def gross_balance(self) -> float:
        """Its size in currency: the balance, or a book's larger side."""
        return abs(self.balance)

    def track_progress(self, scenarios: int) -> None:  # noqa: B027
        """Report progress through about so many scenarios, and not through each one's loans."""


def as_scrambles(replicates: Floats) -> Floats:
    """Replicates regrouped into `SCRAMBLES` estimates with the same mean, so positions add up."""
    if len(replicates) in (1, SCRAMBLES):
        return np.broadcast_to(replicates, SCRAMBLES)
    if len(replicates) < SCRAMBLES:  # a user's own few scenarios: the spread keeps their error
        means = np.resize(replicates, SCRAMBLES) * np.sqrt((SCRAMBLES - 1) / (len(replicates) - 1))
    else:
        means = np.array([part.mean() for part in np.array_split(replicates, SCRAMBLES)])
    return np.asarray(means + (replicates.mean() - means.mean()))
