"""`Valuation`, the interface through which every engine gives a schedule's values and flows."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.flows import Flows, itemised


class PricedFlows(NamedTuple):
    """Flows weighted by what cash is worth where they occur, so today's curve values them right."""

    flows: Flows
    openings: Floats  # the opening balance, as it counts for later cash: [periods on, period, loan]
    rate_lock: Floats  # today's value of a reflection period, in the period that opens it


class Valuation(ABC):
    """One schedule under one behaviour and spread. Figures are computed when first asked for."""

    def __init__(self, schedule: Schedule, prepayment: Prepayment, oas: float) -> None:
        self.schedule, self.prepayment, self.oas = schedule, prepayment, oas

    @abstractmethod
    def values(self) -> Floats:
        """Each loan's value to the lender, in the schedule's currency, with accrued interest."""

    @abstractmethod
    def straight_values(self) -> Floats:
        """Each loan's straight value: its value if nobody could prepay."""

    @abstractmethod
    def surviving(self) -> Floats:
        """The probability of not having redeemed, for any reason: [period, loan]."""

    @abstractmethod
    def flows(self) -> Flows:
        """The expected flows: [period, loan]."""

    def itemised_flows(self) -> Flows:
        """The expected flows as a result shows them: planned overpayments count as prepayment."""
        return itemised(self.flows(), self.schedule)

    def replicates(self) -> Floats:
        """Independent estimates whose mean is the value, [replicate, loan]; one if it is exact."""
        return self.values()[None]

    def replicates_alone(self) -> Floats:
        """`replicates`, for a caller that will want no flows, which may be quicker."""
        return self.replicates()

    def priced_flows(self, lag: int, delays: Floats) -> PricedFlows | None:
        """The flows as priced, if each period's cash is so many years late.

        Openings are for cash due 0 to `lag` periods on. None if the flows ignore rates.
        """
        return None

    def sides(self) -> Floats:
        """One loan's value to the lender, and its cost to a borrower who pays to refinance.

        Only the lattice tells the two apart.
        """
        raise NotImplementedError

    def bias_bound(self) -> float | None:
        """The most that one loan's borrowers lose by a fitted exercise rule, if they follow one."""
        return None

    def boundary_rates(self) -> list[float | None]:
        """The one-step rate below which the first loan redeems, by period, where there is one."""
        return [None] * len(self.schedule.interest)


def standard_error(replicates: Floats) -> Floats:
    """The standard error of the mean along the last axis.

    For a difference, subtract replicate by replicate first.
    """
    error: Floats = replicates.std(axis=-1, ddof=1) / replicates.shape[-1] ** 0.5
    return error
