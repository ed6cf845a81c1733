"""A loan's, a tape's or a pool security's cash on any chunk of paths, by its own rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mortval.analytics.horizon.paths import HorizonPaths
from mortval.analytics.horizon.regression.branches import ChunkMaker
from mortval.analytics.horizon.rep_lines import single_loans
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.flows import sum_flows
from mortval.engines.cashflows.waterfall import waterfall
from mortval.engines.monte_carlo.simulation import PathChunk, Simulation
from mortval.engines.monte_carlo.valuation import MonteCarloValuation
from mortval.engines.pool_pricer import passed_through
from mortval.engines.pricer import Pricer
from mortval.positions.loans import LoanPosition
from mortval.positions.pool import PoolPosition
from mortval.pricing.expected_flows import months_of

_LOANS_WORTH_COMPILING = 4  # fewer than for a price, since far more paths are taken


class PathFlows(NamedTuple):
    """A position's amounts by [payment, path], in currency."""

    cash: Floats
    principal: Floats
    interest: Floats  # paid or accreted
    owed: Floats  # before the payment; notional for an IO
    collateral: Floats  # what the loans behind it then owe


class _Training(Simulation):
    """A simulation that has only the paths on which to fit an exercise rule."""

    def __init__(self, chunks: ChunkMaker, seed: int) -> None:
        self._chunks, self._seed = chunks, seed

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        return _Training, (self._chunks, self._seed)

    @property
    @memoised
    def training(self) -> PathChunk:
        return self._chunks.training(self._seed)


class HoldingFlows:
    """Projects `loans`, which stand for all of a position's, and gives the holder's cash."""

    def __init__(
        self,
        position: LoanPosition | PoolPosition,
        loans: Sequence[tuple[Schedule, Floats]],
        chunks: ChunkMaker,
        seed: int,
    ) -> None:
        holding, self._pool = position.holding, position.holding.pool
        today, prepayment = position.environment.valuation_date, position.prepayment
        pricer = Pricer(
            prepayment,
            chunks.curve,
            compiled=holding.loan_count >= _LOANS_WORTH_COMPILING,
            simulation=_Training(chunks, seed),
            month=today.month - 1 if today else Pricer.month,
            default=position.default,
        )
        self.times, oas = holding.timeline.times, position.oas  # years to each payment
        if self._pool:  # an investor's spread moves no borrower
            self.times, oas = self._pool.settlement.paid.times, 0.0
        # Loans valued apart keep their exercise rules from one chunk to the next.
        apart = holding.follows_rates or holding.options or prepayment.refinancing_cost is not None
        parts = [part for each in loans for part in (single_loans(*each) if apart else [each])]
        self._parts = [(pricer.on_paths(schedule, oas), held) for schedule, held in parts]
        self._chunks, self._default = chunks, position.default
        self._frequency = max(holding.timeline.frequency, 12)
        # A fee that follows the market looks at the paths for as long as it protects the lender.
        self._looks_ahead = any(x.fee_schedule and x.fee_schedule.follows_market for x, _ in parts)

    def on_trunk(self, paths: HorizonPaths) -> PathFlows:
        """The amounts on the horizon paths, up to the first payment after their end."""
        due = self._chunks.payments
        needed = int(np.count_nonzero(months_of(due) <= paths.horizon)) + 1
        # The end of a schedule is unlike the rest, and with default so is the lag before it.
        periods = needed + 2 + (self._default.lag(self._frequency) if self._default else 0)
        chunks = (
            self._chunks if self._looks_ahead else replace(self._chunks, payments=due[:periods])
        )
        parts = [(part.until(periods), held) for part, held in self._parts]
        return PathFlows(
            *(each[:needed] for each in self._project(parts, chunks.trunk(paths), periods))
        )

    def on(self, chunk: PathChunk) -> PathFlows:
        """All the position's amounts on each of the chunk's paths."""
        return self._project(self._parts, chunk, len(self.times))

    def _project(
        self, parts: Sequence[tuple[MonteCarloValuation, Floats]], chunk: PathChunk, periods: int
    ) -> PathFlows:
        flows = sum_flows(part.path_flows(chunk, held).with_end_repaid() for part, held in parts)
        if pool := self._pool:
            flows = passed_through(pool, flows)
        amounts = [flows.receipts, flows.principal, flows.interest, flows.opening_balance]
        if pool and pool.structure and pool.held_index:
            months = waterfall(pool.structure, flows.with_credit(), pool.index(chunk.index()))
            rows = [
                [
                    each[pool.held_index - 1]
                    for each in (
                        x.cash,
                        x.principal - x.accretion,
                        x.interest + x.accretion,
                        x.opening_balance,
                    )
                ]
                for x in months
            ]
            amounts = list(np.swapaxes(rows, 0, 1))
        # Rep lines may end before the last of the loans that they stand for.
        short = ((0, min(periods, len(self.times)) - len(flows.interest)), (0, 0))
        amounts.append(flows.opening_balance)
        return PathFlows(*(np.pad(each, short) if short[0][1] else each for each in amounts))
