"""Optimal prepayment on paths, by regression (Longstaff and Schwartz).

A rule is fitted on one set of paths and applied on another, so it cannot foresee them. Borrowers
who follow it do a little worse than perfect ones: the lender's value errs on the high side.

The regressions also fit the value's hedge ratios to the next shock. The hedge's gains average zero
whatever was fitted, so as a control variate they remove most of the noise from the rule and value.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.claim import Claim
from mortval.engines.monte_carlo.simulation import PathChunk

# Borrowers go from none to all redeeming over this gain, per 1 of outlay. A sharp rule would make
# the value jump as rates or terms move, which solvers and greeks cannot bear.
_SMOOTHING = 1e-4
_NEAR = 0.003  # the second fit weighs most the paths whose gain is within this of zero
_FURTHEST = 4.0  # deviations past which a state counts as no further out
_LARGEST_HEDGE_RATIO = 0.2  # to one shock, per 1 of outlay: it bounds the polynomials' far ends
_RIDGE = 1e-6


@dataclass(frozen=True, eq=False)
class _Fit:
    """One moment's regressions: polynomials in the whitened states, per 1 of outlay."""

    centre: Floats
    rotation: Floats
    gain: Floats | None  # from redeeming; None if nobody does
    hedge_ratios: Floats  # of the value of keeping the loan: [shock, term]


ExerciseRule = dict[int, _Fit]  # by moment: 0 is today, and k is just after the k-th payment


class LongstaffSchwartz:
    """One loan's option to redeem, on one chunk of paths.

    The schedule's and the claim's columns are paths, or one serves all.
    """

    def __init__(self, chunk: PathChunk, schedule: Schedule, claim: Claim) -> None:
        self._paths, self._claim = chunk.paths, claim
        # More states, by [moment, path]: an adjustable rate, which has a past of its own, and a fee
        # that follows rates, whose kinks no polynomial in the model's states could follow.
        self._own_states = []
        if schedule.floating and schedule.floating.follows_path:
            self._own_states.append(schedule.interest / np.maximum(schedule.balances[:-1], 1e-300))
        if schedule.fee_schedule and schedule.fee_schedule.follows_market:
            self._own_states.append(np.vstack((np.zeros_like(schedule.fees[:1]), schedule.fees)))
        periods, paths = len(claim.cash), chunk.paths.draws.paths
        self._steps = np.append(0, chunk.steps[:periods])
        self._discount = chunk.discount[:periods]
        # Today's value of the outlay, [moment, path]. For today itself it is the balance: the first
        # outlay would not do, as its fee may depend on the first shock.
        self._discounted_strike = np.empty((periods, paths))
        self._discounted_strike[0] = schedule.balances[0]
        np.multiply(claim.outlay[:-1], self._discount[:-1], out=self._discounted_strike[1:])
        self._exercise_rate = np.zeros((periods, paths))
        self._exercise_rate[1:] = (
            claim.response * (np.isfinite(claim.trigger) & (claim.outlay > 0))[:-1]
        )
        # Waiting exactly one period is open only to those with no delay, and its cost is known
        # only if the next fee is.
        if periods > 1 and claim.response == 1:
            known = np.ptp(schedule.fees[1:], axis=1, keepdims=True) < 1e-12
            self._exercise_rate[1:] *= np.where(known, self._beats_waiting(), 1.0)

    def _beats_waiting(self) -> Floats:
        """Whether redeeming now beats redeeming a period later, from 0 to 1: [period, path].

        That is known without a regression, and nobody should redeem unless it holds.
        """
        claim, steps = self._claim, self._steps[1:]
        years = np.diff(self._paths.times[steps])
        price = np.exp(self._paths.zero_rates(steps[:-1], years) * -years[:, None])
        # Where the loan cannot be redeemed its trigger is infinite; after the end it is nothing.
        later = np.vstack((claim.trigger[1:-1], np.zeros_like(claim.trigger[:1])))
        allowed = np.isfinite(claim.trigger[:-1]) & (claim.outlay[:-1] > 0)
        worth = np.where(allowed, claim.cash[1:] + later, 0.0) / np.where(
            allowed, claim.outlay[:-1], 1.0
        )
        saving: Floats = np.maximum(price, 1e-300) * worth - 1 - 1e-10
        return np.clip(saving * (10 / _SMOOTHING), 0.0, 1.0)

    def _states(self, moment: int) -> Floats:
        states = self._paths.states(int(self._steps[moment]))
        return np.vstack((states, *(each[moment] for each in self._own_states)))

    def _shocks(self, moment: int) -> Floats:
        shocks: Floats = self._paths.shocks[:, self._steps[moment] : self._steps[moment + 1]]
        return shocks[:, 0] if shocks.shape[1] == 1 else shocks.sum(axis=1)

    def _leaving(self, moment: int, gain: Floats | None, basis: Floats) -> Floats:
        """The share of borrowers who redeem at a moment, by path, under the fitted `gain`."""
        if gain is None:
            return np.zeros(basis.shape[1])
        leaving: Floats = self._exercise_rate[moment] * (0.5 + gain @ basis / _SMOOTHING).clip(
            0.0, 1.0
        )
        return leaving

    def _control_variate(self, moment: int, hedge_ratios: Floats, basis: Floats) -> Floats:
        sizes = (hedge_ratios @ basis[: hedge_ratios.shape[1]]).clip(
            -_LARGEST_HEDGE_RATIO, _LARGEST_HEDGE_RATIO
        )
        control: Floats = (
            np.einsum("sp,sp->p", sizes, self._shocks(moment)) * self._discounted_strike[moment]
        )
        return control

    def fit_rule(self) -> ExerciseRule:
        """The exercise rule, by backward induction on today's value of all that is yet to pay."""
        rule: ExerciseRule = {}
        owed = np.zeros(self._discount.shape[1])
        for moment in reversed(range(len(self._discount))):
            owed += self._discount[moment] * self._claim.cash[moment]
            strike, exercise_rate, states = (
                self._discounted_strike[moment],
                self._exercise_rate[moment],
                self._states(moment),
            )
            if not (strike > 0).any():
                continue
            centre, rotation = _whitening(states)
            basis = _basis(states, centre, rotation)
            gains = np.divide(owed, strike, out=np.ones(len(owed)), where=strike > 0) - 1
            gain, shocks = None, self._shocks(moment)
            if len(open_ := np.flatnonzero(exercise_rate)):
                gain = _fit_near_zero(
                    basis[:, open_], shocks[:, open_], gains[open_], exercise_rate[open_]
                )
            leaving = self._leaving(moment, gain, basis)
            hedge_ratios = _fit_hedge_ratios(basis, len(rotation), shocks, gains, 1 - leaving)
            rule[moment] = _Fit(centre, rotation, gain, hedge_ratios)
            owed -= self._control_variate(moment, hedge_ratios, basis)
            owed += leaving * (strike - owed)
        return rule

    def apply_rule(self, rule: ExerciseRule) -> tuple[Floats, Floats]:
        """The share not redeemed under `rule`, [period, path], and the lender's value by path."""
        periods, paths = self._discount.shape
        running, values = np.ones((periods + 1, paths)), np.zeros(paths)
        for moment in range(periods):
            running[moment] = running[max(moment - 1, 0)]
            if fit := rule.get(moment):
                basis = _basis(self._states(moment), fit.centre, fit.rotation)
                if fit.gain is not None:
                    gone = running[moment] * self._leaving(moment, fit.gain, basis)
                    values += gone * self._claim.redemption[moment - 1] * self._discount[moment - 1]
                    running[moment] -= gone
                values -= running[moment] * self._control_variate(moment, fit.hedge_ratios, basis)
            values += running[moment] * self._claim.cash[moment] * self._discount[moment]
        running[-1] = running[-2]
        return running[1:], values


def _whitening(states: Floats) -> tuple[Floats, Floats]:
    """The mean, and the map to uncorrelated states of variance 1. Constant ones are dropped."""
    centre = states.mean(axis=1, keepdims=True)
    moved = states - centre
    covariance = moved @ moved.T / states.shape[1]
    deviations = np.sqrt(covariance.diagonal())
    scale = np.divide(1.0, deviations, out=np.zeros(len(states)), where=deviations > 1e-12)
    variances, directions = np.linalg.eigh(covariance * np.outer(scale, scale))
    live = variances > 1e-8
    return centre, (directions[:, live] / np.sqrt(variances[live])).T * scale


def _basis(states: Floats, centre: Floats, rotation: Floats) -> Floats:
    """Basis functions, [term, path]: monomials in the states, of lower degree if there are many."""
    scaled = np.dot(rotation, states - centre).clip(-_FURTHEST, _FURTHEST)
    count = len(scaled)
    degree = 4 if count == 1 else 3 if count <= 3 else 2
    powers = (combinations_with_replacement(range(count), n) for n in range(degree + 1))
    rows = {term: row for row, term in enumerate(term for each in powers for term in each)}
    basis = np.ones((len(rows), states.shape[1]))
    for term, row in list(rows.items())[1:]:
        np.multiply(basis[rows[term[:-1]]], scaled[term[-1]], out=basis[row])
    return basis


def _ridge_regression(basis: Floats, targets: Floats, weights: Floats) -> Floats:
    """The coefficients of a weighted least-squares fit, with a slight ridge."""
    weighted = basis * weights
    normal = weighted @ basis.T
    normal.flat[:: len(basis) + 1] += _RIDGE * (normal[0, 0] + 1)
    return np.asarray(np.linalg.solve(normal, weighted @ targets), float)


def _fit_near_zero(basis: Floats, shocks: Floats, gains: Floats, weights: Floats) -> Floats:
    """The coefficients of the gain from redeeming, fitted again with more weight near zero.

    Only the gain's sign matters, so the second fit looks where it changes. The next shocks soak up
    noise in the fit, and are then left out: nobody knows them yet.
    """
    both, terms = np.vstack((basis, shocks)), len(basis)
    rough = _ridge_regression(both, gains, weights)[:terms] @ basis
    return _ridge_regression(both, gains, weights / (1 + (rough / _NEAR) ** 2))[:terms]


def _fit_hedge_ratios(
    basis: Floats, states: int, shocks: Floats, gains: Floats, staying: Floats
) -> Floats:
    """Hedge ratios, [shock, term], fitted on the lowest terms among those who keep the loan."""
    terms = len(basis) if states <= 2 else (states + 1) * (states + 2) // 2
    terms = terms if states <= 4 else states + 1
    moves = (shocks[:, None] * basis[:terms]).reshape(-1, basis.shape[1])
    fitted = _ridge_regression(np.vstack((basis, moves)), gains, staying)
    return fitted[len(basis) :].reshape(len(shocks), terms)
