"""Loans valued on simulated paths, a chunk at a time."""

from dataclasses import fields
from typing import Any, NamedTuple, Self

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.empirical import RateDriven
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.memo import is_memoised, memoised
from mortval.engines.borrower_mix import mixed_flows
from mortval.engines.cashflows.claim import allowed_speeds, claim_on
from mortval.engines.cashflows.flows import CreditFlows, Flows, expected_flows, sum_flows
from mortval.engines.cashflows.projection import fixed_speed_flows, pool_factors, rate_driven_flows
from mortval.engines.default_overlay import DefaultOverlay, after_default
from mortval.engines.discounting import DiscountingValuation
from mortval.engines.monte_carlo.longstaff_schwartz import LongstaffSchwartz
from mortval.engines.monte_carlo.path_schedule import schedule_on_paths
from mortval.engines.monte_carlo.redemption import option_to_redeem
from mortval.engines.monte_carlo.simulation import PathChunk, Simulation
from mortval.engines.valuation import Valuation


class Estimates(NamedTuple):
    """A simulation's estimates from all its paths: values by scramble, and mean flows."""

    replicates: Floats  # [scramble, loan]
    flows: Flows
    scheduled: Floats  # the mean balance after each period if nobody prepaid: [period, loan]


class MonteCarloValuation(Valuation):
    """Loans valued on paths in plain NumPy, one at a time.

    `months` are the payments' calendar months, with January as 0.
    """

    def __init__(
        self,
        schedule: Schedule,
        prepayment: Prepayment,
        oas: float,
        simulation: Simulation,
        months: Ints,
        default: Default | None = None,
    ) -> None:
        super().__init__(schedule, prepayment, oas)
        self.simulation, self.months, self.default = simulation, months, default
        self._kind = CreditFlows if default else Flows
        self._whole: MonteCarloValuation | None = None  # whose exercise rules this one follows

    def until(self, periods: int) -> Self:
        """A valuation of the first payments. One loan's borrowers choose as they do in this one."""
        terms = self.prepayment, self.oas, self.simulation, self.months, self.default
        shorter = type(self)(self.schedule.until(periods), *terms)
        shorter._whole = self
        return shorter

    def _loans(self) -> list[Schedule]:
        schedule, count = self.schedule, self.schedule.balances.shape[1]
        return [schedule] if count == 1 else [schedule.of_loans([k]) for k in range(count)]

    @property
    def _chooses(self) -> bool:
        return self.prepayment.refinancing_cost is not None

    def _rules(self, loan: Schedule) -> list[Any]:
        """Each group's fitted rule; none unless borrowers choose."""
        if not self._chooses:
            return []
        if loan is self.schedule:
            return (self._whole or self)._own_rules()
        return self._fit_rules(loan)

    @memoised
    def _own_rules(self) -> list[Any]:
        return self._fit_rules(self.schedule)

    def _fit_rules(self, loan: Schedule) -> list[Any]:
        return [self._fit_rule(loan, group) for _, group in self.prepayment.by_group()]

    def _option(self, loan: Schedule, group: Prepayment, chunk: PathChunk) -> LongstaffSchwartz:
        on_paths = schedule_on_paths(loan, chunk)
        return option_to_redeem(chunk, on_paths, claim_on(on_paths, group, self.oas))

    def _fit_rule(self, loan: Schedule, group: Prepayment) -> Any:
        return self._option(loan, group, self.simulation.training).fit_rule()

    def _shortfall(self, group: Prepayment, rule: Any, chunk: PathChunk) -> Floats:
        return self._option(self.schedule, group, chunk).shortfall(rule)

    def bias_bound(self) -> float | None:
        if not self._chooses or len(self._loans()) > 1:
            return None
        groups, chunk = self.prepayment.by_group(), self.simulation.checking
        return sum(
            share * float(self._shortfall(group, rule, chunk).mean())
            for (share, group), rule in zip(groups, self._own_rules(), strict=True)
        )

    def _project(self, loan: Schedule, chunk: PathChunk, rules: list[Any]) -> tuple[Flows, Floats]:
        """One loan's flows by [period, path], where one column may serve all; and its values."""
        on_paths = schedule_on_paths(loan, chunk)
        if not rules:
            paying = self._unchosen_flows(on_paths, self.prepayment, chunk)
            flows = after_default(paying, on_paths, self.prepayment, self.default)
            return flows, self._discounted(
                flows.receipts, on_paths.spread_discount(self.oas), chunk
            )
        shares, groups = zip(*self.prepayment.by_group(), strict=True)
        parts = [self._follow(loan, *each, chunk) for each in zip(groups, rules, strict=True)]
        if len(parts) == 1:
            return parts[0]
        flows_by_group, values = zip(*parts, strict=True)
        return mixed_flows(shares, flows_by_group), np.dot(shares, values)

    def _unchosen_flows(self, on_paths: Schedule, model: Prepayment, chunk: PathChunk) -> Flows:
        """The flows at a model's speeds, if nobody chooses or defaults."""
        if isinstance(model, RateDriven):
            return rate_driven_flows(on_paths, model, chunk.signal(model), self.months)
        return fixed_speed_flows(on_paths, model)

    def _follow(
        self, loan: Schedule, group: Prepayment, rule: Any, chunk: PathChunk
    ) -> tuple[Flows, Floats]:
        """The flows and values of a group of borrowers who follow their rule."""
        on_paths = schedule_on_paths(loan, chunk)
        outcome = self._option(loan, group, chunk).apply_rule(rule)
        running = np.vstack((outcome.owed[1:], outcome.owed[-1:]))
        running *= (1.0 - allowed_speeds(on_paths, group)).cumprod(axis=0)
        return self._with_default(
            expected_flows(on_paths, running), outcome.values, on_paths, chunk
        )

    def _with_default(
        self, paying: Flows, values: Floats, on_paths: Schedule, chunk: PathChunk
    ) -> tuple[Flows, Floats]:
        """The flows and values once borrowers also default."""
        if self.default is None:
            return paying, values
        flows = after_default(paying, on_paths, self.prepayment, self.default)
        return flows, values + self._discounted(
            flows.receipts - paying.receipts, on_paths.spread_discount(self.oas), chunk
        )

    @staticmethod
    def _discounted(cash: Floats, spread: Floats, chunk: PathChunk) -> Floats:
        values: Floats = np.einsum("k,kp,kp->p", spread[:, 0], chunk.discount[: len(cash)], cash)
        return values

    def _estimate(self, averaged: bool) -> Estimates:
        """The estimates from all the paths. Unless `averaged`, their flows are left at zero."""
        draws, loans = self.simulation.draws, self._loans()
        rules = [self._rules(loan) for loan in loans]
        replicates = []
        means = np.zeros((len(fields(self._kind)) + 1, *self.schedule.interest.shape))
        for chunk in self.simulation:
            found, weight = [], chunk.paths.draws.paths / draws.paths
            for index, loan in enumerate(loans):
                on_paths = schedule_on_paths(loan, chunk)
                flows, values = self._project(loan, chunk, rules[index])
                found.append(chunk.paths.draws.by_scramble(values))
                if averaged:
                    amounts = (*vars(flows).values(), on_paths.balances[1:])
                    means[:, :, index] += weight * np.array([x.mean(axis=1) for x in amounts])
            replicates.append(np.transpose(found))
        return Estimates(np.vstack(replicates), self._kind(*means[:-1]), means[-1])

    @memoised
    def _estimates(self) -> Estimates:
        return self._estimate(averaged=True)

    def replicates_alone(self) -> Floats:
        return (
            self.replicates() if is_memoised(self._estimates) else self._estimate(False).replicates
        )

    def path_flows(self, chunk: PathChunk, held: Floats) -> Flows:
        """The loans' flows on one chunk, summed with `held` as their weights: [period, path]."""
        shape = len(self.schedule.interest), chunk.discount.shape[1]

        def flows_of(loan: Schedule, count: float) -> Flows:
            flows, _ = self._project(loan, chunk, self._rules(loan))
            scaled = (each if count == 1 else count * each for each in vars(flows).values())
            return self._kind(*(np.broadcast_to(each, shape) for each in scaled))

        return sum_flows(map(flows_of, self._loans(), held.tolist()))

    def replicates(self) -> Floats:
        return self._estimates().replicates

    def values(self) -> Floats:
        values: Floats = self.replicates().mean(axis=0)
        return values

    def straight_values(self) -> Floats:
        schedule, simulation = self.schedule, self.simulation
        if schedule.floating:
            terms = self.oas, simulation, self.months, self.default
            straight = MonteCarloValuation(schedule, NoPrepayment(), *terms)
            return np.asarray(straight._scheduled_replicates().mean(axis=0))
        paying = DiscountingValuation(schedule, NoPrepayment(), self.oas, simulation.curve)
        if self.default:
            return DefaultOverlay(paying, self.default, simulation.curve).values()
        return paying.straight_values()

    def _scheduled_replicates(self) -> Floats:
        """`replicates` if nobody prepays. With no default either, the schedule is all the cash."""
        if self.default or len(self._loans()) > 1:
            return self.replicates_alone()
        found = []
        for chunk in self.simulation:
            on_paths = schedule_on_paths(self.schedule, chunk)
            values = self._discounted(on_paths.receipts, on_paths.spread_discount(self.oas), chunk)
            found.append(chunk.paths.draws.by_scramble(values))
        return np.concatenate(found)[:, None]

    def flows(self) -> Flows:
        return self._estimates().flows

    def surviving(self) -> Floats:
        if self.default:
            terms = self.schedule, self.prepayment, self.oas, self.simulation, self.months
            return type(self)(*terms).surviving()
        estimates = self._estimates()
        return pool_factors(estimates.flows.closing_balance, estimates.scheduled)
