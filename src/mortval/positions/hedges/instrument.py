"""A struck hedge instrument, as fixed cash and at most one loan that the engines can value."""

from dataclasses import dataclass

import numpy as np

from mortval.contracts import hedges
from mortval.core.arrays import Floats
from mortval.engines.lattice.bonds import bond_values
from mortval.engines.lattice.rollback import american_value
from mortval.market.curve import Curve
from mortval.market.shifted import shifted_curve
from mortval.positions.hedges.legs import FloatingLeg, Leg
from mortval.positions.loans import LoanPosition
from mortval.pricing.expected_flows import ExpectedFlows
from mortval.pricing.scenario import Scenario


@dataclass(frozen=True, eq=False)
class HedgeInstrument:
    """An instrument on the bare `curve`, per 1 of notional."""

    name: str
    rate: float  # or its strike
    terms: hedges.Instrument
    curve: Curve
    cash: ExpectedFlows  # fixed, with a floating leg as its equivalent
    loan: LoanPosition | None = None
    loan_weight: float = 0.0  # zero if the instrument is the right to sell that loan at par
    fixed: Leg | None = None  # of a swap or a bond
    floating: FloatingLeg | None = None  # of a swap, or under a cap or a floor
    sign: int = 1  # -1 if it pays the fixed rate

    def value(self, scenario: Scenario) -> Floats | float:
        """The value in a scenario. A simulated one is its replicates."""
        value = cash_value(self.cash, self.curve, scenario)
        if self.loan is None:
            return value
        if not self.loan_weight:
            return _bermudan_put_value(self.loan, scenario)
        return value + self.loan_weight * self.loan.value(scenario).replicates

    @property
    def accrued(self) -> float:
        """The net interest that has accrued in the running period."""
        if self.fixed is None:
            return 0.0
        floating = self.floating.accrued if self.floating else 0.0
        return self.sign * (self.rate * self.fixed.elapsed - floating)


def curve_at(curve: Curve, scenario: Scenario) -> Curve:
    """The curve under a scenario's shift."""
    return shifted_curve(curve, scenario.shift) if scenario.shift else curve


def cash_value(flows: ExpectedFlows, curve: Curve, scenario: Scenario) -> float:
    """The value of fixed cash in a scenario. What is due today earns interest as time passes."""
    ahead = flows.times - scenario.elapsed
    return float(flows.cash @ curve_at(curve, scenario).discount(np.abs(ahead)) ** np.sign(ahead))


def _bermudan_put_value(loan: LoanPosition, scenario: Scenario) -> float:
    """The value of an option to sell the loan at par wherever its borrower could buy it back."""
    schedule, lattice = loan.holding.single, loan.pricer_at(scenario).lattice
    assert schedule and lattice
    _, *bonds = bond_values(lattice, schedule.receipts[:, 0].tolist())
    exercisable = zip(schedule.balances[1:, 0], bonds, schedule.redeemable[:, 0], strict=True)
    return american_value(
        lattice, [owed - bond if may else None for owed, bond, may in exercisable]
    )
