"""A reflection period on paths: the option to lock the next fix on a payment day that one picks."""

import numpy as np

from mortval.contracts.schedule.embedded_options import RateLock
from mortval.contracts.schedule.timeline import Timeline
from mortval.engines.cashflows.allowance import Transition
from mortval.engines.monte_carlo.longstaff_schwartz import LongstaffSchwartz, PathStage
from mortval.engines.monte_carlo.path_schedule import later_cash_values
from mortval.engines.monte_carlo.simulation import PathChunk


def rate_lock_option(terms: RateLock, timeline: Timeline, chunk: PathChunk) -> LongstaffSchwartz:
    """The option from the day its window opens, per 1 owed as this fix ends, as the lender's loss.

    A day's market rate is that of a par loan which starts that day and runs down as the next fix
    will.
    """
    balances, window = terms.balances[:-1], terms.closes - terms.opens
    legs = np.array([-np.diff(balances, append=0.0), balances / timeline.frequency])
    moments = np.append(timeline.wait, timeline.lattice_times[bool(timeline.wait) :])
    times = moments[terms.opens : terms.closes + len(balances) + 1]
    # Each day's claims: the principal and annuity of a loan from that day, then of the next fix.
    claims = np.zeros((window, 4, len(times)))
    claims[:, 2:, window + 1 :], claims[:, 2, window] = legs, -1.0
    for day in range(window):
        claims[day, :2, day + 1 : day + 1 + len(balances)] = legs
    steps = chunk.moments[terms.opens : terms.closes + 1]
    later = [each[:, day + 1 :] for day, each in enumerate(claims)]
    losses = np.array(
        [
            principal + (1 - spot_principal) / spot_annuity * annuity
            for spot_principal, spot_annuity, principal, annuity in later_cash_values(
                chunk.paths, steps[:-1], times, later
            )
        ]
    )
    discount, whole = chunk.paths.discount(steps[:-1]), np.ones(1)

    def stage(day: int) -> PathStage:
        lock = Transition(1.0, True, 0 * whole, losses[day][:, None])
        return PathStage(discount[day], whole, [lock], 0 * discount[day])

    return LongstaffSchwartz(chunk.paths, steps, stage)
