"""Slow, simple valuations that share no code or method with the package."""

from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np


def discount(curve, years):
    """Discount factors on a flat or Nelson-Siegel curve."""
    years = np.asarray(years, dtype=float)
    if curve["type"] == "flat":
        return np.exp(-curve["rate"] * years)
    decayed = np.exp(-years / curve["tau"])
    integral = (
        curve["beta0"] * years
        + (curve["beta1"] + curve["beta2"]) * curve["tau"] * (1 - decayed)
        - curve["beta2"] * years * decayed
    )
    return np.exp(-integral)


@dataclass
class Loan:
    """By payment: when it falls, its amount, what is then owed, and the fee (NaN if barred)."""

    times: np.ndarray
    payments: np.ndarray
    owed: np.ndarray
    fees: np.ndarray


def amortised(rate, count, form="annuity", frequency=12):
    """A loan of 100, worked out one payment at a time."""
    rate /= frequency
    level = 100 * rate / (1 - (1 + rate) ** -count) if rate else 100 / count
    balance, payments, owed = 100.0, [], []
    for number in range(1, count + 1):
        interest = balance * rate
        principal = {"annuity": level - interest, "linear": 100 / count}.get(form, 0.0)
        principal = balance if number == count else principal
        balance -= principal
        payments.append(interest + principal)
        owed.append(balance)
    times = np.arange(1, count + 1) / frequency
    return Loan(times, np.array(payments), np.array(owed), np.zeros(count))


def _decay(speed, years):
    return (1 - np.exp(-speed * years)) / speed if speed else years


def _transition(grid, means, deviation):
    weights = np.exp(-0.5 * np.minimum(((grid - means[:, None]) / deviation) ** 2, 200))
    return weights / weights.sum(axis=1, keepdims=True)


def _roll_back(loan, grid, step_back, cost, turnover):
    """The lender's value in the middle of the grid. `step_back(k, values)` crosses period k."""
    values = np.full((len(grid), 2), loan.owed[-1])  # the lender's, and the borrower's
    for k in reversed(range(len(loan.times))):
        if k < len(loan.times) - 1 and not np.isnan(loan.fees[k]):
            redemption = loan.owed[k] * (1 + loan.fees[k])
            strikes = np.array([redemption, redemption + cost * loan.owed[k]])
            gain = values[:, 1] - strikes[1]
            # The share of each node's cell that lies on the redeeming side.
            share = np.clip(0.5 + gain / (np.abs(np.gradient(gain)) + 1e-200), 0, 1)
            values += share[:, None] * (strikes - values)
            values += turnover * (redemption - values)
        values = step_back(k, values + loan.payments[k])
    return values[len(grid) // 2, 0]


def hull_white(loan, curve, speed, volatility, cost=0.0, turnover=0.0, oas=0.0, nodes=701):
    """On a dense grid, by the model's bond formula and each step's own forward measure.

    `turnover` is per period.
    """
    times = np.append(0.0, loan.times)
    deviation = volatility * np.sqrt(_decay(2 * speed, times[-1]))
    drag = (volatility * _decay(speed, times[-1])) ** 2 / 2  # low rates weigh most in distant cash
    grid = np.linspace(-1, 1, nodes) * (6.5 * deviation + drag)

    def variance(years):  # of the integral of the state
        if not speed:
            return volatility**2 * years**3 / 3
        spare = years - 2 * _decay(speed, years) + _decay(2 * speed, years)
        return (volatility / speed) ** 2 * spare

    @cache
    def transition(length):
        means = grid * np.exp(-speed * length) - (volatility * _decay(speed, length)) ** 2 / 2
        return _transition(grid, means, volatility * np.sqrt(_decay(2 * speed, length)))

    def step_back(k, values):
        start, end = times[k : k + 2]
        length = round(end - start, 13)
        convexity = (variance(length) - variance(end) + variance(start)) / 2
        bond = np.exp(convexity - _decay(speed, length) * grid - oas * length)
        bond *= discount(curve, end) / discount(curve, start)
        return bond[:, None] * (transition(length) @ values)

    return _roll_back(loan, grid, step_back, cost, turnover)


def lognormal(loan, curve, speed, volatility, shift=0.0, substeps=4, nodes=401):
    """On a dense grid in short steps, discounting half of each at either end. Regular loans."""
    length = loan.times[0] / substeps
    grid = np.linspace(-6, 6, nodes) * volatility * np.sqrt(_decay(2 * speed, loan.times[-1]))
    deviation = volatility * np.sqrt(_decay(2 * speed, length))
    moves = _transition(grid, grid * np.exp(-speed * length), deviation)
    prices, level, halves = np.eye(nodes)[nodes // 2], 0.04, []
    for step in range(1, len(loan.times) * substeps + 1):
        for _ in range(4):
            half = np.exp(-(level * np.exp(grid) - shift) * length / 2)
            reached = (prices * half) @ moves * half
            miss = reached.sum() - discount(curve, step * length)
            level += miss / (reached @ np.exp(grid) * length)
        prices = reached
        halves.append(half[:, None])

    def step_back(k, values):
        for half in reversed(halves[k * substeps : (k + 1) * substeps]):
            values = half * (moves @ (half * values))
        return values

    return _roll_back(loan, grid, step_back, 0.0, 0.0)


def jamshidian(loan, payment, curve, speed, state_variance):
    """The Hull-White option to redeem after one payment, as a sum of options on zero bonds."""
    expiry, strike = loan.times[payment - 1], loan.owed[payment - 1] * (1 + loan.fees[payment - 1])
    times = loan.times[payment:]
    forwards = loan.payments[payment:] * discount(curve, times) / discount(curve, expiry)
    deviations = _decay(speed, times - expiry) * np.sqrt(state_variance)
    low, high = -12.0, 12.0
    for _ in range(60):
        critical = (low + high) / 2
        if forwards @ np.exp(-deviations * critical - deviations**2 / 2) > strike:
            low = critical
        else:
            high = critical
    normal = np.vectorize(NormalDist().cdf)
    forward_value = forwards @ normal(critical + deviations) - strike * normal(critical)
    return float(discount(curve, expiry) * forward_value)
