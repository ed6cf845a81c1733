"""One loan whose borrower has embedded options besides full redemption, on paths."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortval.behaviour.empirical import RateDriven
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.claim import allowed_speeds
from mortval.engines.cashflows.credit import still_performing
from mortval.engines.cashflows.flows import Flows
from mortval.engines.cashflows.options import BorrowerOptions
from mortval.engines.monte_carlo.longstaff_schwartz import (
    ExerciseRule,
    LongstaffSchwartz,
    PathStage,
)
from mortval.engines.monte_carlo.path_schedule import redemption_states, schedule_on_paths
from mortval.engines.monte_carlo.rate_lock import rate_lock_option
from mortval.engines.monte_carlo.redemption import own_states
from mortval.engines.monte_carlo.regression import (
    Basis,
    fit_gains,
    least_squares,
    shares_acting,
    shock_products,
)
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.engines.monte_carlo.valuation import MonteCarloValuation

_LEVEL_SPACING = 0.05  # of the balance; twice the lattice's, as each level costs far more here


class _Offer(NamedTuple):
    """The regressions at completion, per 1 paid out."""

    basis: Basis
    gain: Floats  # the lender's: [term, 1]
    hedge_ratios: Floats  # of the offer's value, to the shocks until then


class _Rule(NamedTuple):
    """One group's fitted choices."""

    rate_lock: ExerciseRule
    loan: ExerciseRule
    offer: _Offer | None = None


class _Claim(NamedTuple):
    """A loan on one chunk. Arrays are by path."""

    option: LongstaffSchwartz
    on_paths: Schedule
    flows: Flows  # of borrowers who use no option
    rate_lock: Floats  # today's value of what it costs their lender


class MultiOptionPathValuation(MonteCarloValuation):
    """A loan with several options, under any prepayment model, rate model and default.

    The options thin the flows that the model's speeds leave. An offered loan is worth its
    principal, plus the gain or loss from paying that out.
    """

    @property
    def _chooses(self) -> bool:
        return True

    def _claim(self, group: Prepayment, lock_rule: ExerciseRule, chunk: PathChunk) -> _Claim:
        loan, periods = self.schedule, len(self.schedule.interest)
        whole, chooses = (self._whole or self).schedule, group.refinancing_cost is not None
        # The fee on turnover depends on the allowance's state, so that speed is a transition.
        speeds = allowed_speeds(whole, group)[:, 0] if chooses else np.zeros(len(whole.interest))
        options = BorrowerOptions(whole, group, speeds, _LEVEL_SPACING)
        on_paths, leaving = schedule_on_paths(loan, chunk), redemption_states(loan, chunk)
        if not chooses:
            fees = (options.fees(k, each)[:, 0] for k, each in enumerate(leaving))
            on_paths = replace(on_paths, fees=np.array(np.broadcast_arrays(*fees)))
        flows = self._unchosen_flows(on_paths, NoPrepayment() if chooses else group, chunk)
        discount = self._discount(chunk)
        cash = flows.receipts * discount[1:]
        units = np.vstack((flows.opening_balance[:1], flows.closing_balance)) * discount
        rate_lock = np.zeros(1)
        if terms := options.held.reflection:
            assert loan.fee_schedule is not None
            owed, spread = loan.fee_schedule.expected.owed, loan.spread_discount(self.oas)
            amount = flows.opening_balance[terms.opens] * owed[terms.closes] / owed[terms.opens]
            losses = rate_lock_option(terms, loan.timeline, chunk).apply_rule(lock_rule).values
            rate_lock = -amount * spread[terms.closes - 1] * losses
            cash[terms.opens] -= rate_lock

        def stage(moment: int) -> PathStage:
            k = max(moment - 1, 0)
            moves = list(options.transitions(k, leaving[k])) if moment else []
            return PathStage(units[moment], options.states[k].owed, moves, cash[moment])

        states = own_states(on_paths)
        if isinstance(group, RateDriven):  # the latest speed stands for all that the model recalls
            latest = flows.smm(loan.timeline.frequency)
            states.append(np.vstack((np.zeros_like(latest[:1]), latest)))
        option = LongstaffSchwartz(chunk.paths, chunk.moments[: periods + 1], stage, states)
        return _Claim(option, on_paths, flows, rate_lock)

    def _discount(self, chunk: PathChunk) -> Floats:
        """Discount factors with the spread, from today or completion on: [moment, path]."""
        schedule, timeline = self.schedule, self.schedule.timeline
        spread = self.oas if schedule.own.spread is None else self.oas + schedule.own.spread
        times = np.append(timeline.wait, timeline.times)[:, None]
        return np.asarray(
            chunk.paths.discount(chunk.moments[: len(times)]) * np.exp(-spread * times)
        )

    def _fit_rule(self, loan: Schedule, group: Prepayment) -> _Rule:
        assert loan.options is not None
        chunk, lock_rule = self.simulation.training, {}
        if terms := loan.options.reflection:
            lock_rule = rate_lock_option(terms, loan.timeline, chunk).fit_rule()
        rule = _Rule(lock_rule, self._claim(group, lock_rule, chunk).option.fit_rule())
        if not loan.timeline.wait:
            return rule
        paid_out, ones = self._paid_out(chunk), np.ones((chunk.paths.draws.paths, 1))
        gains = (self._completed(group, rule, chunk)[1] / paid_out - 1)[:, None]
        states = chunk.paths.states(chunk.moments[0])
        basis = (completion := Basis.of(states)).at(states)
        gain = fit_gains(basis, basis[:0], gains, ones)
        kept = gains * (1 - loan.options.offer * shares_acting(basis, gain))
        ratios = least_squares(np.vstack((ones.T, _moves_until_completion(chunk))), kept, ones)[
            1:, 0
        ]
        return rule._replace(offer=_Offer(completion, gain, ratios))

    def _paid_out(self, chunk: PathChunk) -> Floats:
        return np.asarray(self.schedule.balances[0, 0] * self._discount(chunk)[0])

    def _completed(self, group: Prepayment, rule: _Rule, chunk: PathChunk) -> tuple[Flows, Floats]:
        """The flows and values by path of a loan that completes at its own rate."""
        option, on_paths, base, rate_lock = self._claim(group, rule.rate_lock, chunk)
        repaid, fee, before, values = option.apply_rule(rule.loan)
        repaid, fee = (np.roll(each, -1, axis=0) * base.closing_balance for each in (repaid, fee))
        flows = Flows(
            before * base.opening_balance,
            before * base.interest,
            before * base.scheduled_principal,
            before * base.prepayment + repaid,
            before * base.fee + fee,
            np.vstack((before[1:], before[-1:])) * base.closing_balance,
        )
        if self.default and self.schedule.options and (terms := self.schedule.options.reflection):
            defaulted = 1 - still_performing(on_paths, self.default)[terms.opens]
            values = values + defaulted * before[terms.opens] * rate_lock
        return self._with_default(flows, values, on_paths, chunk)

    def _follow(
        self, loan: Schedule, group: Prepayment, rule: _Rule, chunk: PathChunk
    ) -> tuple[Flows, Floats]:
        flows, values = self._completed(group, rule, chunk)
        if rule.offer is None:
            return flows, values
        assert loan.options is not None
        # The market's rate is the one at which the loan is worth what is paid out.
        gains, principal = values - self._paid_out(chunk), loan.balances[0, 0]
        if loan.options.offer:
            basis = rule.offer.basis.at(chunk.paths.states(chunk.moments[0]))
            gains *= 1 - shares_acting(basis, rule.offer.gain)[:, 0]
        gains -= principal * (rule.offer.hedge_ratios @ _moves_until_completion(chunk))
        return flows, principal + loan.options.completing * gains

    def _shortfall(self, group: Prepayment, rule: _Rule, chunk: PathChunk) -> Floats:
        return self._claim(group, rule.rate_lock, chunk).option.shortfall(rule.loan)

    def straight_values(self) -> Floats:
        values, schedule = super().straight_values(), self.schedule
        if not (schedule.options and (wait := schedule.timeline.wait)):
            return values
        principal = schedule.balances[0]
        paid_out = principal * self.simulation.curve.plus(self.oas).discount(np.array([wait]))
        return np.asarray(principal + schedule.options.completing * (values - paid_out))


def _moves_until_completion(chunk: PathChunk) -> Floats:
    """Each factor's move until completion, and the moves' products, which all average zero."""
    shocks = chunk.paths.shocks_between(0, chunk.moments[0])
    return np.vstack((shocks, shock_products(shocks)))
