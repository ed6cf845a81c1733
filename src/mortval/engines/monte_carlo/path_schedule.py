"""One loan's payments and fees on every path."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial import chebyshev

from mortval.contracts.fees.reinvestment import Reinvestment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.monte_carlo.simulation import PathChunk

# A path's bond prices over the forward curve's are smooth in the tenor, so a polynomial through
# this many of them stands for the rest.
_TENORS = 6

_latest: WeakKeyDictionary[PathChunk, tuple[Schedule, Schedule]] = WeakKeyDictionary()


def schedule_on_paths(schedule: Schedule, chunk: PathChunk) -> Schedule:
    """A schedule of one loan, with a column for each path if it follows rates."""
    if not schedule.follows_rates:
        return schedule
    # The latest is kept, as a loan's value and its straight value each need it.
    latest = _latest.get(chunk)
    if latest is None or latest[0] is not schedule:
        _latest.clear()
        _latest[chunk] = latest = schedule, _following(schedule, chunk)
    return latest[1]


def _following(schedule: Schedule, chunk: PathChunk) -> Schedule:
    fee_schedule, floating, periods = (
        schedule.fee_schedule,
        schedule.floating,
        len(schedule.interest),
    )
    assert fee_schedule is not None
    if floating:
        if floating.administered:
            indices = chunk.administered(floating.administered, floating.spread)[:periods]
        else:
            indices = chunk.index(floating.resets.tenor if floating.resets else None)[:periods]
        balances, interest, rates = floating.along(schedule.balances[0, 0], indices)
        schedule = replace(schedule, balances=balances, interest=interest, rates=rates[1:])
    lost_interest = {}
    if fee_schedule.reinvestment and fee_schedule.follows_market:
        lost_interest = _lost_interest(fee_schedule.reinvestment, chunk)
    fees = np.zeros((periods, chunk.discount.shape[1]))
    for k in range(min(periods, fee_schedule.moments_charged)):
        owed, rate = (schedule.balances[k + 1], schedule.rates[k]) if floating else (None, None)
        fees[k] = fee_schedule.shares(fee_schedule.at(k + 1, owed, rate, lost_interest.get(k + 1)))
    if overpaying := [k for k in fee_schedule.market_overpayments if k <= periods]:
        interest = schedule.interest + np.zeros(fees.shape)
        for k in overpaying:
            interest[k - 1] += fee_schedule.overpayment_fee(k, lost_interest.get(k))
            interest[k - 1] -= fee_schedule.overpayment_fee(k)
        schedule = replace(schedule, interest=interest)
    return replace(schedule, fees=fees)


def _lost_interest(reinvestment: Reinvestment, chunk: PathChunk) -> dict[int, Floats]:
    """Lost interest by moment and path, at the path's comparison rate, while any is lost."""
    covered = reinvestment.periods
    if covered < 2:
        return {}
    paths, steps = chunk.paths, chunk.steps[:covered]
    times, flows = paths.times[steps], reinvestment.claims()[:, :covered]
    discount = paths.curve.plus(reinvestment.offset).discount(times)
    knots, left = chebyshev.chebpts1(_TENORS), times[-1] - times[:-1]
    tenors = np.outer(left, (knots + 1) / 2).ravel()
    ratios = np.exp(-paths.excess_integrated_rate(np.repeat(steps[:-1], _TENORS), tenors))
    through_knots = np.linalg.inv(chebyshev.chebvander(knots, _TENORS - 1))
    lost = {}
    for k, at_knots in enumerate(ratios.reshape(covered - 1, _TENORS, -1)):
        later = chebyshev.chebvander(2 * (times[k + 1 :] - times[k]) / left[k] - 1, _TENORS - 1)
        forward = flows[:, k + 1 :] * discount[k + 1 :] / discount[k]
        lost[k + 1] = reinvestment.from_claims(k + 1, forward @ later @ through_knots @ at_knots)
    return lost
