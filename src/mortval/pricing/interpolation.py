"""Valuing a few of a large tape's loans exactly, and interpolating the rest."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.tape.coordinates import coordinates
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import InputError
from mortval.core.work.workers import Workers
from mortval.deal.deal import Deal, LoadedDeal
from mortval.engines.pricer import Pricer
from mortval.engines.valuation import Valuation, standard_error
from mortval.market.shifted import parallel
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Batch, Holding
from mortval.pricing.implied import option_adjusted_spread
from mortval.pricing.resolve_tape import (
    LARGE_TAPE,
    tape_batch,
    tape_batches,
    tape_holding,
    unbatched,
)
from mortval.pricing.scenario import Scenario
from mortval.pricing.setup import build_pricer, cashflow_assumptions

TOLERANCE = 5e-6  # per 1 owed
WIDE_SHIFTS = (-0.02, 0.02)  # of zero rates, for a position that will meet any scenario
_OF_STANDARD_ERROR = 0.25
_NO_ERROR = 1e-10  # a standard error below which paths do not matter
# How much rougher a loan's expected balance may be than its value, where borrowers watch rates.
_FLOW_SLACK = 100
_FLOWS_CHECKED = (60, 1, 6, 12, 24, 120, 180, 240)  # months


class Checked(NamedTuple):
    """A figure that the interpolation must get right, and by how much it may miss: [loan]."""

    figure: Floats
    allowed: Floats | float


Probe: TypeAlias = Callable[[Batch], Iterable[Checked]]


def follows_age(deal: Deal, prepayment: Prepayment | None = None) -> bool:
    """Whether the borrowers' behaviour depends on their loans' ages."""
    return any(each and each.follows_age for each in (prepayment or deal.behaviour, deal.default))


def interpolated(
    loaded: LoadedDeal,
    workers: Workers,
    probe_for: Callable[[Holding], Probe],
    by_age: bool,
    timing: bool = False,
    is_costly: bool = True,
) -> LoadedDeal:
    """The deal with an interpolation that holds for a probe's figures, if its tape is large.

    The error that is reported is the first figure's. `coordinates` explains `by_age` and `timing`.
    Unless a loan's figures are costly, small groups are quicker to value than to fit.
    """
    tape, market = loaded.tape, loaded.deal.market
    if tape is None or tape.exact or len(tape.loans) < LARGE_TAPE:
        return loaded
    from mortval.core.interpolation.fitting import distinct_rows, fit

    distinct = distinct_rows(tape.loans.columns)
    if len(distinct[0]) < LARGE_TAPE:
        return loaded
    probe = probe_for(unbatched(tape, market, len(distinct[0])))

    def measure(batch: Batch) -> Floats:
        return np.array([np.broadcast_arrays(*each) for each in probe(batch)])

    def evaluate(rows: Ints) -> tuple[Floats, Floats]:
        batches, index = tape_batches(tape.loans[rows], np.ones(len(rows)), market)
        found = np.concatenate(workers.map(measure, batches), axis=-1)[..., index]
        return found[:, 0], found[:, 1]

    # Values on a lattice have small ripples, which a check can miss. Those on paths have none.
    margin = 0.3 if loaded.deal.behaviour.needs_paths else 0.2
    keys, axes = coordinates(tape.loans, by_age, timing)
    fitted = fit(keys, axes, distinct, evaluate, 4 if is_costly else 12, margin)
    return replace(
        loaded, tape=replace(tape, interpolation=fitted, held=fitted.weights(tape.balances))
    )


def with_interpolation(
    loaded: LoadedDeal,
    workers: Workers,
    prepayment: Prepayment | None = None,
    environment: MarketEnvironment | None = None,
    shifts: Sequence[float] = (),
    timing: bool = False,
    more: Callable[[Batch, Pricer, Valuation], Iterable[Checked]] | None = None,
) -> LoadedDeal:
    """`interpolated` for values, today and after parallel `shifts`, and with `timing` for flows.

    `prepayment` and `environment` replace the deal's, and `more` gives other figures to check.
    """
    deal = loaded.deal
    model, today = prepayment or deal.behaviour, environment or MarketEnvironment.of(deal)
    oas, pricers = today.market.oas or 0.0, list[tuple[MarketEnvironment, Pricer]]()

    def probe_for(holding: Holding) -> Probe:
        setup = build_pricer(holding, model, deal.default, today)
        pricers[:], settled = [(today, setup.pricer)], replace(today.pinned(), engine=setup.engine)
        for size in shifts if today.market.curve else ():
            with suppress(InputError):  # a lognormal model may have no rates so low
                moved = settled.shifted(Scenario(parallel(size)))
                pricers.append((moved, build_pricer(holding, model, deal.default, moved).pricer))
        return _ValueProbe(tuple(pricers), oas, timing, more)

    by_age = follows_age(deal, model)
    is_costly = bool(shifts or timing or model.needs_paths or today.market.price or today.engine)
    found = interpolated(loaded, workers, probe_for, by_age, timing, is_costly)
    if found is loaded or deal.pool or today.market.price is None or not today.market.curve:
        return found
    assert found.tape is not None
    holding = tape_holding(found.tape, deal.market)
    oas = option_adjusted_spread(today.market, holding, pricers[0][1], workers)
    return interpolated(loaded, workers, probe_for, by_age, timing)


def with_interpolated_flows(loaded: LoadedDeal, workers: Workers) -> LoadedDeal:
    """`with_interpolation` on the assumptions that `cashflows` makes."""
    if loaded.tape is None or len(loaded.tape.loans) < LARGE_TAPE:
        return loaded
    assumed = cashflow_assumptions(
        loaded.deal, unbatched(loaded.tape, loaded.deal.market, LARGE_TAPE)
    )
    return with_interpolation(loaded, workers, *assumed, timing=True)


@dataclass(frozen=True)
class _ValueProbe:
    """A `Probe` of values in some markets, of which the first is today's."""

    pricers: Sequence[tuple[MarketEnvironment, Pricer]]
    oas: float
    timing: bool
    more: Callable[[Batch, Pricer, Valuation], Iterable[Checked]] | None

    def __call__(self, batch: Batch) -> Iterable[Checked]:
        assert batch.loans is not None
        (_, pricer), *others = self.pricers
        today = pricer.valuation(schedule := batch.schedule(), self.oas)
        allowed = allowed_error(today, pricer)
        if pricer.curve:
            yield Checked(today.values(), allowed)
            yield Checked(today.straight_values(), allowed)
        for environment, moved in others:
            if schedule.floating_columns:
                schedule = tape_batch(batch.loans, batch.held, environment.market).schedule()
            yield Checked(moved.valuation(schedule, self.oas).values(), allowed)
        if self.timing:
            owed = today.flows().closing_balance
            slack = _FLOW_SLACK if pricer.lattice or pricer.simulation else 1
            for month in _FLOWS_CHECKED:
                left = owed[month - 1] if month <= len(owed) else np.zeros(len(batch.held))
                yield Checked(left, slack * allowed)
        yield from self.more(batch, pricer, today) if self.more else ()


def allowed_error(valuation: Valuation, pricer: Pricer) -> Floats | float:
    """How far each loan's interpolated value may be from its exact one, per 1 owed."""
    if not pricer.simulation:
        return TOLERANCE
    errors = standard_error(valuation.replicates().T)
    return np.where(errors > _NO_ERROR, _OF_STANDARD_ERROR * errors, TOLERANCE)
