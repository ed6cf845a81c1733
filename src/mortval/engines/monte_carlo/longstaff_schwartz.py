"""A borrower's choices on paths, by regression (Longstaff and Schwartz).

A rule is fitted on one set of paths and applied on another, so it cannot foresee them. Borrowers
who follow it do a little worse than perfect ones: the lender's value errs on the high side.

The regressions also fit the value's hedge ratios to the next shock. The hedge's gains average zero
whatever was fitted, so as a control variate they remove most of the noise from the rule and value.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.engines.cashflows.allowance import Transition
from mortval.engines.cashflows.flows import share_of
from mortval.engines.monte_carlo.regression import (
    Basis,
    fit_gains,
    fit_hedge_ratios,
    shares_acting,
)
from mortval.models.paths.base import Paths

# Paths on which borrowers redeem count this much less in a hedge's fit. They must count a little,
# since a borrower with foresight may stay there.
_IGNORED = 0.9


class PathStage(NamedTuple):
    """One moment on every path: the borrower's transitions, and then the next payment.

    Money is in today's value, [path], for a borrower who owes all that is scheduled.
    """

    unit: Floats  # the balance, of which the transitions' amounts are shares
    owed: Floats  # the share of it that each of the loan's states owes: [state]
    transitions: Sequence[Transition]
    cash: Floats


class _Fit(NamedTuple):
    """One moment's regressions, per 1 of its unit."""

    basis: Basis
    gains: list[Floats | None]  # by transition, [term, state]; None where nobody chooses
    hedge_ratios: Floats  # of the value after the transitions: [hedge, state]

    def hedge_gains(self, basis: Floats, shocks: Floats) -> Floats:
        """What the hedge gains on the next shocks: [path, state]."""
        return np.asarray(_hedges(self.basis, basis, shocks, self.gains).T @ self.hedge_ratios)


def _hedges(terms: Basis, basis: Floats, shocks: Floats, gains: Sequence[Floats | None]) -> Floats:
    last = next((each for each in reversed(gains) if each is not None), None)
    return terms.hedges(basis, shocks, last)


ExerciseRule = dict[int, _Fit]  # by moment


class Redemptions(NamedTuple):
    """What borrowers do under a rule. Shares are of each moment's unit: [moment, path]."""

    repaid: Floats
    fee: Floats
    owed: Floats  # after the transitions
    values: Floats  # the lender's, by path


class LongstaffSchwartz:
    """One claim on one chunk of paths.

    Moment k is at `steps[k]`, and the last of those is the last payment's. `own_states` are
    variables besides the model's on which the future depends, each by [moment, path].
    """

    def __init__(
        self,
        paths: Paths,
        steps: Ints,
        stage: Callable[[int], PathStage],
        own_states: Sequence[Floats] = (),
    ) -> None:
        self._paths, self._steps, self._stage, self._own_states = paths, steps, stage, own_states
        self._moments = range(len(steps) - 1)

    def _states(self, moment: int) -> Floats:
        states = self._paths.states(int(self._steps[moment]))
        return np.vstack((states, *(each[moment] for each in self._own_states)))

    def _shocks(self, moment: int) -> Floats:
        return self._paths.shocks_between(self._steps[moment], self._steps[moment + 1])

    def _backward(self, decide: Callable[[int, PathStage, Floats], Floats]) -> Floats:
        """The borrower's cost by path. `decide` takes values per unit back over a moment."""
        values = np.zeros((self._paths.draws.paths, 1))
        for moment in reversed(self._moments):
            stage = self._stage(moment)
            if values.shape[1] < len(stage.owed):
                values = values * stage.owed
            values += np.outer(stage.cash, stage.owed)
            if (stage.unit > 0).any():
                values *= share_of(np.ones(1), stage.unit)[:, None]
                values = decide(moment, stage, values) * stage.unit[:, None]
        return values[:, 0]

    def fit_rule(self) -> ExerciseRule:
        """The exercise rule, by backward induction on today's value of all that is yet to pay."""
        rule: ExerciseRule = {}

        def decide(moment: int, stage: PathStage, keeping: Floats) -> Floats:
            states, shocks = self._states(moment), self._shocks(moment)
            basis = (terms := Basis.of(states)).at(states)
            values, staying = keeping, (stage.unit > 0).astype(float)[:, None]
            fits: list[Floats | None] = []
            shares = []
            for move in reversed(stage.transitions):
                gains, share, fit = values - move.worth(values, True), move.share, None
                if move.optional:
                    weights = (
                        (stage.unit > 0)[:, None] * np.asarray(share) / max(np.max(share), 1e-12)
                    )
                    per_repaid = gains / np.where(move.repaid > 0, move.repaid, 1.0)
                    fit = fit_gains(basis, shocks, per_repaid, weights)
                    share = share * shares_acting(basis, fit)
                    if move.leads_to is None and len(stage.owed) == 1:
                        staying = staying * (1 - _IGNORED * share)
                values = values - share * gains
                fits.insert(0, fit)
                shares.append(share)
            hedges = _hedges(terms, basis, shocks, fits)
            ratios = fit_hedge_ratios(basis, hedges, keeping - stage.owed, staying)
            rule[moment] = _Fit(terms, fits, ratios)
            values = keeping - hedges.T @ ratios
            for move, share in zip(reversed(stage.transitions), shares, strict=True):
                values -= share * (values - move.worth(values, True))
            return values

        self._backward(decide)
        return rule

    def apply_rule(self, rule: ExerciseRule) -> Redemptions:
        """What borrowers do under `rule`, and what the lender gets."""
        paths = self._paths.draws.paths
        (repaid, fees, owed), values = np.zeros((3, len(self._moments), paths)), np.zeros(paths)
        weights = np.eye(1, len(self._stage(0).owed)).repeat(paths, axis=0)
        for moment in self._moments:
            stage = self._stage(moment)
            if weights.shape[1] > len(stage.owed):
                weights = owed[moment - 1][:, None]
            if fit := rule.get(moment):
                basis = fit.basis.at(self._states(moment))
                for move, gains in zip(stage.transitions, fit.gains, strict=True):
                    moving = weights * move.share
                    if gains is not None:
                        moving *= shares_acting(basis, gains)
                    repaid[moment] += moving.dot(move.repaid)
                    if np.any(move.fee):
                        fees[moment] += _by_path(moving, move.fee)
                    weights = move.carried(weights, moving)
                hedged = _by_path(weights, fit.hedge_gains(basis, self._shocks(moment)))
                values += stage.unit * (repaid[moment] + fees[moment] - hedged)
            owed[moment] = weights.dot(stage.owed)
            values += owed[moment] * stage.cash
        return Redemptions(repaid, fees, owed, values)

    def shortfall(self, rule: ExerciseRule) -> Floats:
        """By path, what the rule costs a borrower beside one who foresees the path.

        Both pay for the hedge's gains, which average zero for anyone without foresight. So the mean
        bounds what the best rule could save (Rogers; Haugh and Kogan).
        """

        def cost(foresees: bool) -> Floats:
            def decide(moment: int, stage: PathStage, values: Floats) -> Floats:
                fit = rule[moment]
                basis = fit.basis.at(self._states(moment))
                values = values - fit.hedge_gains(basis, self._shocks(moment))
                for move, fitted in reversed(list(zip(stage.transitions, fit.gains, strict=True))):
                    gains, share = values - move.worth(values, True), move.share
                    if fitted is not None:
                        acting = gains > 0 if foresees else shares_acting(basis, fitted)
                        share = np.asarray(share * acting, float)
                    values -= share * gains
                return values

            return self._backward(decide)

        return cost(foresees=False) - cost(foresees=True)


def _by_path(weights: Floats, amounts: Floats | float) -> Floats:
    """The sum over states of weights times amounts."""
    return np.asarray(np.einsum("ps,ps->p", weights, np.broadcast_to(amounts, weights.shape)))
