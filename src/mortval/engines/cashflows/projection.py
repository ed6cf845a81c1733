"""A schedule's flows under prepayment, a period at a time, in plain NumPy.

This defines the answer; `monte_carlo.kernel` does the same sums for tapes. Columns may be loans or
paths.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from mortval.behaviour.elementary import compounded
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.engines.cashflows.claim import allowed_speeds
from mortval.engines.cashflows.flows import Flows, expected_flows

if TYPE_CHECKING:
    from mortval.behaviour.empirical import RateDriven

# From the period and the opening pool factor, the share that prepays.
ShareRule = Callable[[int, Floats], Floats]


def kept_payments(schedule: Schedule) -> Floats:
    """The payment that curtailing borrowers keep up, however little they owe: [period, loan]."""
    return schedule.principal + schedule.level_payment * schedule.interest


def run_off(
    schedule: Schedule, share: ShareRule, columns: int, shortens: bool, on_opening: bool = False
) -> Flows:
    """The flows when a share of the balance prepays after each payment that allows it.

    The share is of what the payment leaves, or if `on_opening` of what was owed before it.
    """
    scheduled, periods = schedule.balances, len(schedule.interest)
    per_owed = np.divide(1.0, scheduled, out=np.zeros(scheduled.shape), where=scheduled > 0)
    kept = kept_payments(schedule) if shortens else None
    factors, balances = np.ones((periods + 1, columns)), np.empty((periods + 1, columns))
    prepaid, principal = np.empty((2, periods, columns))
    balances[0] = scheduled[0]
    for k in range(periods):
        factor, opening = factors[k], balances[k]
        left = factor * scheduled[k + 1]
        if kept is not None:
            left = np.maximum(left - (1 - factor) * kept[k], 0.0)
        leaving = share(k, factor) * schedule.redeemable[k]
        prepaid[k] = np.minimum(leaving * opening, left) if on_opening else leaving * left
        principal[k] = opening - left
        balances[k + 1] = left - prepaid[k]
        factors[k + 1] = balances[k + 1] * per_owed[k + 1]
    return Flows(
        opening_balance=balances[:-1],
        interest=factors[:-1] * schedule.interest,
        scheduled_principal=principal,
        prepayment=prepaid,
        fee=prepaid * schedule.fees,
        closing_balance=balances[1:],
    )


def fixed_speed_flows(schedule: Schedule, prepayment: Prepayment) -> Flows:
    """The flows at speeds that ignore rates."""
    speeds = allowed_speeds(schedule, prepayment)
    if not prepayment.shortens:
        return expected_flows(schedule, (1.0 - speeds).cumprod(axis=0))
    return run_off(schedule, lambda k, _: speeds[k], schedule.balances.shape[1], shortens=True)


def pool_factors(owed: Floats, scheduled: Floats) -> Floats:
    """Pool factors, [period, column]: what is owed after each period over what was scheduled.

    The last payment leaves the factor as it was.
    """
    factors = np.divide(owed, scheduled, out=np.ones(owed.shape), where=scheduled > 0)
    return np.minimum.accumulate(np.minimum(factors, 1.0), axis=0)


def baselines(schedule: Schedule, model: "RateDriven", months: Ints) -> Floats:
    """The part of the speed that ignores rates, averaged over each period.

    It is [period, loan], or [term, period, loan] if the model's base has several terms.
    """
    by_month, covered = model.monthly_baselines(schedule, months[: len(schedule.interest)])
    means: Floats = (by_month * covered).sum(axis=-3) / schedule.timeline.months_per_period
    return means


def rate_driven_flows(
    schedule: Schedule, model: "RateDriven", signal: Floats, months: Ints
) -> Flows:
    """One loan's flows at a speed that follows rates: [period, path].

    `signal` is the model's, by [period, path]. `months` are the payments' calendar months.
    """
    base, parameters = baselines(schedule, model, months), model.parameters
    periods, years = len(schedule.interest), 1 / schedule.timeline.frequency
    rates = np.broadcast_to(schedule.rates, (periods, schedule.rates.shape[1]))
    every = 1 if schedule.every is None else int(schedule.every[0])
    # The periods that each speed covers: those since the last payment, or since today.
    spans = np.minimum(np.arange(1, periods + 1), every)
    if every > 1:
        sums = np.apply_along_axis(np.convolve, -2, base, np.ones(every))
        base = sums[..., :periods, :] / spans[:, None]
    times = (spans * model.quoted_a_year / schedule.timeline.frequency).tolist()
    passed_up = model.passed_up(schedule) + np.zeros(signal.shape[1])

    def share(k: int, factor: Floats) -> Floats:
        memory = passed_up if model.remembers_incentive else factor * model.pool_factor
        speed = model.formula(parameters, rates[k], signal[k], base[..., k, :], memory)
        if model.remembers_incentive:
            memory += np.maximum(rates[k] - signal[k], 0.0) * years
        quoted: Floats = np.minimum(np.maximum(speed, 0.0), 1.0)
        return quoted if times[k] == 1 else np.asarray(compounded(quoted, times[k]))

    return run_off(schedule, share, signal.shape[1], model.shortens, model.on_opening_balance)
