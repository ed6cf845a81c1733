"""One loan's payments and fees at every node of a lattice.

A variable rate makes the balance depend on the path. But every payment is in proportion to the
balance, so amounts per 1 owed depend on the node alone, and rolling those back is exact. Only a
fee that is a sum of money needs the balance itself. It takes the mean balance at each node,
carried forward as in section 7.1 of the OFT report.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mortval.contracts.fees.reinvestment import Reinvestment
from mortval.contracts.fees.rules import RedemptionState
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.models.lattice import Lattice

_FEW_CLAIMS = 8  # which are rolled back faster one by one than as a matrix


@dataclass(frozen=True, eq=False)
class NodePeriod:
    """One period of a loan at each of a lattice's nodes. Amounts are per 1 owed."""

    # By the node at which the period starts.
    bond: Floats  # the value of 1 paid at its end
    interest: Floats
    principal: Floats
    # By the node at which it ends.
    probability: Floats
    leaving: RedemptionState
    fee: Floats


@lru_cache(maxsize=2)
def node_periods(schedule: Schedule, lattice: Lattice) -> tuple[NodePeriod, ...]:
    """Each period's payments and fees by node, for a schedule of one loan."""
    fee_schedule, floating, times = (
        schedule.fee_schedule,
        schedule.floating,
        schedule.timeline.times,
    )
    assert fee_schedule is not None
    bonds = [lattice.period_bond(period) for period in range(len(times))]
    lengths = np.diff(times, prepend=0.0)
    indices = [(1 / bond - 1) / length for bond, length in zip(bonds, lengths, strict=True)]
    lost_interest: list[Floats | None] = [None] * len(times)
    if fee_schedule.reinvestment and fee_schedule.follows_market:
        lost_interest[:-1] = _lost_interest(fee_schedule.reinvestment, lattice, lengths)
    opening = np.maximum(schedule.balances[:-1, 0], 1e-300)
    fixed_shares = np.array([schedule.interest[:, 0], schedule.principal[:, 0]]) / opening

    periods, overpaying = [], fee_schedule.market_overpayments
    charged = fee_schedule.moments_charged
    probability, owed = np.ones(1), schedule.balances[0]  # the latter times the former
    for k, (bond, index) in enumerate(zip(bonds, indices, strict=True)):
        interest, principal = np.multiply.outer(fixed_shares[:, k], np.ones(len(bond)))
        probability = lattice.roll_forward_period(k, probability)
        mean_owed = rate = None
        if floating:
            interest, principal = floating.shares(k, floating.rate(k, index))
            owed = lattice.roll_forward_period(k, owed * (1 - principal))
            mean_owed = np.full(len(owed), schedule.balances[k + 1, 0])
            np.divide(owed, probability, out=mean_owed, where=probability > 1e-200)
            rate = floating.in_force(k, indices[k + 1]) if k + 1 < len(times) else None
        if k + 1 in overpaying:
            change = fee_schedule.overpayment_fee(k + 1, lost_interest[k]) + 0 * probability
            change -= fee_schedule.overpayment_fee(k + 1)
            interest = interest + lattice.roll_back_period(k, change) / bond / opening[k]
        leaving = fee_schedule.at(k + 1, mean_owed, rate, lost_interest[k])
        fee = np.zeros(probability.shape)
        if k + 1 < charged:
            fee += fee_schedule.shares(leaving)
        periods.append(NodePeriod(bond, interest, principal, probability, leaving, fee))
    return tuple(periods)


def _lost_interest(reinvestment: Reinvestment, lattice: Lattice, lengths: Floats) -> list[Floats]:
    """Lost interest by node after each period but the last, at the node's comparison rate."""
    claims, count = reinvestment.claims(), reinvestment.periods
    lost = [
        np.zeros(lattice.nodes_after(k - 1)) for k in range(len(lengths) - 1, max(count, 1) - 1, -1)
    ]
    values = np.zeros((len(claims), lattice.nodes_after(max(count, 1) - 1)))
    for k in range(count - 1, 0, -1):
        values = values + claims[:, k, None]
        if len(claims) > _FEW_CLAIMS:
            values = lattice.roll_back_period(k, values.T).T
        else:
            values = np.array([lattice.roll_back_period(k, each) for each in values])
        values *= np.exp(-reinvestment.offset * lengths[k])
        lost.append(reinvestment.from_claims(k, values))
    return lost[::-1]


def straight_values_by_node(periods: tuple[NodePeriod, ...], lattice: Lattice) -> list[Floats]:
    """The loan's value per 1 owed with no prepayment: today, then by node after each period."""
    values = [np.ones(len(periods[-1].probability))]
    for k, period in reversed(list(enumerate(periods))):
        later = (1 - period.principal) * lattice.roll_back_period(k, values[-1])
        values.append(later + (period.interest + period.principal) * period.bond)
    return values[::-1]
