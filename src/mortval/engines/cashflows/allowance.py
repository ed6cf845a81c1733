"""What a borrower with a yearly allowance can do after a payment, from each state of the loan.

A state is the share of the scheduled balance that is still owed, and whether this year's allowance
has been used. State 0 is today's. Amounts are per 1 of scheduled balance.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mortval.contracts.fees.fee_schedule import FeeSchedule
from mortval.contracts.fees.rules import RedemptionState
from mortval.core.arrays import Bools, Floats

LEVEL_SPACING = 0.025  # of the balance; values between levels are interpolated


class Transition(NamedTuple):
    """One way to repay some or all of the loan, and the state that it leads to."""

    share: float | Floats  # of the borrowers, those who must make it or who may; or [path, 1]
    optional: bool
    repaid: Floats  # [state]
    fee: Floats | float = 0.0  # [node, state]
    cost: Floats | float = 0.0  # to the borrower alone: [node, state]
    leads_to: Floats | None = None  # [state, next state]; None if the loan ends

    def worth(self, values: Floats, to_borrower: bool) -> Floats:
        """What is paid on making it, plus the `values` of where it leads: [node, state]."""
        paid = self.repaid + self.fee + (self.cost if to_borrower else 0.0)
        return paid if self.leads_to is None else paid + values @ self.leads_to.T

    def carried(self, weights: Floats, moving: Floats) -> Floats:
        """The `weights` on the states, once the part `moving` of them has made it."""
        return weights - moving + (0.0 if self.leads_to is None else moving @ self.leads_to)


@dataclass(frozen=True, eq=False)
class AllowanceStates:
    """A loan's states: each level of balance with the allowance unused, then each with it used."""

    levels: Floats  # falling from 1
    owed: Floats  # [state]
    used: Bools  # [state]

    @classmethod
    def single(cls, has_allowance: bool) -> "AllowanceStates":
        """The one state of a loan that is only ever repaid whole."""
        return cls(np.ones(1), np.ones(1), np.array([not has_allowance]))

    @classmethod
    def for_allowance(cls, free: float, spacing: float) -> "AllowanceStates":
        """States on levels where repaying the share `free` lands, so a level balance is exact."""
        spacing = free / round(free / spacing) if free > spacing else spacing
        levels = np.append(1 - spacing * np.arange(math.ceil(1 / spacing - 1e-9)), 0.0)
        return cls(levels, np.tile(levels, 2), np.repeat([False, True], len(levels)))

    @property
    def renewal(self) -> Floats:
        """The transition into a new loan year, which renews the allowance: [state, next state]."""
        renewed: Floats = np.eye(len(self.owed))[np.arange(len(self.owed)) % len(self.levels)]
        return renewed

    def fees(self, fee_schedule: FeeSchedule, leaving: RedemptionState) -> Floats:
        """The fee for redeeming all that is owed, per 1 of scheduled balance: [node, state]."""
        scheduled = np.maximum(leaving.owed[:, None], 1e-300)
        scaled = replace(
            leaving,
            owed=scheduled * self.owed,
            yearly_interest=leaving.yearly_interest[:, None] * self.owed,
            lost_interest=leaving.lost_interest[:, None],
        )
        fees: Floats = fee_schedule.fees(scaled, allowance_left=~self.used) / scheduled
        return fees

    def using_allowance(self, fee_schedule: FeeSchedule, moment: int) -> tuple[Floats, Floats]:
        """What each state may repay free of fee, and the transition: [state, next state]."""
        scheduled = max(float(fee_schedule.expected.owed[moment]), 1e-300)
        repaid = self.owed * fee_schedule.free_share(moment, scheduled * self.owed) * ~self.used
        count = len(self.levels)
        places = np.interp(repaid - self.owed, -self.levels, np.arange(count))
        weights = np.maximum(1 - np.abs(places[:, None] - np.arange(count)), 0.0)
        return repaid, np.hstack((np.zeros_like(weights), weights))
