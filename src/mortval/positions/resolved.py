"""The base class of the positions that resolve to one holding and one pricer."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Generic

from mortval.behaviour.default import Default
from mortval.behaviour.prepayment import Prepayment
from mortval.core.work.workers import Workers
from mortval.positions.bumps import Bumps
from mortval.positions.position import Position, PresentValue
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Holding
from mortval.pricing.scenario import BASE, Scenario
from mortval.pricing.setup import AnyPricer, PricingSetup

_Builder = Callable[
    [Holding, Prepayment, Default | None, MarketEnvironment], PricingSetup[AnyPricer]
]


class ResolvedPosition(Position, Generic[AnyPricer]):
    """A position in one holding under one behaviour. `build` makes each scenario's pricer."""

    holding: Holding

    def __init__(
        self,
        holding: Holding,
        prepayment: Prepayment,
        default: Default | None,
        environment: MarketEnvironment,
        workers: Workers,
        build: _Builder[AnyPricer],
    ) -> None:
        setup = build(holding, prepayment, default, environment)
        self.holding, self.prepayment, self.default = holding, prepayment, default
        self.environment = replace(environment.pinned(), engine=setup.engine)
        self.pricer, self.provenance, self.warnings = setup.pricer, setup.provenance, setup.warnings
        self.balance, self.accrued = holding.balance, holding.accrued
        self.horizon = float(holding.timeline.times[-1])
        self.has_options = prepayment.type != "none" or bool(holding.options)
        self._build, self._workers = build, workers
        self._values: dict[Scenario, PresentValue] = {}
        self._report: Callable[[float], None] = lambda share: None

    def track_progress(self, scenarios: int) -> None:
        overall = self._workers.progress
        self._report = lambda share: overall(min(len(self._values) + share, scenarios), scenarios)
        self._workers = replace(self._workers, progress=lambda done, of: self._report(done / of))

    def value(self, scenario: Scenario = BASE) -> PresentValue:
        if scenario not in self._values:
            self._report(0.0)
            self._values[scenario] = self._revalue(scenario)
        return self._values[scenario]

    @abstractmethod
    def _revalue(self, scenario: Scenario) -> PresentValue:
        """The value in a scenario that has not been valued yet."""

    def pricer_at(self, scenario: Scenario) -> AnyPricer:
        """The pricer with the scenario's speed, and the model fitted to its curve."""
        if replace(scenario, spread=0.0) == BASE:
            return self.pricer
        holding = replace(self.holding, timeline=self.holding.timeline.after(scenario.elapsed))
        prepayment, environment = (
            scenario.applied_to(self.prepayment),
            self.environment.shifted(scenario),
        )
        return self._build(holding, prepayment, self.default, environment).pricer

    def bump_sizes(self, rate_bump: float) -> Bumps:
        prepayment, schedule = self.prepayment, self.holding.batches[0].schedule()
        has_speed = (
            prepayment.needs_paths
            or prepayment.response(1) < 1
            or prepayment.speeds(schedule).any()
            or "moving" in self.holding.options
        )
        model = self.environment.model if self.provenance["model"] else None
        first = float(self.holding.timeline.lattice_times[0])
        return Bumps.sized(rate_bump, model, bool(has_speed), first)
