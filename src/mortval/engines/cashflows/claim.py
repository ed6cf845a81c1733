"""What a lender holds: fixed cash, less the borrower's option to end it early."""

from dataclasses import dataclass

import numpy as np

from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats

# Borrowers need this relative gain to redeem, so that rounding error never breaks a tie.
_TIE_BREAK = 1e-12


@dataclass(frozen=True, eq=False)
class Claim:
    """A lender's amounts, [period, loan], from the borrowers who have not yet chosen to redeem.

    Prepayment that ignores rates, and any option-adjusted spread, are already in the amounts.
    """

    cash: Floats  # what the lender receives with the payment
    redemption: Floats  # what the lender receives if the borrower then redeems
    outlay: Floats  # what redeeming costs the borrower in all
    trigger: Floats  # the borrower redeems if keeping the loan is dearer; infinite if barred
    has_cost: bool  # whether the outlay exceeds the redemption, so the two sides' values differ
    response: float = 1.0  # of the borrowers past the trigger, the share who act in a period


def allowed_speeds(schedule: Schedule, prepayment: Prepayment) -> Floats:
    """The share of the balance prepaid in each period whatever rates do: [period, loan]."""
    speeds = prepayment.speeds(schedule)
    if schedule.every is not None:  # those who would have left since the last payment do so now
        logs = np.log1p(-np.minimum(speeds, 1 - 1e-16)) + np.zeros(schedule.interest.shape)
        so_far = np.vstack((np.zeros_like(logs[:1]), logs.cumsum(axis=0)))
        since = np.maximum(np.arange(1, len(so_far))[:, None] - schedule.every, 0)
        speeds = -np.expm1(so_far[1:] - np.take_along_axis(so_far, since, axis=0))
    return speeds * schedule.redeemable


def claim_on(schedule: Schedule, prepayment: Prepayment, oas: float) -> Claim:
    """The lender's claim under this behaviour, discounted at the spread `oas`."""
    cash, owed = schedule.receipts, schedule.balances[1:]
    if prepayment.speeds(schedule).any():
        speeds = allowed_speeds(schedule, prepayment)
        staying = np.cumprod(1 - speeds, axis=0)
        cash = cash + speeds * owed * (1 + schedule.fees)  # the fees alone may differ by path
        cash[1:] *= staying[:-1]
        owed = owed * staying
    if oas or schedule.own.spread is not None:
        spread_discount = schedule.spread_discount(oas)
        cash, owed = cash * spread_discount, owed * spread_discount
    redemption = owed * (1 + schedule.fees)
    cost = prepayment.refinancing_cost
    outlay = (
        redemption + schedule.per_unit(cost, schedule.balances[1:]) * owed if cost else redemption
    )
    may_choose = schedule.redeemable & (cost is not None)
    trigger = np.where(may_choose, outlay * (1 + _TIE_BREAK), np.inf)
    response = prepayment.response(schedule.timeline.frequency)
    return Claim(cash, redemption, outlay, trigger, bool(cost), response)
