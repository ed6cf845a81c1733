"""Notional repricing cash flows, and the standardised framework's 19 buckets for them."""

from datetime import date

import numpy as np

from mortval.analytics.stress.gap import BUCKET_ENDS, BUCKET_NAMES
from mortval.core.arrays import Floats
from mortval.core.dates import add_months, years_between
from mortval.core.units import DAYS_A_YEAR
from mortval.engines.cashflows.flows import share_of
from mortval.market.curve import Curve
from mortval.pricing.expected_flows import ExpectedFlows

MIDPOINTS = np.array(
    [0.0028, 0.0417, 0.1667, 0.375, 0.625, 0.875, 1.25, 1.75, *np.arange(2.5, 10), 12.5, 17.5, 25]
)
SLOT_NAMES = ["overnight", *BUCKET_NAMES]
OVERNIGHT: Floats = np.eye(len(MIDPOINTS))[0]


def slotted(times: Floats, amounts: Floats, today: date | None) -> Floats:
    """Amounts at times in years, totalled by bucket. A bucket includes its upper limit."""
    ends = [
        max(months / 12, years_between(today, add_months(today, months)) if today else 0.0)
        for months in BUCKET_ENDS
    ]
    buckets = np.searchsorted(np.array([1 / DAYS_A_YEAR, *ends]) + 1e-9, times)
    return np.asarray(np.bincount(buckets, amounts, len(MIDPOINTS)), float)


def notional_flows(flows: ExpectedFlows, curve: Curve) -> Floats:
    """The cash by payment, with each balance repaid as it reprices.

    Interest on it from then on counts only by its margin over the `curve`'s forward rates.
    """
    repriced = flows.repricing - flows.principal - flows.sum_of("loss")
    discount, floating = curve.discount(flows.times), repriced.cumsum()
    at_forwards = np.append(0.0, floating[:-1] * (discount[:-1] / discount[1:] - 1))
    return np.asarray(flows.cash + repriced - at_forwards)


def balances_of(flows: ExpectedFlows) -> tuple[Floats, Floats]:
    """The balance before each payment, and after it."""
    gone = flows.principal + flows.sum_of("loss")
    opening = gone[::-1].cumsum()[::-1]
    return opening, opening - gone


def matching_cpr(flows: ExpectedFlows, contractual: ExpectedFlows) -> float:
    """The one yearly speed that adds as much prepayment to the `contractual` flows.

    Only the time for which the rate is fixed counts, unless it floats from the start.
    """
    opening, closing = balances_of(contractual)
    fixed = share_of(opening[0] - contractual.repricing.cumsum(), closing) * (
        closing > 1e-9 * opening[0]
    )
    weights, years = (
        fixed if fixed.sum() > 1e-6 else np.ones(len(fixed)),
        np.diff(flows.times, prepend=0.0),
    )

    def kept_a_year(each: ExpectedFlows) -> float:
        prepaid = each.sum_of("prepayment")
        exposed = weights * (balances_of(each)[1] + prepaid)
        if (whole := float(exposed.sum())) <= 0:
            return 1.0
        return float(max(1 - weights @ prepaid / whole, 0.0) ** (whole / (exposed @ years)))

    return float(np.clip(1 - kept_a_year(flows) / max(kept_a_year(contractual), 1e-12), 0.0, 1.0))
