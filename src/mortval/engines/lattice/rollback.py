"""Backward induction in plain NumPy, a loan at a time: it starts at once, and defines the answer.

`kernel` does the same sums on a batch of loans.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mortval.core.arrays import Floats
from mortval.engines.cashflows.claim import Claim
from mortval.engines.lattice import boundary
from mortval.models.lattice import Lattice

NOBODY = -1.0  # the boundary when no node redeems


class Stage(NamedTuple):
    """One period of one claim, as in `Claim`. Each amount may differ by the period's last node."""

    cash: float | Floats
    redemption: float | Floats = 0.0
    outlay: float | Floats = 0.0
    trigger: float | Floats | None = None  # None if redeeming is barred
    # What the period's first node decides: a factor on all that follows, and a value to add.
    opening: tuple[Floats, Floats] | None = None
    # In place of a trigger: each side's values before the borrower's choices, from those after.
    decide: Callable[[list[Floats]], list[Floats]] | None = None


# From the period, each node's gain from redeeming, and `Step.smooth`: the share who redeem.
ExercisePolicy: TypeAlias = Callable[[int, Floats, bool], Floats]


def roll_back_sides(
    lattice: Lattice,
    stages: Sequence[Stage],
    choose: ExercisePolicy | None,
    has_cost: bool = False,
    states: tuple[int, ...] = (),
    watch: Callable[[int, Floats], None] | None = None,
) -> tuple[float, float]:
    """Today's value to the lender, and the cost to the borrower, with any costs of refinancing.

    With `states`, values are by [node, state], and 0 is today's. `watch` is shown the lender's
    values after each payment, with the choice then made.
    """
    # The lender's side, then the borrower's if it differs. The borrower's decides.
    sides = [np.zeros((lattice.nodes_after(len(stages) - 1), *states)) for _ in range(1 + has_cost)]
    for period, stage in reversed(list(enumerate(stages))):
        # Going backwards the choice comes first, as it follows the payment.
        if stage.decide:
            sides = stage.decide(sides)
        elif choose and stage.trigger is not None:
            shares = choose(period, sides[-1] - stage.trigger, lattice.is_smooth_after(period))
            for values, strike in zip(sides, (stage.redemption, stage.outlay), strict=False):
                values += shares * (strike - values)
        if watch:
            watch(period, sides[0])
        sides = [lattice.roll_back_period(period, values + stage.cash) for values in sides]
        if stage.opening:
            sides = [stage.opening[0] * values + stage.opening[1] for values in sides]
    return float(sides[0].flat[0]), float(sides[-1].flat[0])


def roll_back_stages(
    lattice: Lattice,
    stages: Sequence[Stage],
    choose: ExercisePolicy | None,
    has_cost: bool = False,
    watch: Callable[[int, Floats], None] | None = None,
) -> float:
    """Today's value to the lender, as `roll_back_sides` finds it."""
    return roll_back_sides(lattice, stages, choose, has_cost, watch=watch)[0]


def stages_of(claim: Claim, loan: int) -> list[Stage]:
    """One loan of a claim, period by period."""
    amounts = (claim.cash, claim.redemption, claim.outlay, claim.trigger)
    return [
        Stage(cash, redemption, outlay, trigger if trigger < np.inf else None)
        for cash, redemption, outlay, trigger in zip(
            *(each[:, loan].tolist() for each in amounts), strict=True
        )
    ]


def roll_back(lattice: Lattice, claim: Claim) -> tuple[Floats, Floats]:
    """Each loan's value to the lender, and its exercise boundaries by [period, loan].

    A boundary is a position among a slice's nodes: those at or below it redeem.
    """
    boundaries = np.full(claim.cash.shape, NOBODY)

    def value(loan: int) -> float:
        def choose(period: int, gains: Floats, smooth: bool) -> Floats:
            boundaries[period, loan] = position = find_boundary(gains, smooth)
            return claim.response * shares_below(position, len(gains), smooth)

        return roll_back_stages(lattice, stages_of(claim, loan), choose, claim.has_cost)

    return np.array([value(loan) for loan in range(claim.cash.shape[1])]), boundaries


def survival_probabilities(lattice: Lattice, boundaries: Floats, response: float = 1.0) -> Floats:
    """The probability of not having chosen to redeem, after each period: [period, loan]."""
    running = np.ones(boundaries.shape)
    for loan in range(boundaries.shape[1]):
        weights = np.ones(1)
        for period, position in enumerate(boundaries[:, loan].tolist()):
            weights = lattice.roll_forward_period(period, weights)
            if position != NOBODY:
                below = shares_below(position, len(weights), lattice.is_smooth_after(period))
                weights *= 1 - response * below
            running[period, loan] = weights.sum()
    return running


def american_value(lattice: Lattice, payoffs: Sequence[Floats | None]) -> float:
    """Today's value of an option to take one of the `payoffs`, [period][node], at the best time.

    A period's payoff is None where exercise is barred.
    """
    stages = [Stage(0.0) if each is None else Stage(0.0, -each, -each, -each) for each in payoffs]
    return 0.0 - roll_back_stages(lattice, stages, lambda _, *gains: shares_gaining(*gains))


def find_boundary(gains: Floats, smooth: bool) -> float:
    """The exercise boundary, as a position among the nodes; `NOBODY` if no node redeems.

    It is where the gain from redeeming, which falls as rates rise, reaches zero.
    """
    (redeeming,) = (gains > 0).nonzero()
    if not len(redeeming):
        return NOBODY
    node = int(redeeming[-1])
    if smooth and boundary.fits(node, len(gains)):
        around = gains[node - boundary.NODES_BELOW : node + boundary.NODES_ABOVE + 1]
        return node + boundary.curved_crossing(around.tolist())
    if node == len(gains) - 1:
        return float(node)
    return node + boundary.straight_crossing(gains[node], gains[node + 1])


def shares_below(position: float, nodes: int, smooth: bool) -> Floats:
    """The share of each node that lies below a boundary."""
    node = int(position)
    shares = np.zeros(nodes)
    shares[: node + 1] = 1.0
    if smooth and boundary.fits(node, nodes):
        around = slice(node - boundary.NODES_BELOW, node + boundary.NODES_ABOVE + 1)
        shares[around] += boundary.share_corrections(position - node)
    return shares


def shares_gaining(gains: Floats, smooth: bool) -> Floats:
    """The share of each node's cell in which the gain is positive. Nodes are the first axis.

    This suits gains with kinks, or with several crossings, which would mislead `find_boundary`.
    """
    shares = (gains > 0).astype(float)
    if smooth:
        before = np.nonzero(shares[:-1] != shares[1:])
        after = (before[0] + 1, *before[1:])
        crossing = gains[before] / (gains[before] - gains[after])
        change = shares[after] - shares[before]
        shares[before] += change * np.maximum(0.5 - crossing, 0.0)
        shares[after] -= change * np.maximum(crossing - 0.5, 0.0)
    return shares
