"""The position in a loan, its parts, a deposit or a tape."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.loan.loan import Loan
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.work.workers import Workers
from mortval.deal.deal import Deal, LoadedDeal
from mortval.engines.pricer import Pricer
from mortval.positions.position import PresentValue
from mortval.positions.resolved import ResolvedPosition
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import ExpectedFlows
from mortval.pricing.holding import Batch, Holding
from mortval.pricing.implied import option_adjusted_spread
from mortval.pricing.interpolation import WIDE_SHIFTS, with_interpolation
from mortval.pricing.own_spreads import with_own_spreads
from mortval.pricing.resolve import holding_of
from mortval.pricing.scenario import BASE, Scenario
from mortval.pricing.setup import build_pricer


class LoanPosition(ResolvedPosition[Pricer]):
    """A position in loans at one option-adjusted spread: as given, or implied by their price.

    `resolve` gives the holding in a changed market. Only flows that follow rates need it.
    """

    def __init__(
        self,
        holding: Holding,
        prepayment: Prepayment,
        default: Default | None,
        environment: MarketEnvironment,
        workers: Workers,
        resolve: Callable[[MarketEnvironment], Holding] | None = None,
    ) -> None:
        super().__init__(holding, prepayment, default, environment, workers, build_pricer)
        self.oas = option_adjusted_spread(environment.market, holding, self.pricer, workers)
        self._resolve, self._worst_error = resolve, 0.0

    def holding_at(self, scenario: Scenario) -> Holding:
        """The holding on the scenario's forward rates, with borrowers moving at its speed."""
        holding = self.holding
        if self._resolve and holding.follows_rates and (scenario.shift or scenario.elapsed):
            holding = self._resolve(self.environment.shifted(scenario, postponed=scenario.elapsed))
        if scenario.speed == 1 or "moving" not in holding.options:
            return holding
        return holding.with_schedules(
            [x.with_moving_scaled(scenario.speed) for x in holding.schedules]
        )

    def _revalue(self, scenario: Scenario) -> PresentValue:
        pricer, holding = self.pricer_at(scenario), self.holding_at(scenario)
        oas = self.oas + scenario.spread

        def value(batch: Batch) -> tuple[Floats, float, Floats]:
            schedule = batch.schedule()
            if scenario.elapsed:
                schedule = replace(schedule, timeline=schedule.timeline.after(scenario.elapsed))
            valuation = pricer.valuation(schedule, oas)
            replicates = valuation.replicates_alone()
            straight = float(valuation.straight_values() @ batch.held)
            return replicates @ batch.held, straight, replicates.mean(axis=0)

        totals, straight, by_loan = zip(*self._workers.map(value, holding.batches), strict=True)
        found = PresentValue(np.sum(totals, axis=0), sum(straight), np.concatenate(by_loan))
        if (fitted := holding.interpolation) and holding.rows is not None:
            error = 100 * fitted.mean_error(found.by_part[holding.rows])
            self._worst_error = max(self._worst_error, error, 100 * fitted.error)
            self.provenance["interpolation_error"] = self._worst_error
        return found

    def expected_flows(self, scenario: Scenario = BASE) -> list[ExpectedFlows]:
        from mortval.pricing.expected_flows import expected_loan_flows

        pricer, holding = self.pricer_at(scenario), self.holding_at(scenario)
        return [expected_loan_flows(holding, pricer, self.oas, self._workers)]

    def incomes(self, scenario: Scenario = BASE) -> Floats:
        from mortval.pricing.income import loan_income
        from mortval.pricing.relending import Relending

        pricer, holding = self.pricer_at(scenario), self.holding_at(scenario)
        relending = Relending(self.environment.shifted(scenario))
        return np.array([loan_income(holding, pricer, self.oas, relending, self._workers)])


def loan_position(
    loaded: LoadedDeal,
    workers: Workers,
    environment: MarketEnvironment | None = None,
    prepayment: Prepayment | None = None,
    only_bumped_by: float | None = None,
) -> LoanPosition:
    """The position in a deal's loan, deposit or tape. The next two arguments replace the deal's.

    A large tape is quicker if its flows are not wanted, and it is `only_bumped_by` a small shift.
    """
    quoted = with_own_spreads(loaded, workers)
    environment = environment or MarketEnvironment.of(loaded.deal)
    if quoted is not loaded:
        loaded, environment = quoted, environment.with_market(oas=quoted.deal.market.oas)
    deal = loaded.deal
    if (tape := loaded.tape) and tape.loans.changes and (curve := environment.lending_curve()):
        loaded = replace(
            loaded,
            tape=replace(tape, loans=tape.loans.with_rates_set(curve, environment.market.spread)),
        )
    shifts = (-only_bumped_by, only_bumped_by) if only_bumped_by else WIDE_SHIFTS
    loaded = with_interpolation(
        loaded, workers, prepayment, environment, shifts, not only_bumped_by
    )
    holding = holding_of(loaded)
    resolve = partial(holding_of, replace(loaded, deal=_with_rates_set(deal, holding)))
    return LoanPosition(
        holding, prepayment or deal.behaviour, deal.default, environment, workers, resolve
    )


def _with_rates_set(deal: Deal, holding: Holding) -> Deal:
    """The deal with each running period's variable rate written in, so that no shift moves it."""
    if not (deal.loan and holding.follows_rates):
        return deal
    rates = list(map(_current_rate, deal.loans, holding.schedules))
    if isinstance(deal.loan, Loan):
        return deal.model_copy(update={"loan": deal.loan.model_copy(update=rates[0])})
    parts = tuple(
        part.model_copy(update=rate) for part, rate in zip(deal.loan.parts, rates, strict=True)
    )
    return deal.model_copy(update={"loan": deal.loan.model_copy(update={"parts": parts})})


def _current_rate(loan: Loan, schedule: Schedule) -> dict[str, object]:
    """The loan's key that states today's variable rate; none while its rate is fixed."""
    if not (schedule.floating and schedule.fee_schedule) or schedule.floating.fixed[0]:
        return {}
    today = schedule.fee_schedule.expected
    current = float(today.yearly_interest[0] / today.owed[0])
    assert loan.variable_rate is not None
    rate = loan.variable_rate.model_copy(update={"current": current})
    return {"rate" if loan.is_variable else "reverts_to": rate}
