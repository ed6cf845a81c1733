"""A position's interest over the coming year: on its contracts, and on principal lent again."""

from dataclasses import replace

import numpy as np

from mortval.contracts.schedule.rate_rule import RateRule
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.work.workers import Workers
from mortval.engines.lines.line import ResolvedLine
from mortval.engines.pool_pricer import PoolPricer
from mortval.engines.pricer import Pricer
from mortval.pricing.expected_flows import ExpectedFlows, expected_pool_flows
from mortval.pricing.holding import Batch, Holding
from mortval.pricing.relending import RateTerms, Relending, rate_terms


def earned(times: Floats, interest: Floats, accrued: float = 0.0, start: float = 0.0) -> float:
    """The interest that accrues within a year, evenly over periods that end at `times`."""
    starts = np.append(start, times[:-1])
    shares = np.clip((1 - starts) / (times - starts), 0.0, 1.0)
    return float(interest @ shares - accrued * shares[0])


def loan_income(
    holding: Holding, pricer: Pricer, oas: float, relending: Relending, workers: Workers
) -> float:
    """The income of a loan, a deposit or a tape. An offer's starts if and when it completes."""

    def income(batch: Batch) -> float:
        schedule = batch.schedule()
        timeline, flows = schedule.timeline, pricer.valuation(schedule, oas).itemised_flows()
        interest, accrued = flows.interest @ batch.held, float(schedule.accrued @ batch.held)
        own = earned(timeline.times, interest, accrued, timeline.wait)
        if holding.compounds and timeline.times[0] > 1:
            growth = 1 + interest[0] / holding.balance
            own = holding.balance * (growth ** (1 / timeline.times[0]) - 1)
        principal = flows.principal_returned * batch.held
        completing = schedule.options.completing if schedule.options else 1.0
        relent = relending.income(timeline.times, principal, rate_terms(schedule))
        return completing * (own + relent) - own * _rate_cut(schedule, pricer, oas, interest)

    return sum(workers.map(income, holding.batches))


def _rate_cut(schedule: Schedule, pricer: Pricer, oas: float, interest: Floats) -> float:
    """The share of its interest that an offer is expected to lose, as its rate follows a fall."""
    if not (schedule.options and schedule.options.offer and pricer.curve):
        return 0.0
    firm = replace(schedule, options=replace(schedule.options, offer=False))
    without, with_offer = (pricer.valuation(each, oas).values()[0] for each in (firm, schedule))
    value = pricer.curve.plus(oas).discount(schedule.timeline.times) @ interest
    return float((without - with_offer) / value) if value else 0.0


def pool_income(
    holding: Holding, pricer: PoolPricer, accrued: float, relending: Relending
) -> float:
    """The income of the security that is held. It accrues as borrowers pay, whatever the delay."""
    pool, flows = pricer.pool, expected_pool_flows(pricer)
    due, terms = pool.settlement.due.times, rate_terms(holding.batches[0].schedule())
    if (held := pool.held_tranche) and held.type == "floater":
        assert held.margin is not None and held.cap is not None
        month = np.ones(1, np.intp)
        terms = RateTerms(
            month, 1, None, RateRule(held.margin, held.floor, held.cap, held.leverage)
        )
    own = earned(due, flows.sum_of("interest"), accrued)
    return own + relending.income(due, flows.principal[:, None], terms)


def line_income(line: ResolvedLine, first_term: ExpectedFlows, relending: Relending) -> float:
    """A line's income per 1 of today's amount, from the flows of its first term."""
    terms = RateTerms(np.array([line.tenor]), line.every)
    if line.has_own_new_rate:
        terms = terms._replace(administered=line.index, rule=line.rule)
    own = earned(first_term.times, first_term.sum_of("interest"))
    return own + relending.income(first_term.times, first_term.principal[:, None], terms)
