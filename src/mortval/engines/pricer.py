"""`Pricer`, which picks the valuation that suits each schedule."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.fixed_speeds import OwnCpr
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Ints
from mortval.engines.cashflows.options import options_need_valuing
from mortval.engines.discounting import CurtailmentValuation, DiscountingValuation
from mortval.engines.lattice.fixed_valuation import FixedLatticeValuation
from mortval.engines.valuation import Valuation
from mortval.market.curve import Curve
from mortval.models.lattice import Lattice

if TYPE_CHECKING:
    from mortval.engines.monte_carlo.simulation import Simulation
    from mortval.engines.monte_carlo.valuation import MonteCarloValuation
    from mortval.engines.per_loan import PerLoanValuation

# From this many loans, the compiled kernel wins back the time that it takes to load.
LOANS_WORTH_COMPILING = 40


@dataclass(frozen=True)
class Pricer:
    """Values schedules under one behaviour, on a curve and any lattice or simulation.

    With no lattice and no simulation, forward rates come true.
    """

    prepayment: Prepayment
    curve: Curve | None = None
    lattice: Lattice | None = None
    compiled: bool = False
    fine_lattice: Lattice | None = None  # for those of a tape's loans whose rates are variable
    simulation: "Simulation | None" = None
    month: int = 11  # today's, with January as 0: it places payments that have no dates
    # The valuation made while choosing the number of paths, kept so that it is not made again.
    pilot: "MonteCarloValuation | None" = None
    default: Default | None = None

    def valuation(self, schedule: Schedule, oas: float = 0.0) -> Valuation:
        """The valuation of a schedule at an option-adjusted spread, by the method that suits it."""
        if (own := self.behaviour_of(schedule)) is not self.prepayment:
            return replace(self, prepayment=own).valuation(schedule, oas)
        is_plain = not (self.default or own.shortens) and own.refinancing_cost is None
        if schedule.floating_columns and self.simulation and self.compiled and is_plain:
            from mortval.engines.floating_on_paths import FloatingPathValuation

            paths = self.simulation, self._months(schedule.timeline)
            return FloatingPathValuation(schedule, own, oas, self.valuation, *paths)
        if schedule.floating_columns and (
            self.simulation or self.prepayment.shortens or (self.lattice and not self.compiled)
        ):
            from mortval.engines.per_loan import PerLoanValuation

            return PerLoanValuation(schedule, self.prepayment, oas, self.valuation)
        if self.simulation:
            return self.on_paths(schedule, oas)
        if self.default:
            from mortval.engines.default_overlay import DefaultOverlay

            paying = replace(self, default=None).valuation(schedule, oas)
            return DefaultOverlay(paying, self.default, self.curve)
        if self.prepayment.shortens:
            return CurtailmentValuation(schedule, self.prepayment, oas, self.curve)
        if self.lattice is None:
            return DiscountingValuation(schedule, self.prepayment, oas, self.curve)
        if len(self.prepayment.by_group()) > 1:
            from mortval.engines.borrower_mix import BorrowerMix

            return BorrowerMix(
                self.prepayment,
                lambda each: replace(self, prepayment=each).valuation(schedule, oas),
            )
        if self.values_options(schedule) or not self.lattice.recombines:
            from mortval.engines.lattice.multi_option import MultiOptionValuation

            return MultiOptionValuation(schedule, self.prepayment, oas, self.lattice)
        if schedule.floating_columns:
            from mortval.engines.lattice.floating_batch import FloatingBatchValuation

            return FloatingBatchValuation(
                schedule, self.prepayment, oas, self.fine_lattice or self.lattice
            )
        if schedule.follows_rates:
            from mortval.engines.lattice.floating_valuation import FloatingLatticeValuation

            return FloatingLatticeValuation(
                schedule, self.prepayment, oas, self.fine_lattice or self.lattice
            )
        return FixedLatticeValuation(
            schedule, self.prepayment, oas, self.curve, self.lattice, self.compiled
        )

    def behaviour_of(self, schedule: Schedule) -> Prepayment:
        """The prepayment model of some loans. A CPR of their own replaces the deal's."""
        model = self.prepayment
        if schedule.own.cpr is None or isinstance(model, OwnCpr):
            return model
        effect = "shorten-term" if model.shortens else "lower-payment"
        return OwnCpr.model_construct(
            multiplier=model.multiplier,
            multiplier_by_month=model.multiplier_by_month,
            effect=effect,
        )

    def values_options(self, schedule: Schedule) -> bool:
        """Whether this pricer values the schedule's embedded options besides full redemption."""
        has_model = bool(self.lattice or self.simulation)
        return has_model and options_need_valuing(schedule, self.prepayment)

    def on_paths(self, schedule: Schedule, oas: float = 0.0) -> "MonteCarloValuation":
        """The Monte Carlo valuation of a schedule at a spread. It needs a `simulation`."""
        from mortval.engines.monte_carlo.valuation import MonteCarloValuation

        assert self.simulation is not None
        if (own := self.behaviour_of(schedule)) is not self.prepayment:
            return replace(self, prepayment=own).on_paths(schedule, oas)
        wanted, pilot = (schedule, self.prepayment, oas, self.simulation), self.pilot
        made = pilot and (pilot.schedule, pilot.prepayment, pilot.oas, pilot.simulation)
        if pilot and made == wanted and pilot.default == self.default:
            return pilot
        months = self._months(schedule.timeline)
        is_plain = (
            len(schedule.rates) == 1 and not schedule.follows_rates and schedule.every is None
        )
        if self.values_options(schedule):
            from mortval.engines.monte_carlo.multi_option import MultiOptionPathValuation

            return MultiOptionPathValuation(*wanted, months, self.default)
        if self.compiled and self.prepayment.needs_paths and is_plain:
            from mortval.engines.monte_carlo.batch_valuation import MonteCarloBatchValuation

            return MonteCarloBatchValuation(*wanted, months, self.default)
        return MonteCarloValuation(*wanted, months, self.default)

    def by_path(self, schedule: Schedule) -> "MonteCarloValuation | PerLoanValuation":
        """A valuation that gives flows on each path, of any of a tape's batches."""
        if schedule.floating_columns:
            return cast("PerLoanValuation", self.valuation(schedule))
        return self.on_paths(schedule)

    def _months(self, timeline: Timeline) -> Ints:
        """Each payment's calendar month, with January as 0."""
        if timeline.dates:
            return np.array([day.month - 1 for day in timeline.dates])
        return (self.month + np.ceil(12 * timeline.times - 1e-6).astype(np.intp)) % 12
