"""Default, laid over any flows that prepayment has already thinned.

These are the formulas of section C.3 of SIFMA's Standard Formulas, for all periods at once.
Borrowers do not plan to default, so it leaves their choices alone: it only scales them.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mortval.behaviour.default import Default
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.flows import CreditFlows, Flows, share_of

# From a number of periods to each period's opening balance without default, as it counts for
# cash that is paid so much later. That matters only for an average over many paths of rates.
Openings: TypeAlias = Callable[[int], Floats]


class _Foreclosure(NamedTuple):
    """What loans in default owe, pay and lose: [period, column]."""

    opening: Floats
    closing: Floats
    interest: Floats  # due, whether or not it is advanced
    advanced_principal: Floats
    sold: Floats
    loss: Floats


def with_default(
    flows: Flows,
    schedule: Schedule,
    default: Default,
    speeds: Floats,
    openings: Openings | None = None,
) -> CreditFlows:
    """The flows once borrowers also default. Columns may be loans or paths.

    `speeds` are the shares prepaid by formula. They apply to the performing balance before that
    period's defaults are deducted, whereas only those who have not defaulted can choose to redeem.
    """
    shares = default.shares(schedule)
    kept = share_of(np.maximum(1 - shares - speeds, 0.0), 1 - speeds)
    after = np.cumprod(kept, axis=0)  # the performing balance, per 1 owed without default
    before = np.vstack((np.ones_like(after[:1]), after[:-1]))
    paying, defaulting = before * (1 - shares), before * shares
    defaulted = defaulting * flows.opening_balance
    held = _foreclosure(
        schedule, default, lambda later: defaulting * openings(later) if openings else defaulted
    )
    hastened = (paying - after) * flows.closing_balance  # a speed counts the new defaults too
    return CreditFlows(
        opening_balance=before * flows.opening_balance + held.opening,
        interest=paying * flows.interest + default.advances * held.interest,
        scheduled_principal=paying * flows.scheduled_principal + held.advanced_principal,
        prepayment=paying * flows.prepayment + hastened,
        fee=paying * flows.fee + hastened * schedule.fees,
        closing_balance=after * flows.closing_balance + held.closing,
        default=defaulted,
        recovery=held.sold - held.loss,
        loss=held.loss,
        unpaid=(not default.advances) * (held.opening + defaulted),
        lost_interest=(not default.advances) * held.interest,
        foreclosure=held.closing,
        prepayable=before * (flows.prepayment + flows.closing_balance),
    )


def still_performing(schedule: Schedule, default: Default) -> Floats:
    """The share who have not defaulted as each period starts: [period, column]."""
    after = np.cumprod(1 - default.shares(schedule) * np.ones(schedule.interest.shape), axis=0)
    return np.vstack((np.ones_like(after[:1]), after[:-1]))


def foreclosure_balances(schedule: Schedule, default: Default) -> tuple[Floats, Floats]:
    """What a unit in foreclosure owes as each period starts, and as it ends: [period, loan].

    While payments are advanced, a loan in default runs down as if it were paying.
    """
    periods = np.arange(1, len(schedule.interest) + 1)[:, None]
    if not default.advances:
        running = (periods <= schedule.lives).astype(float)
        return running, running
    ends = np.where(periods == schedule.lives, schedule.balance_at_fix_end, schedule.balances[1:])
    return schedule.balances[:-1], ends


def _foreclosure(schedule: Schedule, default: Default, defaulted: Openings) -> _Foreclosure:
    """The course of defaulted balances, from default until their sale after the recovery lag."""
    lag, periods = default.lag(schedule.timeline.frequency), len(schedule.interest)
    starts, ends = foreclosure_balances(schedule, default)
    per_owed, cut_short = share_of(np.ones(1), starts), bool(schedule.balance_at_fix_end.any())
    new, severities = defaulted(0) * per_owed, default.severities(schedule)
    waiting, selling, at_stake, pending = np.zeros((4, *new.shape))
    for since in range(min(lag + 1, periods)):
        amounts = defaulted(since)[: periods - since]
        units = amounts * per_owed[: periods - since]
        losses = severities[: periods - since] * amounts
        if since == lag:
            selling[since:], at_stake[since:] = units, losses
            break
        waiting[since:] += units
        if cut_short:
            pending[since:] += np.minimum(losses, units * ends[since:])
    sold, closing = selling * starts, waiting * ends
    loss = np.minimum(at_stake, sold)
    if cut_short:  # what is still in foreclosure when a fix ends is sold then
        is_last = np.arange(1, periods + 1)[:, None] == schedule.lives
        sold, loss, closing = sold + is_last * closing, loss + is_last * pending, ~is_last * closing
    held = waiting + selling
    return _Foreclosure(
        opening=(held - new) * starts,
        closing=closing,
        interest=held * (starts * share_of(schedule.interest, schedule.balances[:-1])),
        advanced_principal=waiting * (starts - ends),
        sold=sold,
        loss=loss,
    )
