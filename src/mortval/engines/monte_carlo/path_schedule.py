"""One loan's payments and fees on every path."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial import chebyshev

from mortval.contracts.fees.reinvestment import Reinvestment
from mortval.contracts.fees.rules import RedemptionState
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.models.paths.base import Paths

# A path's bond prices over the forward curve's are smooth in the tenor, so a polynomial through
# this many of them stands for the rest.
_TENORS = 6


class _OnPaths(NamedTuple):
    given: Schedule
    schedule: Schedule
    lost_interest: dict[int, Floats]  # by moment and path


_latest: WeakKeyDictionary[PathChunk, _OnPaths] = WeakKeyDictionary()


def schedule_on_paths(schedule: Schedule, chunk: PathChunk) -> Schedule:
    """A schedule of one loan, with a column for each path if it follows rates."""
    return _on_paths(schedule, chunk).schedule


def redemption_states(schedule: Schedule, chunk: PathChunk) -> list[RedemptionState]:
    """The loan's state after each payment, by path where it follows rates."""
    _, on_paths, lost = _on_paths(schedule, chunk)
    return [_leaving(on_paths, k, lost) for k in range(len(schedule.interest))]


def _on_paths(schedule: Schedule, chunk: PathChunk) -> _OnPaths:
    if not schedule.follows_rates:
        return _OnPaths(schedule, schedule, {})
    # The latest is kept, as a loan's value and its straight value each need it.
    latest = _latest.get(chunk)
    if latest is None or latest.given is not schedule:
        _latest.clear()
        _latest[chunk] = latest = _OnPaths(schedule, *_following(schedule, chunk))
    return latest


def _leaving(on_paths: Schedule, k: int, lost_interest: dict[int, Floats]) -> RedemptionState:
    assert on_paths.fee_schedule is not None
    owed, rate = (
        (on_paths.balances[k + 1], on_paths.rates[k]) if on_paths.floating else (None, None)
    )
    return on_paths.fee_schedule.at(k + 1, owed, rate, lost_interest.get(k + 1))


def _following(schedule: Schedule, chunk: PathChunk) -> tuple[Schedule, dict[int, Floats]]:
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
        fees[k] = fee_schedule.shares(_leaving(schedule, k, lost_interest))
    if overpaying := [k for k in fee_schedule.market_overpayments if k <= periods]:
        interest = schedule.interest + np.zeros(fees.shape)
        for k in overpaying:
            interest[k - 1] += fee_schedule.overpayment_fee(k, lost_interest.get(k))
            interest[k - 1] -= fee_schedule.overpayment_fee(k)
        schedule = replace(schedule, interest=interest)
    return replace(schedule, fees=fees), lost_interest


def _lost_interest(reinvestment: Reinvestment, chunk: PathChunk) -> dict[int, Floats]:
    """Lost interest by moment and path, at the path's comparison rate, while any is lost."""
    covered = reinvestment.periods
    if covered < 2:
        return {}
    paths, steps = chunk.paths, chunk.steps[:covered]
    times, flows = paths.times[steps], reinvestment.claims()[:, :covered]
    later = [flows[:, k + 1 :] for k in range(covered - 1)]
    values = later_cash_values(paths, steps[:-1], times, later, reinvestment.offset)
    return {k: reinvestment.from_claims(k, each) for k, each in enumerate(values, 1)}


def later_cash_values(
    paths: Paths, steps: Ints, times: Floats, cash: Sequence[Floats], spread: float = 0.0
) -> Iterator[Floats]:
    """At each of `steps`, the value of claims on later cash, [claim, path], at a spread.

    Step k is at `times[k]`, and `cash[k]` is by claim and each of the later times.
    """
    discount = paths.curve.plus(spread).discount(times)
    knots, left = chebyshev.chebpts1(_TENORS), times[-1] - times[: len(steps)]
    tenors = np.outer(left, (knots + 1) / 2).ravel()
    ratios = np.exp(-paths.excess_integrated_rate(np.repeat(steps, _TENORS), tenors))
    through_knots = np.linalg.inv(chebyshev.chebvander(knots, _TENORS - 1))
    for k, at_knots in enumerate(ratios.reshape(len(steps), _TENORS, -1)):
        later = chebyshev.chebvander(2 * (times[k + 1 :] - times[k]) / left[k] - 1, _TENORS - 1)
        yield cash[k] * discount[k + 1 :] / discount[k] @ later @ through_knots @ at_knots
