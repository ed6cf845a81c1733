"""`cashflows.projection` compiled, for tapes of fixed-rate loans. Tests hold the two equal.

A few blocks of paths run through a loan's life in vector registers, and no flows are stored unless
they are asked for. Importing numba is slow: import this only when there are loans to repay it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from mortval.behaviour.default import Default
from mortval.behaviour.elementary import compounded, larger, smaller
from mortval.behaviour.empirical import RateDriven
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.engines.cashflows.projection import baselines, kept_payments
from mortval.engines.monte_carlo import blocks as blocks_of
from mortval.engines.monte_carlo.blocks import aligned, sum_of_lanes
from mortval.engines.monte_carlo.credit_kernel import (
    AMOUNT_ROWS,
    STATE_ROWS,
    credit_terms,
    month_with_default,
)
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.engines.simd.jit import compiled
from mortval.engines.simd.maths import monthly
from mortval.engines.simd.vector import PATH_LANES, fill_paths, load_paths, narrowed, store, widened

# What the kernel reads of each period of each loan. The opening balance and the kept payment are
# over the closing balance, and a worth is an amount discounted at the option-adjusted spread.
_OPENING, _KEPT, _CLOSING, _INTEREST, _BASE, _ALLOWED, _FEE = range(7)
_PAYMENT_WORTH, _CLOSING_WORTH, _REDEMPTION_WORTH = range(7, 10)
_SECOND_BASE, _THIRD_BASE = range(10, 12)  # only if the model `remembers_incentive`
# Blocks that take turns. A period waits for the one before, so the processor needs other work.
_INTERLEAVED = 2

_Market = tuple[NDArray[Any], Floats]  # signals and discount factors, by [block, period, lane]


class KernelOutput(NamedTuple):
    """What the kernel finds on one chunk of paths. The last two are empty unless asked for.

    With default, both have the rows that `credit_flows` reads.
    """

    values: Floats  # [loan, scramble]
    by_loan: Floats  # means over the paths: [closing balance | prepayment, period, loan]
    by_path: Floats  # sums as held: [closing balance | prepayment | interest | fee, period, path]


class PackedLoans:
    """A schedule's loans, laid out for the kernel."""

    def __init__(
        self,
        schedule: Schedule,
        model: RateDriven,
        months: Ints,
        oas: float,
        default: Default | None = None,
    ) -> None:
        self._credit = credit_terms(schedule, default, oas) if default else None
        self._model, closing = model, schedule.balances[1:]
        self._times = model.quoted_a_year / schedule.timeline.frequency
        per_closing = np.divide(1.0, closing, out=np.zeros(closing.shape), where=closing > 0)
        spread = schedule.spread_discount(oas)
        base, *more = baselines(schedule, model, months).reshape(-1, *closing.shape)
        columns = (
            schedule.balances[:-1] * per_closing,
            kept_payments(schedule) * per_closing if model.shortens else 0.0,
            closing,
            schedule.interest,
            base,
            schedule.redeemable,
            schedule.fees,
            spread * (schedule.principal + schedule.interest),
            spread * closing,
            spread * closing * (1.0 + schedule.fees),
            *more,
        )
        self._terms = np.empty((closing.shape[1], len(columns), len(closing)))
        for index, column in enumerate(columns):
            self._terms[:, index] = np.transpose(column)
        self._rates = np.broadcast_to(schedule.rates[0], closing.shape[1]).copy()
        self._lives = schedule.lives
        self._memory = model.pool_factor, model.passed_up(schedule), 1 / schedule.timeline.frequency

    def project(
        self, chunk: PathChunk, held: Floats | None = None, averaged: bool = False
    ) -> KernelOutput:
        """The loans' values on one chunk of paths, and their flows on request.

        Giving how many times each loan is `held` asks for flows by path, and `averaged` by loan.
        """
        # Rounding averages out of a value, but not out of one path's flows or a jump in speed.
        model, single = self._model, self._model.continuous and held is None and not averaged
        market = blocks_of.signals(chunk, model, single), blocks_of.discounts(chunk)
        (loans, _, periods), blocks = self._terms.shape, len(market[0])
        shown = 0 if held is None else periods
        values = aligned(loans, blocks, PATH_LANES)
        means, sums = (AMOUNT_ROWS, AMOUNT_ROWS) if self._credit else (2, 4)
        by_loan, by_path = (
            np.zeros((loans, periods * averaged, means)),
            np.zeros((blocks, shown, sums, PATH_LANES)),
        )
        kernel = _kernel(type(model), self._times, model.shortens, single, bool(self._credit))
        kernel(
            (model.parameters, self._memory, self._terms, self._rates, self._lives),
            self._credit,
            market,
            np.zeros(0) if held is None else np.ascontiguousarray(held),
            (values, by_loan, by_path, aligned(2 * _INTERLEAVED, PATH_LANES)),
        )
        return KernelOutput(
            chunk.paths.draws.by_scramble(values.reshape(loans, -1)),
            by_loan.T / (blocks * PATH_LANES),
            by_path.transpose(2, 1, 0, 3).reshape(sums, shown, blocks * PATH_LANES),
        )


@cache
def _kernel(
    model: type[RateDriven], times: float, shortens: bool, single: bool, defaults: bool
) -> Callable[..., None]:
    """The kernel around one model's formula, whose speed applies so many `times` a period."""
    formula, on_opening, remembers = (
        model.formula,
        model.on_opening_balance,
        model.remembers_incentive,
    )
    register_jitable(forceinline=True)(formula)
    # Only the speed may be in single precision. Balances and values never are.
    for_speed: Any = narrowed if single else fill_paths

    def project(loans: Any, credit: Any, market: _Market, held: Floats, found: Any) -> None:
        parameters, (pool_factor, passed_up, years), terms, rates, lives = loans
        values, by_loan, by_path, factors = found  # each block's factor, and then what it passed up
        signals, discounts = market
        blocks, periods, shown = len(signals), signals.shape[1], by_path.shape[1]
        averaged, sums = by_loan.shape[1], AMOUNT_ROWS if defaults else 4
        lanes, depth = np.empty((AMOUNT_ROWS, PATH_LANES)), STATE_ROWS + periods
        state = np.empty((_INTERLEAVED * depth * defaults, PATH_LANES))
        for turn in range(blocks // _INTERLEAVED * len(terms)):
            first, loan = turn // len(terms) * _INTERLEAVED, turn % len(terms)
            rate = for_speed(fill_paths(rates[loan]))
            factors[:_INTERLEAVED], factors[_INTERLEAVED:] = 1.0, passed_up[loan]
            for k in range(lives[loan]):
                for block in range(first, first + _INTERLEAVED):
                    row, factor = block * periods + k, load_paths(factors, block - first)
                    base, signal = terms[loan, _BASE, k], load_paths(signals, row)
                    if remembers:
                        bases = base, terms[loan, _SECOND_BASE, k], terms[loan, _THIRD_BASE, k]
                        at = _INTERLEAVED + block - first
                        passed = load_paths(factors, at)
                        speed = formula(parameters, rate, signal, bases, for_speed(passed))
                        store(factors, at, passed + widened(larger(rate - signal, 0.0)) * years)
                    else:
                        left_of_pool = for_speed(factor) * pool_factor
                        speed = formula(parameters, rate, signal, base, left_of_pool)
                    quoted = smaller(larger(speed, 0.0), terms[loan, _ALLOWED, k])
                    if times == 1 / 12:
                        share = monthly(quoted)
                    elif times != 1:
                        share = compounded(widened(quoted), times)
                    else:
                        share = widened(quoted)
                    # Balances are shares of the scheduled ones: that takes fewest multiplications.
                    left, cash = factor, factor * terms[loan, _PAYMENT_WORTH, k]
                    if shortens:
                        left = larger(factor - (1.0 - factor) * terms[loan, _KEPT, k], 0.0)
                        cash = cash + (factor - left) * terms[loan, _CLOSING_WORTH, k]
                    gone = share * left
                    if on_opening:
                        gone = smaller(share * (factor * terms[loan, _OPENING, k]), left)
                    cash = cash + gone * terms[loan, _REDEMPTION_WORTH, k]
                    if credit is not None:
                        shares, top = (factor, left, gone), (block - first) * depth
                        cash = month_with_default(credit, loan, k, shares, state, top, lanes)
                    store(factors, block - first, left - gone)
                    own = loan * blocks + block
                    store(values, own, load_paths(values, own) + load_paths(discounts, row) * cash)
                    if single or not (shown or averaged):
                        continue
                    if not defaults:
                        prepaid = gone * terms[loan, _CLOSING, k]
                        store(lanes, 0, (left - gone) * terms[loan, _CLOSING, k])
                        store(lanes, 1, prepaid)
                        store(lanes, 2, factor * terms[loan, _INTEREST, k])
                        store(lanes, 3, prepaid * terms[loan, _FEE, k])
                    for amount in range(sums if shown else 0):
                        row = sums * (block * shown + k) + amount
                        store(
                            by_path,
                            row,
                            load_paths(by_path, row) + load_paths(lanes, amount) * held[loan],
                        )
                    for amount in range(by_loan.shape[2] if averaged else 0):
                        by_loan[loan, k, amount] += sum_of_lanes(lanes, amount)

    project.__qualname__ = f"project_{model.__name__}"  # so that numba's cache tells them apart
    return compiled(project)
