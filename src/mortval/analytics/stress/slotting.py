"""Notional repricing cash flows, and the standardised framework's 19 buckets for them."""

import math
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


def mean_cpr(flows: ExpectedFlows) -> float:
    """The one yearly speed that matches the flows' prepayment, weighted by balance."""
    exposure = float(balances_of(flows)[0] @ np.diff(flows.times, prepend=0.0))
    return -math.expm1(-float(flows.sum_of("prepayment").sum()) / exposure) if exposure > 0 else 0.0


def with_speeds_scaled(flows: ExpectedFlows, multiple: float) -> ExpectedFlows:
    """The flows if each period's CPR were multiplied, and all later amounts kept in proportion."""
    (opening, closing), prepaid = balances_of(flows), flows.sum_of("prepayment")
    years, exposed = np.diff(flows.times, prepend=0.0), closing + prepaid
    kept = 1 - np.clip(share_of(prepaid, exposed), 0.0, 1 - 1e-12)
    scaled = (1 - np.minimum(multiple * (1 - kept ** (1 / years)), 1.0)) ** years
    after = np.cumprod(scaled / kept)
    before = np.append(1.0, after[:-1])
    amounts = {name: before * each for name, each in flows.amounts.items()}
    amounts["prepayment"] = before * exposed * (1 - scaled)
    amounts["fee"] = flows.sum_of("fee") * share_of(amounts["prepayment"], prepaid)
    waiting = after * (opening[0] - flows.repricing.cumsum())
    return ExpectedFlows(flows.times, amounts, -np.diff(waiting, prepend=opening[0]))
