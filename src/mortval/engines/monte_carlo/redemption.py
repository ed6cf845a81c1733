"""The option to redeem in full, set out for Longstaff and Schwartz's method."""

import numpy as np

from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.allowance import Transition
from mortval.engines.cashflows.claim import Claim
from mortval.engines.cashflows.flows import share_of
from mortval.engines.monte_carlo.longstaff_schwartz import LongstaffSchwartz, PathStage
from mortval.engines.monte_carlo.regression import SMOOTHING
from mortval.engines.monte_carlo.simulation import PathChunk


def own_states(on_paths: Schedule) -> list[Floats]:
    """A loan's states besides the model's, each by [moment, path].

    They are an adjustable rate, which has a past of its own, and a fee that follows rates, whose
    kinks no polynomial in the model's states could follow.
    """
    states = []
    if on_paths.floating and on_paths.floating.follows_path:
        states.append(on_paths.interest / np.maximum(on_paths.balances[:-1], 1e-300))
    if on_paths.fee_schedule and on_paths.fee_schedule.follows_market:
        states.append(np.vstack((np.zeros_like(on_paths.fees[:1]), on_paths.fees)))
    return states


def option_to_redeem(chunk: PathChunk, on_paths: Schedule, claim: Claim) -> LongstaffSchwartz:
    """One loan's option on one chunk. The columns are paths, or one serves all."""
    periods, whole = len(claim.cash), np.ones(1)
    discount, acting = chunk.discount[:periods], may_redeem(chunk, on_paths, claim)

    def stage(moment: int) -> PathStage:
        k, cash = moment - 1, claim.cash[moment] * discount[moment]
        if moment == 0:
            return PathStage(on_paths.balances[0] + 0 * cash, whole, (), cash)
        cost = (
            (share_of(claim.outlay[k], claim.redemption[k]) - 1)[:, None] if claim.has_cost else 0.0
        )
        redeem = Transition(acting[k][:, None], True, whole, cost=cost)
        is_open = np.isfinite(claim.trigger[k]).any()
        return PathStage(claim.redemption[k] * discount[k], whole, [redeem] * bool(is_open), cash)

    return LongstaffSchwartz(chunk.paths, chunk.moments[: periods + 1], stage, own_states(on_paths))


def may_redeem(chunk: PathChunk, on_paths: Schedule, claim: Claim) -> Floats:
    """The share who redeem after each payment but the last, if that pays: [period, path].

    Nobody does unless it beats redeeming a period later, which is known without a regression. That
    choice is open only to those with no delay, and its cost is known only if the next fee is.
    """
    allowed = np.isfinite(claim.trigger[:-1]) & (claim.outlay[:-1] > 0)
    if len(claim.cash) == 1 or claim.response < 1:
        return np.asarray(claim.response * allowed, float)
    paths, steps = chunk.paths, chunk.steps[: len(claim.cash)]
    years = np.diff(paths.times[steps])
    price = np.exp(paths.zero_rates(steps[:-1], years) * -years[:, None])
    # Where the loan cannot be redeemed its trigger is infinite; after the end it is nothing.
    later = np.vstack((claim.trigger[1:-1], np.zeros_like(claim.trigger[:1])))
    worth = np.where(allowed, claim.cash[1:] + later, 0.0) / np.where(
        allowed, claim.outlay[:-1], 1.0
    )
    saving: Floats = np.maximum(price, 1e-300) * worth - 1 - 1e-10
    is_known = np.ptp(on_paths.fees[1:], axis=1, keepdims=True) < 1e-12
    # Such a fee may be nil on every path that the rule is fitted on, and not on those it meets.
    is_known &= not (on_paths.fee_schedule and on_paths.fee_schedule.follows_market)
    return np.asarray(
        allowed * np.where(is_known, np.clip(saving * (10 / SMOOTHING), 0.0, 1.0), 1.0)
    )
