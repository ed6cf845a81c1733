"""Fitting a lattice to the curve by forward induction on state prices."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR, CompoundingName, from_continuous, to_continuous
from mortval.core.errors import input_error
from mortval.core.units import show_period
from mortval.market.curve import Curve
from mortval.models.lattice import Branching, Step
from mortval.models.short_rate import ShortRate

MAX_BRANCHES = 60_000_000  # over the whole lattice: 1 GB, or twice that if lognormal
_MAX_LOG_OFFSET = 200.0  # far-out tree nodes discount to nothing long before they overflow


def fit_steps(
    branchings: Iterable[Branching],
    model: ShortRate,
    curve: Curve,
    times: Floats,
    compounding: CompoundingName = "continuous",
) -> tuple[Step, ...]:
    """The lattice's steps, each at the level that prices the next zero-coupon bond exactly."""
    lengths = np.diff(times)
    integrated = np.diff(curve.integrated_rate(times))
    forwards = from_continuous(integrated / lengths, compounding)
    if model.lognormal:
        require_above_floor(forwards, times, model.shift, "a lognormal model")

    steps: list[Step] = []
    weights = np.ones(1)  # state prices, as shares of their sum
    level_per_forward = 1.0
    for k, branching in enumerate(within_memory(branchings)):
        length = float(lengths[k])
        if model.lognormal or compounding != "continuous":
            scale = forwards[k] + model.shift if model.lognormal else 1.0
            guess = level_per_forward * scale if model.lognormal else forwards[k]
            level, rates, discount = _solve_level(
                branching.offsets, weights, model, compounding, length, integrated[k], guess
            )
            level_per_forward = level / scale
            central_rate = level - model.shift
        else:
            discount = np.exp(branching.offsets * -length)
            excess = math.log(weights @ discount) + integrated[k]
            central_rate = excess / length
            rates = branching.offsets + central_rate
            discount *= math.exp(-excess)
        probabilities = branching.probabilities
        if branching.shocks is not None:
            probabilities = _tilted(probabilities, branching.shocks, (rates + model.shift) * length)
        step = Step(
            rates,
            discount,
            branching.targets,
            probabilities,
            branching.next_nodes,
            branching.smooth,
            float(central_rate),
        )
        steps.append(step)
        weights = step.roll_forward(weights * discount) * math.exp(integrated[k])
    return tuple(steps)


def within_memory(branchings: Iterable[Branching]) -> Iterator[Branching]:
    """The branchings, passed through. Raises InputError once they are too many to hold."""
    branches = 0
    for branching in branchings:
        branches += branching.targets.size
        if branches > MAX_BRANCHES:
            raise input_error(
                (
                    f"the lattice would pass the limit of {MAX_BRANCHES:,} branches; use "
                    "fewer steps or nodes"
                ),
                "engine",
            )
        yield branching


def require_above_floor(forwards: Floats, times: Floats, shift: float, model: str) -> None:
    """Refuse forward rates that a `model`, whose shifted rate stays above zero, cannot fit."""
    worst = int(forwards.argmin())
    if forwards[worst] + shift <= 1e-10:
        enough = math.ceil(100 * -forwards[worst] + 0.5)
        raise input_error(
            f"the curve's forward rate falls to {forwards[worst]:.3%} at "
            f"{show_period(round(times[worst] * 12) / 12)}, and {model} cannot fit zero "
            f"or negative rates without a shift that covers them. Set shift: {enough}%, "
            "or use hull-white",
            "model",
            "shift",
        )


def _solve_level(
    offsets: Floats,
    weights: Floats,
    model: ShortRate,
    compounding: CompoundingName,
    length: float,
    integrated_rate: float,
    level: float,
) -> tuple[float, Floats, Floats]:
    """The level, node rates and discount factors, by Newton's method from `level`.

    The log of the bond's price is convex in the level, so the method cannot cycle.
    """
    slopes = np.exp(np.minimum(offsets, _MAX_LOG_OFFSET)) if model.lognormal else 1.0
    base = -model.shift if model.lognormal else offsets
    periods = TIMES_A_YEAR.get(compounding, math.inf)
    for _ in range(500):
        # A normal tree's lowest nodes can pass -100% a period, where no discount factor exists.
        rates = np.maximum(np.add(level * slopes, base), -0.9 * periods)
        discount = np.exp(to_continuous(rates, compounding) * -length)
        price = weights @ discount
        error = math.log(price) + integrated_rate
        if abs(error) < 1e-14:
            return level, rates, discount
        slope = length * (weights @ (discount * slopes / (1 + rates / periods))) / price
        moved = float(level + error / slope)
        level = max(moved, level / 10) if model.lognormal else moved
    raise input_error(
        "no fit to the curve exists at this volatility; lower it", "model", "volatility"
    )


def _tilted(probabilities: Floats, shocks: Floats, step_interest: Floats) -> Floats:
    """The probabilities, weighted by the extra discount that each move causes within its step.

    A shock builds up evenly over the step, so on average half of it is felt. Leaving this out
    would make the lognormal lattices' error first-order in the step.
    """
    tilted: Floats = probabilities * np.exp(shocks * (-0.5 * np.minimum(step_interest, 1.0)))
    tilted /= tilted.sum(axis=0)
    return tilted
