"""What a position is expected to pay, and when its rate is next set."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from mortval.contracts.pool.resolved import ResolvedPool
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.work.workers import Workers
from mortval.engines.cashflows.flows import Flows, share_of, sum_flows
from mortval.engines.pool_pricer import PoolPricer
from mortval.engines.pricer import Pricer
from mortval.pricing.holding import Batch, Holding

MONTH_TOLERANCE = 0.15  # months by which real dates can overrun the month that they belong to


def months_of(times: Floats) -> Ints:
    """The month, from 1, by whose end each payment is made."""
    return np.maximum(np.ceil(12 * times - MONTH_TOLERANCE), 1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class ExpectedFlows:
    """A position's expected amounts, by payment. What is lent again comes off the principal due."""

    times: Floats  # years from today
    amounts: dict[str, Floats]  # named as in the `cashflows` table; those left out are zero
    repricing: Floats  # today's balance, by the payment at which its rate is next set

    def sum_of(self, *names: str) -> Floats:
        """The sum of the named amounts, by payment."""
        return padded_sum((self.amounts[x] for x in names if x in self.amounts), len(self.times))

    @property
    def principal(self) -> Floats:
        """Scheduled principal, prepayment and recoveries together, by payment."""
        return self.sum_of("scheduled_principal", "prepayment", "recovery")

    @property
    def cash(self) -> Floats:
        """Principal, interest and fees together, by payment."""
        return self.principal + self.sum_of("interest", "fee")


def summed(parts: Sequence[tuple[float, ExpectedFlows]]) -> ExpectedFlows:
    """The sum of flows, each times its weight, at all the times when any pays."""
    every = np.concatenate([flows.times for _, flows in parts])
    _, first, places = np.unique(every.round(10), return_index=True, return_inverse=True)

    def total(amounts: Callable[[ExpectedFlows], Floats]) -> Floats:
        weighted = np.concatenate([weight * amounts(flows) for weight, flows in parts])
        return np.asarray(np.bincount(places, weighted), float)

    names = dict.fromkeys(name for _, flows in parts for name in flows.amounts)
    by_name = {name: total(methodcaller("sum_of", name)) for name in names}
    return ExpectedFlows(every[first], by_name, total(lambda flows: flows.repricing))


def amounts_of(flows: Flows) -> dict[str, Floats]:
    """The amounts of one-column flows, by name. A balance left when a fix ends counts as repaid."""
    names = ("interest", "scheduled_principal", "prepayment", "fee", "default", "recovery", "loss")
    amounts = {name: getattr(flows, name)[:, 0].copy() for name in names if hasattr(flows, name)}
    amounts["scheduled_principal"][-1] += flows.closing_balance[-1, 0]
    return amounts


def expected_loan_flows(
    holding: Holding, pricer: Pricer, oas: float, workers: Workers
) -> ExpectedFlows:
    """The expected flows of a loan, a deposit or a tape."""

    def measure(batch: Batch) -> tuple[Flows, Floats]:
        schedule = batch.schedule()
        flows = pricer.valuation(schedule, oas).itemised_flows()
        return flows.total(batch.held), _repricing(schedule, flows) @ batch.held

    totals, repricing = zip(*workers.map(measure, holding.batches), strict=True)
    amounts = amounts_of(sum_flows(each.with_end_repaid() for each in totals))
    times = holding.timeline.times
    return ExpectedFlows(times, amounts, padded_sum(repricing, len(times)))


def padded_sum(parts: Iterable[Floats], length: int) -> Floats:
    """The sum of arrays that start together, padded with zeros to `length`."""
    total = np.zeros(length)
    for part in parts:
        total[: len(part)] += part
    return total


def _repricing(schedule: Schedule, flows: Flows) -> Floats:
    """The balance that reprices, [period, loan]: principal as repaid, and the rest at the reset.

    What an administered rate does not pass on waits for the principal. Lapsed offers are left out.
    """
    periods = np.arange(1, len(flows.interest) + 1)[:, None]
    rule = schedule.floating and schedule.floating.administered
    waiting = np.where(
        periods < periods_fixed(schedule), 1.0, 1 - rule.share_passed if rule else 0.0
    )
    left = flows.closing_balance * waiting * (periods < schedule.lives)
    completing = schedule.options.completing if schedule.options else 1.0
    return -completing * np.diff(left, axis=0, prepend=flows.opening_balance[:1])


def periods_fixed(schedule: Schedule) -> Ints:
    """The number of each loan's payments whose rate is known, the running period's included."""
    if schedule.floating_columns:
        return np.clip(schedule.floating_columns.known, 1, schedule.lives)
    if (floating := schedule.floating) is None:
        return schedule.lives
    is_set = floating.resets.due if floating.resets else floating.fixed < 1
    return np.append(np.flatnonzero(is_set[1 : schedule.lives[0]]) + 1, schedule.lives)[:1]


def expected_pool_flows(pricer: PoolPricer) -> ExpectedFlows:
    """The expected flows of the security that is held."""
    pool, projection, times = pricer.pool, pricer.projection(), pricer.pool.settlement.paid.times
    closing, amounts = projection.flows.closing_balance[:, 0], amounts_of(projection.flows)
    repricing = -np.diff(np.append(closing[:-1], 0.0), prepend=pool.balance)
    if pool.held_index and projection.paid:
        paid = {
            name: each[:, pool.held_index - 1, 0]
            for name, each in projection.paid._asdict().items()
        }
        # Interest that is added to the balance is earned, and lent again at once.
        interest, principal = (
            paid["interest"] + paid["accretion"],
            paid["principal"] - paid["accretion"],
        )
        amounts = {"interest": interest, "scheduled_principal": principal, "loss": paid["loss"]}
        repricing = principal + paid["loss"]
    if pool.has_variable_loans and not (pool.held_tranche and pool.held_tranche.coupon is not None):
        left = (repricing.sum() - repricing.cumsum()) * _share_still_fixed(pool)
        repricing = -np.diff(left, prepend=repricing.sum())
    if pool.held_tranche and pool.held_tranche.type == "floater":
        repricing = np.append(repricing.sum(), np.zeros(len(repricing) - 1))
    return ExpectedFlows(times, amounts, repricing)


def _share_still_fixed(pool: ResolvedPool) -> Floats:
    """The share of a pool's scheduled balance whose rate is not yet set again: [period]."""
    owed, fixed, count = [], [], len(pool.settlement.due.times)
    for schedule, held in pool.collateral():
        periods = np.arange(1, len(schedule.balances))[:, None]
        owed.append(schedule.balances[1:] @ held)
        fixed.append((schedule.balances[1:] * (periods < periods_fixed(schedule))) @ held)
    return share_of(padded_sum(fixed, count), padded_sum(owed, count))
