"""The Basel Committee's standardised framework, for one currency's book as it runs off."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mortval.analytics.stress.deposits import core_life
from mortval.analytics.stress.slotting import (
    MIDPOINTS,
    OVERNIGHT,
    balances_of,
    matching_cpr,
    notional_flows,
    slotted,
)
from mortval.behaviour.fixed_speeds import Cpr, NoPrepayment
from mortval.contracts.run_off import CATEGORY_CAPS
from mortval.core.arrays import Floats
from mortval.core.errors import InputError, Problem, input_error
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.market.curve import Curve
from mortval.market.shifted import shifted_curve
from mortval.market.shocks import Shock
from mortval.positions.book import BookPosition
from mortval.positions.book_entry import BookEntry
from mortval.positions.hedges.instrument import cash_value
from mortval.positions.hedges.legs import fixed_flows
from mortval.positions.position import Position
from mortval.pricing.engine_choice import Feature, features_of
from mortval.pricing.expected_flows import ExpectedFlows
from mortval.pricing.scenario import BASE, Scenario

_VOLATILITY_TIMES = 1.25  # for automatic options, under every shock


class Standardised(NamedTuple):
    """A book's figures in the reporting currency. Case 0 is today's, and then each shock."""

    flows: Floats  # [case, position, bucket]
    discounts: Floats  # [case, bucket]
    add_ons: Floats  # the gain on automatic options: [scenario, position]
    warnings: list[Problem]

    @property
    def values(self) -> Floats:
        """The economic value without options: [case, position]."""
        return np.asarray(np.einsum("cpb,cb->cp", self.flows, self.discounts))

    @property
    def changes(self) -> Floats:
        """The change in value, with the options': [scenario, position]."""
        return np.asarray(self.values[1:] - self.values[0] + self.add_ons)


@contextmanager
def under(shock: Shock) -> Iterator[None]:
    """Name the shock in an error. Leaving a scenario out could hide the worst, so none is."""
    try:
        yield
    except InputError as error:
        problem = error.problems[0]
        raise input_error(f"under {shock.name}, {problem.message}", *problem.path) from None


def standardised(
    loaded: LoadedDeal,
    book: BookPosition,
    expected: Sequence[ExpectedFlows],
    shocks: Sequence[Shock],
    exchange_rate: float,
) -> Standardised:
    """The book's flows by bucket in each case, and its automatic options."""
    curve = book.environment.without_spreads().required_curve()
    slotter, cases = _Slotter(loaded, book, expected, curve), [(1.0, 1.0)]
    cases += [(shock.prepayment, shock.redemption) for shock in shocks]
    flows = np.array([[slotter.of(k, *case) for k in range(len(book.entries))] for case in cases])
    curves = [curve, *(shifted_curve(curve, shock.shift) for shock in shocks)]
    weights = exchange_rate * book.weights
    return Standardised(
        flows * weights[:, None],
        np.array([each.discount(MIDPOINTS) for each in curves]),
        _add_ons(loaded, book, shocks, slotter) * weights,
        list(dict.fromkeys(slotter.warnings)),
    )


class _Slotter:
    """Slots each position's flows, per 1 of its weight. Shocks reach them only by multipliers."""

    def __init__(
        self,
        loaded: LoadedDeal,
        book: BookPosition,
        expected: Sequence[ExpectedFlows],
        curve: Curve,
    ) -> None:
        self._loaded, self._book, self._curve = loaded, book, curve
        self.at_constant_speed = cache(self._at_constant_speed)
        self._slotted = partial(slotted, today=book.environment.valuation_date)
        self._by_multiplier = cache(self._slot)
        self._base, self.warnings = expected, list[Problem]()

    def of(self, place: int, prepayment: float, redemption: float) -> Floats:
        """One position's flows by bucket, under whichever of these multipliers is its own."""
        line, repricing = self._book.entries[place].line, self._base[place].repricing
        if line and line.is_deposit:
            return self._by_multiplier(place, redemption)
        floats = (line and line.reset) or abs(repricing[1:]).sum() < 1e-9 * repricing[0]
        return self._by_multiplier(place, 1.0 if floats else prepayment)  # it is for fixed rates

    def _slot(self, place: int, multiplier: float) -> Floats:
        entry, flows = self._book.entries[place], self._base[place]
        if (position := self._book.positions.get(place)) and position.legs:
            return self._slotted(position.legs.flows.times, position.legs.flows.cash)
        if entry.holding and entry.holding.timeline.wait:
            message = (
                "is an offer, which the standardised method cannot slot; give the loan "
                "that it is expected to become"
            )
            raise input_error(message, *entry.place)
        if entry.deposits:
            return self._deposits(entry, flows)
        if entry.line and entry.line.is_deposit:
            redeemed = min(multiplier * float(flows.sum_of("prepayment").sum()), 1.0)
            kept = _flows_alone(self._loaded, entry.with_prepayment(NoPrepayment()), Workers())
            return redeemed * OVERNIGHT + (1 - redeemed) * self._notional(kept)
        if entry.prepayment.refinancing_cost is not None:
            entry = self.at_constant_speed(place)
        return self._notional(_flows_alone(self._loaded, entry, self._book.workers, multiplier))

    def _at_constant_speed(self, place: int) -> BookEntry:
        """An entry with the CPR that matches its customers' expected prepayment."""
        entry = self._book.entries[place]
        never = _flows_alone(
            self._loaded, entry.with_prepayment(NoPrepayment()), self._book.workers
        )
        speed = matching_cpr(self._base[place], never)
        return entry.with_prepayment(Cpr.model_construct(rate=speed))

    def _notional(self, flows: ExpectedFlows) -> Floats:
        return self._slotted(flows.times, notional_flows(flows, self._curve))

    def _deposits(self, entry: BookEntry, flows: ExpectedFlows) -> Floats:
        """Deposits with no maturity: the core within its caps, and the rest overnight."""
        terms, line = entry.deposits, entry.line
        assert terms is not None and line is not None
        if terms.core is None:
            message = "has no core and run_off, so the standardised method puts it all overnight"
            self.warnings.append(Problem(message, terms.key))
        if not (terms.core and terms.is_core):
            return OVERNIGHT
        if terms.category is None:
            message = (
                "is missing, and is needed to cap the core share; choose from "
                f"{', '.join(CATEGORY_CAPS)}"
            )
            raise input_error(message, *terms.key, "category")
        (most, longest), life = CATEGORY_CAPS[terms.category], core_life(line)
        if life > longest + 1e-9:
            message = f"averages {life:.2f}y, and {terms.category} allows {longest:g}y; shorten it"
            raise input_error(message, *terms.key, "run_off")
        if (kept := min(most / terms.core, 1.0)) < 1:
            message = (
                f"is cut to {most:.0%} in the standardised method, the cap for {terms.category}"
            )
            self.warnings.append(Problem(message, (*terms.key, "core")))
        interest = line.first_rate * balances_of(flows)[0] * np.diff(flows.times, prepend=0.0)
        return (1 - kept) * OVERNIGHT + kept * self._slotted(
            flows.times, flows.principal + interest
        )


def _flows_alone(
    loaded: LoadedDeal, entry: BookEntry, workers: Workers, speed: float = 1.0
) -> ExpectedFlows:
    """One entry's expected flows at a multiple of its speed, without any floor or cap of a line."""
    if line := entry.line:
        free = replace(line, rule=line.rule._replace(floor=-np.inf, cap=np.inf))
        entry = replace(entry, line=free, weight=1.0)
    return BookPosition(loaded, workers, [entry]).expected_flows(Scenario(speed=speed))[0]


def _add_ons(
    loaded: LoadedDeal, book: BookPosition, shocks: Sequence[Shock], slotter: _Slotter
) -> Floats:
    """The gain on each position's automatic options, per 1 of its weight: [scenario, position].

    It is the change in the position's value, at a raised volatility and a constant prepayment
    speed, less the change in that of its fixed flows.
    """
    gains = np.zeros((len(shocks), len(book.entries)))
    for place, entry in enumerate(book.entries):
        if not (entry.weight and _has_automatic_options(entry, book.positions.get(place))):
            continue
        if entry.prepayment.watches_rates:
            entry = slotter.at_constant_speed(place)
        alone = BookPosition(loaded, book.workers, [replace(entry, weight=1.0)])
        own = alone.positions.get(0, alone)
        if own.legs:
            flows, curve = own.legs.flows, own.legs.curve
        else:
            expected = _flows_alone(loaded, entry, book.workers)
            curve = own.environment.required_curve().plus(own.oas)
            flows = fixed_flows(expected.times, notional_flows(expected, curve))
        for row, shock in zip(gains, shocks, strict=True):
            scenario = Scenario(shock.shift, volatility_times=_VOLATILITY_TIMES)
            with under(shock):
                after, before = (
                    alone.value(x).total - cash_value(flows, curve, x) for x in (scenario, BASE)
                )
            row[place] = after - before
    return gains


def _has_automatic_options(entry: BookEntry, position: Position | None) -> bool:
    """Whether it is an option, or its rate has a floor or a cap."""
    if position and position.legs:
        return position.legs.has_options
    if entry.line:
        return entry.line.rule.is_limited and entry.line.is_repriced
    assert entry.holding is not None
    tranche = entry.holding.pool and entry.holding.pool.held_tranche
    needs = features_of(entry.holding, entry.prepayment, entry.default)
    is_floater = bool(tranche and tranche.type in ("floater", "inverse-floater"))
    return is_floater or any(each.feature is Feature.RATE_LIMITS for each in needs)
