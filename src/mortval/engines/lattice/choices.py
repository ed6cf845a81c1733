"""What a loan is worth at every node after each payment, and what its borrower does there."""

from typing import NamedTuple

import numpy as np

from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.allowance import AllowanceStates, Transition
from mortval.engines.cashflows.claim import allowed_speeds, claim_on
from mortval.engines.lattice.rollback import (
    find_boundary,
    roll_back_stages,
    shares_below,
    stages_of,
)
from mortval.models.lattice import Lattice


class PeriodChoices(NamedTuple):
    """One payment of one loan. Amounts are per 1 of scheduled balance after it."""

    states: AllowanceStates
    values: Floats  # [node, state], before the transitions; discounted to today at the spread only
    # In order, each with its gain to the borrower by [node, state]; None if it is not optional.
    transitions: list[tuple[Transition, Floats | None]]


def fixed_loan_choices(
    schedule: Schedule, prepayment: Prepayment, oas: float, lattice: Lattice, count: int
) -> list[PeriodChoices]:
    """The first `count` payments of one loan with known payments and fees, and no other option."""
    claim, states = claim_on(schedule, prepayment, oas), AllowanceStates.single(False)
    values: dict[int, Floats] = {}
    gains: dict[int, Floats] = {}

    def choose(period: int, gain: Floats, smooth: bool) -> Floats:
        gains[period] = gain
        return claim.response * shares_below(find_boundary(gain, smooth), len(gain), smooth)

    roll_back_stages(lattice, stages_of(claim, 0), choose, claim.has_cost, watch=values.__setitem__)
    speeds, fees = allowed_speeds(schedule, prepayment)[:, 0], schedule.fees[:, 0]
    # The claim's amounts are already thinned by the speeds of earlier periods.
    owed = schedule.balances[1:, 0] * np.append(1.0, np.cumprod(1 - speeds[:-1]))
    moving_out = speeds * (1 + fees)
    moving_out[-1] = 1.0  # what is owed at the end is worth itself
    periods = []
    for k, discount in enumerate(schedule.spread_discount(oas)[:count, 0].tolist()):
        moves: list[tuple[Transition, Floats | None]] = []
        if speeds[k]:
            moves.append((Transition(speeds[k], False, states.owed, fees[k]), None))
        if k in gains:
            moves.append(
                (Transition(claim.response, True, states.owed, fees[k]), gains[k][:, None])
            )
        worth = values[k] / (owed[k] or np.inf) + discount * moving_out[k]
        periods.append(PeriodChoices(states, worth[:, None], moves))
    return periods
