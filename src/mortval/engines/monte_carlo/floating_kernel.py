"""A tape's variable and adjustable loans on paths, compiled. Tests hold it equal to each alone.

It is `FloatingCouponColumns.along` and `cashflows.projection` in one pass, on a block of paths.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba.extending import register_jitable

from mortval.behaviour.elementary import compounded, larger, smaller
from mortval.behaviour.empirical import RateDriven
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import ResetColumns, Schedule
from mortval.core.arrays import Floats, Ints
from mortval.engines.cashflows.claim import allowed_speeds
from mortval.engines.cashflows.projection import baselines
from mortval.engines.monte_carlo import blocks as blocks_of
from mortval.engines.monte_carlo.blocks import aligned, sum_of_lanes
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.engines.simd.annuity import growth_sum_of
from mortval.engines.simd.jit import compiled, inlined
from mortval.engines.simd.maths import monthly
from mortval.engines.simd.vector import PATH_LANES, fill_paths, load_paths, store

# What the kernel reads of each loan, and of each of its months.
_RATE, _MARGIN, _FLOOR, _CAP, _PASSED, _FIRST_MOVE, _MOVE, _LEVEL = range(8)
_KNOWN, _EVERY, _FIRST_PRINCIPAL, _CLEARS, _END = range(5)
_ALLOWED, _FEE, _SPREAD, _BASE = range(4)  # the base may have three terms
_AMOUNTS = 4  # closing balance, prepayment, interest and fees


def project(
    schedule: Schedule,
    model: Prepayment,
    months: Ints,
    oas: float,
    chunk: PathChunk,
    averaged: bool = False,
    held: Floats | None = None,
) -> tuple[Floats, Floats, Floats]:
    """On one chunk, the values with and without prepayment, [2, loan, scramble]; and flows.

    Those are [closing balance | prepayment | interest | fee, month, column]. First come the means
    by loan, if they are to be `averaged`, and then the sums by path, if the loans are `held`.
    """
    loans, (periods, count) = schedule.floating_columns, schedule.interest.shape
    assert loans is not None
    every, *moves = loans.resets or ResetColumns(np.ones(count, np.intp), *np.full((2, 1), np.inf))
    first_principal = np.where(loans.form.amortises, loans.interest_only, periods)
    rates = _by_loan(loans.rate, *loans.rule, *moves, loans.form.level).astype(float)
    dates = _by_loan(loans.known, every, first_principal, loans.remaining, loans.end)
    discounts = blocks_of.discounts(chunk)
    if isinstance(model, RateDriven):
        base, kernel = baselines(schedule, model, months), _kernel(type(model), model.quoted_a_year)
        behaviour: Any = model.parameters, (model.pool_factor, model.passed_up(schedule))
        signals = blocks_of.signals(chunk, model)
    else:
        base, kernel = allowed_speeds(schedule, model), _kernel(None, 12)
        behaviour, signals = (np.zeros(0), (1.0, np.zeros(count))), discounts
    bases = base if base.ndim == 3 else [base]
    monthly_terms = schedule.redeemable, schedule.fees, schedule.spread_discount(oas), *bases
    terms = _by_loan(*(np.broadcast_to(each, (periods, count)) for each in monthly_terms))
    values = aligned(count, 2, len(discounts), PATH_LANES)
    means = np.zeros((count, periods * averaged, _AMOUNTS))
    sums = np.zeros((len(discounts), 0 if held is None else periods, _AMOUNTS, PATH_LANES))
    found = values, means, sums, np.zeros(0) if held is None else np.ascontiguousarray(held)
    for length in np.unique(every).tolist():
        market = blocks_of.indices(chunk, length), discounts, signals
        kernel(np.flatnonzero(every == length), (rates, dates, terms), behaviour, market, found)
    by_scramble, paths = chunk.paths.draws.by_scramble(values.reshape(2 * count, -1)), chunk.paths
    return (
        by_scramble.reshape(count, 2, -1).swapaxes(0, 1),
        means.T / paths.draws.paths,
        sums.transpose(2, 1, 0, 3).reshape(_AMOUNTS, sums.shape[1], paths.draws.paths),
    )


def _by_loan(*columns: Any) -> Any:
    """Columns with loans last as one array, with loans first and the columns last."""
    return np.ascontiguousarray(np.array(np.broadcast_arrays(*columns)).T)


@inlined
def _rate_after(last: Any, month: int, index: Any, rates: Floats, dates: Ints) -> Any:
    """The rate of a month, from the one before."""
    since = month - dates[_KNOWN]
    if since < 0 or since % dates[_EVERY]:
        return last
    move = rates[_MOVE] if since else rates[_FIRST_MOVE]
    wanted = smaller(larger(index * rates[_PASSED] + rates[_MARGIN], last - move), last + move)
    return smaller(larger(wanted, rates[_FLOOR]), rates[_CAP])


def _fixed_speed(parameters: Any, rate: Any, signal: Any, base: Any, factor: Any) -> Any:
    return fill_paths(base)


@cache
def _kernel(model: type[RateDriven] | None, quoted_a_year: float) -> Callable[..., None]:
    """The kernel around one model's formula, or for speeds that ignore rates."""
    formula = model.formula if model else _fixed_speed
    on_opening, times = bool(model and model.on_opening_balance), quoted_a_year / 12
    remembers = bool(model and model.remembers_incentive)
    register_jitable(forceinline=True)(formula)

    def run(chosen: Ints, loans: Any, behaviour: Any, market: Any, found: Any) -> None:
        parameters, (pool_factor, passed_up) = behaviour
        (indices, discounts, signals), (values, means, sums, held) = market, found
        blocks, periods = discounts.shape[:2]
        lanes = np.empty((_AMOUNTS, PATH_LANES))
        for turn in range(blocks * len(chosen)):
            block, loan = turn // len(chosen), chosen[turn % len(chosen)]
            rates, dates, terms = loans[0][loan], loans[1][loan], loans[2][loan]
            row, end = block * periods, dates[_END]
            rate = _rate_after(fill_paths(rates[_RATE]), 0, load_paths(indices, row), rates, dates)
            owed = factor = fill_paths(1.0)
            value = straight = fill_paths(0.0)
            passed = fill_paths(passed_up[loan])
            for k in range(end):
                interest, left = owed * rate * (1 / 12), owed
                if k + 1 == end:
                    left = fill_paths(0.0)
                elif k >= dates[_FIRST_PRINCIPAL]:
                    growth = growth_sum_of(rate * (rates[_LEVEL] / 12), max(dates[_CLEARS] - k, 1))
                    left = owed - owed / larger(growth, 1.0)
                index, seen = load_paths(indices, row + min(k + 1, end - 1)), rate
                rate = _rate_after(rate, k + 1, index, rates, dates)
                if k >= dates[_KNOWN]:
                    seen = rate
                signal, base = load_paths(signals, row + k), terms[k, _BASE]
                if remembers:
                    bases = base, terms[k, _BASE + 1], terms[k, _BASE + 2]
                    speed = formula(parameters, seen, signal, bases, passed)
                    passed = passed + larger(seen - signal, 0.0) * (1 / 12)
                else:
                    speed = formula(parameters, seen, signal, base, factor * pool_factor)
                share = smaller(larger(speed, 0.0), terms[k, _ALLOWED])
                if times == 1 / 12:
                    share = monthly(share)
                elif times != 1:
                    share = compounded(share, times)
                if on_opening:
                    share = smaller(share * owed / larger(left, 1e-300), 1.0)
                worth, due = (
                    load_paths(discounts, row + k) * terms[k, _SPREAD],
                    interest + owed - left,
                )
                prepaid = factor * share * left
                straight = straight + worth * due
                value = value + worth * (factor * due + prepaid * (1.0 + terms[k, _FEE]))
                if means.shape[1] or sums.shape[1]:
                    store(lanes, 0, factor * left - prepaid)
                    store(lanes, 1, prepaid)
                    store(lanes, 2, factor * interest)
                    store(lanes, 3, prepaid * terms[k, _FEE])
                for amount in range(_AMOUNTS if means.shape[1] else 0):
                    means[loan, k, amount] += sum_of_lanes(lanes, amount)
                for amount in range(_AMOUNTS if sums.shape[1] else 0):
                    at = _AMOUNTS * (block * sums.shape[1] + k) + amount
                    store(sums, at, load_paths(sums, at) + load_paths(lanes, amount) * held[loan])
                owed, factor = left, factor * (1.0 - share)
            store(values, 2 * loan * blocks + block, value)
            store(values, (2 * loan + 1) * blocks + block, straight)

    # So that numba's cache tells them apart.
    run.__qualname__ = f"floating_{model.__name__ if model else 'fixed'}"
    return compiled(run)
