"""The position in a book's derivative, or in a tape of swaps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from mortval.contracts import hedges
from mortval.core.arrays import Floats
from mortval.core.errors import KeyPath, Problem, error_path
from mortval.core.result import Cell
from mortval.core.work.workers import Workers
from mortval.positions.book_entry import HEDGE, BookEntry
from mortval.positions.bumps import Bumps
from mortval.positions.hedges.instrument import HedgeInstrument, cash_value, curve_at
from mortval.positions.hedges.legs import fixed_flows
from mortval.positions.hedges.strike import HedgePricer, limited_floater
from mortval.positions.loans import LoanPosition
from mortval.positions.position import Legs, Position, PresentValue
from mortval.pricing.expected_flows import ExpectedFlows, summed
from mortval.pricing.income import earned
from mortval.pricing.relending import RateTerms, Relending
from mortval.pricing.scenario import BASE, Scenario

_NO_LIMIT = {"cap": 2.0, "floor": -0.5}


class Trade(NamedTuple):
    """An instrument that a book holds."""

    notional: float  # negative if it is sold
    terms: hedges.Instrument
    key: KeyPath


@dataclass(frozen=True)
class HedgeEntry(BookEntry):
    """A book's row for one derivative, or for many swaps."""

    trades: tuple[Trade, ...] = ()
    struck: tuple[HedgeInstrument, ...] = ()  # the trades' instruments, if they are already struck

    @property
    def side(self) -> str:
        return HEDGE

    @property
    def balance(self) -> float:
        return sum(each.notional for each in self.trades if each.terms.type == "bond")

    def position(self, workers: Workers) -> "HedgePosition":
        return HedgePosition(self)

    def held_under(self, key: KeyPath) -> Self:
        return replace(self, trades=tuple(x._replace(key=(*key, *x.key)) for x in self.trades))


class HedgePosition(Position):
    """Derivatives on the bare curve and the model. Amounts are in currency."""

    def __init__(self, entry: HedgeEntry) -> None:
        self._pricer = HedgePricer(entry.environment)
        self.environment, self.curve = self._pricer.environment, self._pricer.curve
        self.held: list[tuple[float, HedgeInstrument]] = []
        for k, (notional, terms, key) in enumerate(entry.trades):
            with error_path(*key):
                struck = entry.struck[k] if entry.struck else self._pricer.strike(terms)
                self.held.append((notional, struck))
        self.cash = summed([(notional, each.cash) for notional, each in self.held])
        self.options = [(notional, each) for notional, each in self.held if each.loan]
        self.linear = summed([(x * (each.loan is None), each.cash) for x, each in self.held])
        rights = (x.loan.holding for _, x in self.options if x.loan and not x.floating)
        first = min((float(each.timeline.times[0]) for each in rights), default=math.inf)
        self.legs = Legs(self.linear, self.curve, bool(self.options), first)
        self._loans = [each.loan for _, each in self.held if each.loan]
        self.balance, self.oas, self.has_options = entry.balance, 0.0, False
        self.accrued = sum(notional * each.accrued for notional, each in self.held)
        self.horizon = max([float(self.cash.times[-1]), *(each.horizon for each in self._loans)])
        plain: dict[str, Cell] = {"engine": "discounting", "model": None}
        self.provenance = self._loans[0].provenance if self._loans else plain
        unset = [
            x.key for x, (_, each) in zip(entry.trades, self.held, strict=True) if _is_unset(each)
        ]
        self.warnings = tuple(_unset_warnings(unset))
        self._values: dict[Scenario, PresentValue] = {}
        self._unlimited: dict[HedgeInstrument, LoanPosition] = {}  # under each cap or floor

    def value(self, scenario: Scenario = BASE) -> PresentValue:
        scenario = _of_the_market(scenario)
        if scenario not in self._values:
            total = np.atleast_1d(cash_value(self.linear, self.curve, scenario))
            for notional, each in self.options:
                total = total + notional * each.value(scenario)
            mean = float(total.mean())
            self._values[scenario] = PresentValue(total, mean, np.array([mean]))
        return self._values[scenario]

    def expected_flows(self, scenario: Scenario = BASE) -> list[ExpectedFlows]:
        """Net payments. A swaption or a bond option pays its forward value, as a fee, at expiry."""
        scenario = _of_the_market(scenario)
        legs = (
            (x * w, flows) for x, each in self.held for w, flows, _ in self._legs(each, scenario)
        )
        return [summed(list(legs))]

    def incomes(self, scenario: Scenario = BASE) -> Floats:
        """A swap that ends is renewed at the market, which adds nothing. A bond is bought again."""
        scenario, income = _of_the_market(scenario), 0.0
        for notional, each in self.held:
            for weight, flows, (start, accrued) in self._legs(each, scenario):
                later = flows.times > start
                interest = flows.sum_of("interest")[later]
                income += notional * weight * earned(flows.times[later], interest, accrued, start)
            if each.fixed and not each.floating:
                months = np.array([max(round(12 * each.cash.times[-1]), 1)])
                terms = RateTerms(months, 12 // each.fixed.timeline.frequency)
                relending = Relending(self.environment.shifted(scenario))
                income += notional * relending.income(
                    each.cash.times, each.cash.principal[:, None], terms
                )
        return np.array([income])

    def _legs(
        self, held: HedgeInstrument, scenario: Scenario
    ) -> Iterator[tuple[float, ExpectedFlows, tuple[float, float]]]:
        """Each leg's weight and expected flows, with its start in years and what has accrued."""
        curve, floating = curve_at(held.curve, scenario), held.floating
        if fixed := held.fixed:
            yield held.sign, fixed.flows(held.rate), (fixed.start, held.rate * fixed.elapsed)
            if floating:
                yield -held.sign, floating.flows(curve), (floating.leg.start, floating.accrued)
            return
        assert held.loan is not None
        if floating:  # a cap or a floor: the limited loan, less one without the limit
            if held not in self._unlimited:
                terms, count = held.terms, len(floating.leg.accruals)
                self._unlimited[held] = limited_floater(
                    self._pricer, terms, count, _NO_LIMIT[terms.type]
                )
            free = self._unlimited[held]
            limited, unlimited = (each.expected_flows(scenario)[0] for each in (held.loan, free))
            paid = held.loan_weight * (limited.sum_of("interest") - unlimited.sum_of("interest"))
            paid[0] = (
                held.cash.sum_of("interest")[0] + held.loan_weight * limited.sum_of("interest")[0]
            )
            accrued = paid[0] * floating.leg.elapsed / floating.leg.accruals[0]
            yield 1.0, fixed_flows(limited.times, 0.0, paid), (0.0, accrued)
            return
        expiry = held.loan.holding.timeline.times[:1]
        forward = np.mean(held.value(scenario)) / curve.discount(expiry)
        yield 1.0, ExpectedFlows(expiry, {"fee": forward}, np.zeros(1)), (0.0, 0.0)

    def bump_sizes(self, rate_bump: float) -> Bumps:
        model, times = self.environment.model if self._loans else None, self.cash.times
        return Bumps.sized(rate_bump, model, False, float(times[times > 0][0]))


def _of_the_market(scenario: Scenario) -> Scenario:
    """The scenario without its spread and speeds, which no derivative has."""
    return replace(scenario, spread=0.0, speed=1.0, speeds_by_month=(), deposit_speed=None)


def _is_unset(held: HedgeInstrument) -> bool:
    """Whether a floating period is part gone, and its rate is not stated."""
    is_running = held.floating is not None and held.floating.leg.elapsed > 0
    return is_running and dict(held.terms).get("current", 0.0) is None


def _unset_warnings(keys: Sequence[KeyPath]) -> Iterator[Problem]:
    if keys:
        others = f" here or for {len(keys) - 1:,} more" * (len(keys) > 1)
        yield Problem(
            f"is not given{others}. A swap's running period is then taken at today's floating "
            "rate, and a cap's or floor's is left out",
            (*keys[0], "current"),
        )
