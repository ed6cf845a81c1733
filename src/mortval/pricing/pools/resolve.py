"""From a pool's terms to its collateral, its tranches and their order of payment."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.fixed_speeds import Psa
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.pool.interest_coverage import check_interest_coverage, with_residual
from mortval.contracts.pool.resolved import ResolvedPool, line_schedule
from mortval.contracts.pool.settlement import settlement_of
from mortval.contracts.pool.structure import structure_of
from mortval.contracts.pool.terms import Pool
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.errors import Problem, error_path, input_error
from mortval.core.units import show_rate
from mortval.deal.deal import Deal
from mortval.engines.cashflows.flows import CreditFlows, sum_flows
from mortval.engines.pool_pricer import passed_through
from mortval.engines.pricer import Pricer
from mortval.pricing.holding import Batch, Holding


def pool_holding(deal: Deal, tape: Holding | None) -> Holding:
    """The holding of a pool. Its one batch is the whole pass-through's contractual schedule."""
    assert deal.pool is not None
    notes = tuple(_tape_warnings(deal.pool, tape)) if tape else ()
    pool = _resolve_pool(deal, tape)
    curve, held = deal.market.lending_curve(), pool.held_index
    if curve is None and pool.terms.has_floaters and pool.terms.index is None:
        raise input_error(
            "is missing, and the floaters follow it. Give it, like 4.3%, or add market.curve",
            "pool",
            "index",
        )

    batch = Batch(cache(lambda: _contractual_schedule(pool)), np.zeros(1), np.ones(1))
    face, accrued = float(pool.faces[held]), float(pool.accrued(curve)[held])
    holding = Holding([batch], pool.settlement.due, "semiannual", face, accrued, pool=pool)
    if tape is None:
        return replace(holding, oldest=pool.terms.age)
    names = ("interpolation", "distinct_loans", "oldest", "variable_loans", "variable_limits")
    return replace(holding, notes=notes, **{name: getattr(tape, name) for name in names})


def _column(tape: Holding, name: str) -> Floats:
    return np.concatenate([x.loans.term(name) for x in tape.batches if x.loans is not None])


def _tape_warnings(terms: Pool, tape: Holding) -> Iterator[Problem]:
    """Warnings about the columns of a tape that a pool does not take loan by loan."""
    if isinstance(terms.non_performing, float) and (_column(tape, "price") >= 0).any():
        message = "a pool has no recovery price; give those loans a cdr and a severity on the tape"
        raise input_error(message, "pool", "non_performing")
    if (_column(tape, "price") >= 0).any() or np.isfinite(_column(tape, "oas")).any():
        message = "its loans' own prices and spreads are left out; the pool has market.price"
        yield Problem(message, ("pool", "tape"))
    if (
        terms.coupon is None
        and terms.servicing is None
        and np.ptp(_column(tape, "servicing")) > 1e-4
    ):
        yield Problem(
            "its loans' servicing fees differ; their mean is taken from each", ("pool", "tape")
        )


def pass_through_flows(
    pool: ResolvedPool, speed: Prepayment, default: Default | None = None
) -> CreditFlows:
    """The pass-through's flows at a speed that ignores rates, and any that a tape gives."""
    pricer = Pricer(speed, default=default)
    alike = (
        (replace(x, own=x.own._replace(cpr=None, speed=None)), held)
        for x, held in pool.collateral()
    )
    gross = sum_flows(pricer.valuation(each).flows().total(held) for each, held in alike)
    return passed_through(pool, gross)


def _resolve_pool(deal: Deal, tape: Holding | None) -> ResolvedPool:
    """The pool with its collateral, its settlement and any tranches' structure worked out."""
    terms = deal.pool
    assert terms is not None
    batches: Sequence[tuple[Callable[[], Schedule], Floats]]
    if tape:
        batches = [(batch.schedule, batch.held) for batch in tape.batches]
        balance, months = tape.balance, len(tape.timeline.times)
        loans = [batch.loans for batch in tape.batches if batch.loans is not None]
        if tape.variable_loans and (curve := deal.market.lending_curve()):
            loans = [each.with_rates_set(curve, deal.market.spread) for each in loans]
        rates = np.concatenate([each.rate * each.by_days for each in loans])
        weights = np.concatenate([batch.held for batch in tape.batches]) / balance
        if terms.coupon is None and terms.servicing is None and _column(tape, "servicing").any():
            terms = terms.model_copy(
                update={"servicing": float(_column(tape, "servicing") @ weights)}
            )
        _check_tape(terms, tape, rates)
    else:
        line = line_schedule(terms)
        batches, balance, months = [(lambda: line, np.ones(1))], line.balances[0, 0], len(line.fees)
        rates, weights = np.array([terms.wac], float), np.ones(1)
    dated = deal.valuation_date or terms.factor_date
    settlement = settlement_of(terms, months, deal.as_of if dated else None)
    net = rates - (terms.servicing or 0.0) if terms.coupon is None else np.array([terms.coupon])
    net_coupon = float(net[0] if len(net) == 1 else net @ weights)
    pool = ResolvedPool(terms, batches, float(balance), net_coupon, settlement)
    if tape:
        pool = replace(
            pool, loans=loans if tape.variable_loans else (), accrued_before=tape.accrued
        )
    if pool.loans and (curve := deal.market.lending_curve()):
        pool = pool.on_curve(curve, deal.market.spread)
    if not terms.tranches:
        return pool

    @cache
    def principal_at(speed: float) -> Floats:
        flows = pass_through_flows(pool.without_call(), Psa.model_construct(speed=speed))
        return flows.principal_returned[:, 0]

    with error_path("pool", "tranches"):
        structure = structure_of(terms.tranches, pool.balance, principal_at, settlement.paid)
        structure = check_interest_coverage(structure, (float(net.min()), float(net.max())))
    if pool.has_variable_loans:  # cover is checked at today's rates, and any later shortfall shows
        structure = replace(structure, net_coupon=None)
        if any(
            each.coupon is not None or each.floats or each.type == "po" for each in terms.tranches
        ):
            structure = with_residual(structure)
    if any(schedule.fees.any() for schedule, _ in pool.collateral()):
        structure = with_residual(structure)
    return replace(pool, structure=structure)


def _check_tape(terms: Pool, tape: Holding, rates: Floats) -> None:
    """Raise InputError if a tape's loans or their balance contradict the pool's terms."""
    if tape.variable_loans and terms.coupon is not None:
        message = "is fixed, and some loans' rates vary; give the servicing that is kept instead"
        raise input_error(message, "pool", "coupon")
    if (_column(tape, "every") > 1).any() and (terms.coupon or terms.servicing or terms.tranches):
        message = "has loans that do not pay monthly, so their cash can only be passed on whole"
        raise input_error(f"{message}; remove coupon, servicing and tranches", "pool", "tape")
    balance = tape.balance
    key = "servicing" if terms.servicing is not None else "coupon"
    taken = terms.coupon or terms.servicing or 0.0
    if rates.min() < taken - 1e-12:
        raise input_error(
            f"a loan on the tape pays {show_rate(rates.min())}, which is less than "
            f"{show_rate(taken)}; lower this, or leave that loan out",
            "pool",
            key if taken else "tape",
        )
    if terms.original_face and terms.original_face < balance * (1 - 1e-9):
        raise input_error(f"is below the tape's balance, {balance:,.2f}", "pool", "original_face")


def _contractual_schedule(pool: ResolvedPool) -> Schedule:
    """The schedule of the whole pass-through if every borrower pays as agreed."""
    flows = pass_through_flows(pool.without_call(), Psa.model_construct(speed=0.0))
    return Schedule(
        timeline=pool.settlement.due,
        balances=np.vstack((flows.opening_balance[:1], flows.closing_balance)),
        interest=flows.interest,
        redeemable=flows.closing_balance > 0,
        age=np.array([round(12 * pool.terms.age)]),
        accrued=flows.interest[0] * pool.settlement.elapsed,
        rates=np.array([[pool.net_coupon]]),
        level_payment=np.array([True]),
    )
