"""The `redemption` table: when a loan's borrower redeems."""

import math
from collections.abc import Sequence

import numpy as np

from mortval.analytics.tables.cashflows import period_columns
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.compounding import CompoundingName, from_continuous
from mortval.core.result import Table
from mortval.engines.lattice.bonds import bond_values
from mortval.engines.valuation import Valuation
from mortval.models.lattice import Lattice


def redemption_table(
    valuation: Valuation, lattice: Lattice | None, compounding: CompoundingName
) -> Table:
    """By payment: the fee, the chance of having redeemed, and the rates below which that pays."""
    schedule, boundaries = valuation.schedule, valuation.boundary_rates()
    fees = zip(schedule.fees[:, 0].tolist(), schedule.redeemable[:, 0], strict=True)
    return Table(
        {
            **period_columns(schedule.timeline),
            "years": schedule.timeline.times,
            "balance": schedule.balances[1:, 0],
            "fee_rate": [fee if allowed else None for fee, allowed in fees],
            "redeemed_probability": 1 - valuation.surviving()[:, 0],
            "boundary_rate": boundaries,
            "boundary_mortgage_rate": _mortgage_rates(schedule, lattice, boundaries, compounding),
        }
    )


def _mortgage_rates(
    schedule: Schedule,
    lattice: Lattice | None,
    boundaries: Sequence[float | None],
    compounding: CompoundingName,
) -> list[float | None]:
    """At each boundary, the fixed rate at which the remaining balances would be worth par."""
    rates: list[float | None] = [None] * len(boundaries)
    if lattice is None or all(each is None for each in boundaries):
        return rates
    owed, frequency = schedule.balances[:, 0], schedule.timeline.frequency
    lengths = np.diff(schedule.timeline.yield_times, prepend=0.0)
    principals = bond_values(lattice, (schedule.receipts - schedule.interest)[:, 0].tolist())
    annuities = bond_values(lattice, (owed[:-1] * lengths).tolist())
    for k, boundary in enumerate(boundaries):
        if boundary is not None and owed[k + 1]:
            par = (owed[k + 1] - principals[k + 1]) / np.maximum(annuities[k + 1], 1e-300)
            nominal = np.interp(boundary, lattice.steps[lattice.payment_slices[k]].rates, par)
            rates[k] = float(
                from_continuous(frequency * math.log1p(nominal / frequency), compounding)
            )
    return rates
