"""A pool and its tranches, on whichever engine values the loans.

An option-adjusted spread is the investor's, and moves no borrower. So the cash is projected once,
and every security's value at any spread follows from the present value of each month's cash.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.contracts.pool.resolved import ResolvedPool
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.flows import CreditFlows, Flows, cleaned_up, sum_flows
from mortval.engines.cashflows.waterfall import TrancheFlows, stack_months, waterfall
from mortval.engines.default_overlay import after_default, priced_flows
from mortval.engines.pricer import Pricer
from mortval.engines.valuation import standard_error
from mortval.market.curve import Curve

if TYPE_CHECKING:
    from mortval.engines.monte_carlo.simulation import PathChunk


@dataclass(frozen=True)
class PoolProjection:
    """The expected flows of a pool's securities, and their present values if there is a curve."""

    flows: CreditFlows  # the pass-through's, in one column
    paid: TrancheFlows | None  # [period, tranche, 1]
    present: Floats | None  # today's value of the cash, at no spread: [replicate, period, security]


def passed_through(pool: ResolvedPool, gross: Flows) -> CreditFlows:
    """The loans' flows, less what the servicer keeps, and up to any clean-up call."""
    if share := pool.terms.clean_up_call:
        gross = cleaned_up(gross, share * (pool.terms.original_face or pool.balance))
    flows = gross.with_credit()
    if flows is not gross:  # nobody defaults
        return replace(flows, interest=pool.net(flows.interest, flows.opening_balance))
    return replace(
        flows,
        interest=pool.net(flows.interest, flows.opening_balance - flows.unpaid),
        lost_interest=pool.net(flows.lost_interest, flows.unpaid),
    )


@dataclass(frozen=True)
class PoolPricer:
    """Values a pool's securities from the cash that the pricer of its `loans` projects."""

    loans: Pricer
    pool: ResolvedPool
    values_only: bool = False  # then a simulation does not average each tranche's amounts

    @property
    def curve(self) -> Curve | None:
        """The lending curve, if the deal has one."""
        return self.loans.curve

    def replicates(self, spreads: Floats | float) -> Floats:
        """Independent estimates of each value, [replicate, security], at one spread or its own."""
        present, times = self.projection().present, self.pool.settlement.paid.times
        assert present is not None
        values: Floats = (present * np.exp(-spreads * times[:, None])).sum(axis=1)
        return values

    def error(self, security: int) -> float:
        """The standard error of one security's simulated value, per 100 of its face."""
        values = self.replicates(0.0)[:, security]
        return 100 * float(standard_error(values) / self.pool.faces[security])

    @memoised
    def projection(self) -> PoolProjection:
        """The securities' expected flows and their present values, which are worked out once."""
        return self._simulated() if self.loans.simulation else self._expected()

    @memoised
    def without_prepayment(self) -> "PoolPricer":
        """The pricer for the same pool if nobody prepaid. Only floating rates then need paths."""
        floats = self.pool.terms.has_floaters or self.pool.has_variable_loans
        simulation = self.loans.simulation if floats else None
        loans = replace(self.loans, prepayment=NoPrepayment(), lattice=None, simulation=simulation)
        return PoolPricer(loans, self.pool.without_call(), values_only=True)

    def straight_value(self, spread: float) -> float:
        """The value at `spread` of the security that is held, if nobody could prepay."""
        pricer, held = self.without_prepayment(), self.pool.held_index
        if not held:
            paths = pricer.loans.simulation if self.pool.has_variable_loans else None
            whole = replace(pricer.pool, structure=None)
            pricer = PoolPricer(replace(pricer.loans, simulation=paths), whole)
        return float(pricer.replicates(spread)[:, held].mean())

    def _expected(self) -> PoolProjection:
        pool, paying = self.pool, replace(self.loans, default=None)
        times = pool.settlement.paid.times
        delays, expected, priced = times - pool.settlement.due.times, [], []
        for schedule, held in pool.collateral():
            valuation = paying.valuation(schedule)
            gross = after_default(
                valuation.flows(), schedule, self.loans.prepayment, self.loans.default
            )
            expected.append(gross.total(held))
            if self.loans.lattice:
                priced.append(priced_flows(valuation, self.loans.default, delays).total(held))
        flows, paid = passed_through(pool, sum_flows(expected)), None
        cash = (passed_through(pool, sum_flows(priced)) if priced else flows).receipts
        if pool.structure:
            paid = stack_months(waterfall(pool.structure, flows, pool.forward_index(self.curve)))
            cash = np.hstack((cash, paid.cash[..., 0]))
        present = (cash * self.curve.discount(times)[:, None])[None] if self.curve else None
        return PoolProjection(flows, paid, present)

    def _simulated(self) -> PoolProjection:
        assert self.loans.simulation is not None
        pool, paths = self.pool, self.loans.simulation.draws.paths
        means, paid, present = [], [], []
        for chunk, flows in self.flows_by_path():
            draws, discount = chunk.paths.draws, self._discount(chunk)
            weights = np.full(draws.paths, 1 / paths)
            means.append(flows.total(weights))
            values = draws.by_scramble(flows.receipts * discount)[:, None]
            if pool.structure:
                index = pool.index(chunk.index() if pool.terms.has_floaters else discount[:, :1])
                shared = np.empty((len(discount), len(pool.faces) - 1, len(draws.scrambles)))
                months = []
                for k, month in enumerate(waterfall(pool.structure, flows, index)):
                    shared[k] = draws.weighted_by_scramble(month.cash, discount[k])
                    if not self.values_only:
                        months.append([amounts @ weights for amounts in month])
                paid += [months] if months else []
                values = np.hstack((values, shared))
            present.append(values.transpose(2, 0, 1))
        mean_paid = TrancheFlows(*np.sum(paid, axis=0).swapaxes(0, 1)[..., None]) if paid else None
        return PoolProjection(sum_flows(means).with_credit(), mean_paid, np.vstack(present))

    def flows_by_path(self) -> Iterator[tuple["PathChunk", CreditFlows]]:
        """Each chunk of paths, with the pass-through's flows by [period, path]."""
        assert self.loans.simulation is not None
        loans, only = self.loans, None
        if len(self.pool.batches) == 1:  # keep its fitted exercise rules from one chunk to the next
            only = [(loans.by_path(each), held) for each, held in self.pool.collateral()]
        for chunk in self.loans.simulation:
            parts = only or ((loans.by_path(each), held) for each, held in self.pool.collateral())
            gross = sum_flows(part.path_flows(chunk, held) for part, held in parts)
            yield chunk, passed_through(self.pool, gross)

    def _discount(self, chunk: "PathChunk") -> Floats:
        """Discount factors from the days on which the holder is paid: [period, path]."""
        settlement = self.pool.settlement
        if not self.pool.terms.delay:
            return chunk.discount
        return chunk.paths.delayed_discount(
            chunk.steps, settlement.due.times, settlement.paid.times
        )
