"""Sherris's six statistics of the prepayment option (his section 5)."""

from collections.abc import Collection

import numpy as np

from mortval.behaviour.optimal import Optimal
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR, CompoundingName
from mortval.engines.lattice.node_schedule import node_periods, straight_values_by_node
from mortval.engines.lattice.rollback import Stage, roll_back_stages
from mortval.models.lattice import Lattice
from mortval.positions.bumps import Bumps
from mortval.positions.loans import LoanPosition
from mortval.positions.sensitivities import ValueAt, rate_risk, theta, vega
from mortval.pricing.implied import yields
from mortval.pricing.scenario import BASE, Scenario

NEGLIGIBLE = 1e-9  # per 1 of value: a ratio to anything smaller would be rounding error


def option_figures(
    value: ValueAt, straight: ValueAt, bumps: Bumps, wanted: Collection[str]
) -> dict[str, Floats]:
    """The prepayment option's delta, gamma, theta, vega, duration and convexity, from bumps.

    The underlying is the straight loan, which must move to give a delta.
    """

    def option(scenario: Scenario) -> Floats:
        return straight(scenario) - value(scenario)

    found, moves = {}, (bumps.up, BASE, bumps.down)
    loans, options = np.array([*map(straight, moves)]), np.array([*map(option, moves)])
    least = NEGLIGIBLE * np.abs(loans).max()
    if np.abs(np.diff(loans, axis=0)).min() > least:
        found["option_delta"], found["option_gamma"] = _delta_and_gamma(loans, options)
    if "theta" in wanted:
        found["option_theta"] = theta(option, bumps)
    if "vega" in wanted and bumps.vega_per:
        found["option_vega"] = vega(option, bumps)
    if np.abs(options[1]).min() > least:
        slope, curvature = rate_risk(option, bumps)
        found |= {"option_duration": slope / options[1], "option_convexity": curvature / options[1]}
    return found


def _delta_and_gamma(loans: Floats, options: Floats) -> tuple[Floats, Floats]:
    """The option's delta and gamma to the loan, by differences between three states' values."""
    slopes, span = np.diff(options, axis=0) / np.diff(loans, axis=0), loans[2] - loans[0]
    return (options[2] - options[0]) / span, (slopes[1] - slopes[0]) / (span / 2)


def from_tree_nodes(position: LoanPosition) -> dict[str, float]:
    """The option's delta, gamma, theta and duration, from the three nodes two periods on.

    Empty unless it is Sherris's set-up: a fixed rate, optimal borrowers, a binomial step a period.
    """
    lattice, schedule = position.pricer.lattice, position.holding.single
    if not (
        lattice
        and lattice.recombines
        and schedule
        and position.prepayment == Optimal()
        and not position.oas
    ):
        return {}
    if (
        schedule.follows_rates
        or schedule.options
        or len(schedule.interest) < 3
        or lattice.payment_slices[1] != 2
    ):
        return {}
    if len(lattice.steps[0].targets) != 2 or np.ptp(lattice.steps[1].rates) == 0:
        return {}
    loans = (
        schedule.balances[2] * straight_values_by_node(node_periods(schedule, lattice), lattice)[2]
    )
    options, base = loans - _values_after_two(schedule, lattice), position.value()
    if not loans.all():
        return {}
    delta, gamma = map(float, _delta_and_gamma(loans, options))
    today = base.straight - base.total
    found = {
        "option_delta": delta,
        "option_gamma": gamma,
        "option_theta": float((options[1] - today) / lattice.times[2]),
    }
    if today > NEGLIGIBLE * base.straight:
        duration = _modified_duration(schedule, base.straight, position.holding.compounding)
        found["option_duration"] = duration * delta * base.straight / today
    return found


def _values_after_two(schedule: Schedule, lattice: Lattice) -> Floats:
    """The loan's value with its option, by node, after the choice at the second payment."""
    strikes = (schedule.balances[1:] * (1 + schedule.fees))[:, 0]
    values: dict[int, Floats] = {}

    def choose(period: int, gains: Floats, smooth: bool) -> Floats:
        shares = np.where(gains > 0, float(schedule.redeemable[period, 0]), 0.0)
        values[period] = np.asarray(strikes[period] + gains * (1 - shares))
        return shares

    stages = [
        Stage(cash, *[strike] * 3)
        for cash, strike in zip(schedule.receipts[:, 0], strikes, strict=True)
    ]
    roll_back_stages(lattice, stages, choose)
    return values[1]


def _modified_duration(schedule: Schedule, value: float, compounding: CompoundingName) -> float:
    (rate,) = yields(schedule.receipts, schedule.timeline, np.array([value]), "continuous")
    times, growth = schedule.timeline.yield_times, rate or 0.0
    macaulay = times @ (schedule.receipts[:, 0] * np.exp(-growth * times)) / value
    return float(macaulay * np.exp(-growth / TIMES_A_YEAR.get(compounding, np.inf)))
