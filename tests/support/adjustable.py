"""An adjustable loan's value by backward induction over the short rate and the coupon.

It shares nothing with the regression on paths but the lattice of rates.
"""

import numpy as np

from mortval.engines.settings import LatticeEngine
from mortval.market.curve import build_curve


def capped_adjustable_value(deal, rate, fixed, months, margin, move, ceiling):
    """Per 1 lent, for an annuity with optimal borrowers, reset yearly after `fixed` months."""
    times = np.arange(1, months + 1) / 12
    curve = build_curve(deal.market.curve)
    lattice = LatticeEngine(resolution=2).build(deal.model.dynamics(), curve, times)
    coupons = np.unique(np.append(np.arange(-0.12, ceiling, 0.001), [rate, ceiling]))
    monthly = np.where(abs(coupons) < 1e-6, 1e-6, coupons) / 12
    values = np.ones((lattice.nodes_after(months - 1), len(coupons)))
    bond = np.ones(len(values))  # which matures at the next reset
    for k in reversed(range(months)):
        principal = monthly / ((1 + monthly) ** (months - k) - 1)
        kept = (1 - principal) * np.minimum(values, 1.0)
        values = lattice.roll_back_period(k, monthly + principal + kept)
        bond = lattice.roll_back_period(k, bond)
        if k % 12 == 0 and k >= fixed:
            index = 12 * (bond ** (-1 / 12) - 1)
            new = np.clip(index[:, None] + margin, coupons - move, coupons + move)
            values = np.array([np.interp(x, coupons, v) for x, v in zip(new, values, strict=True)])
            bond = np.ones(len(bond))
    return float(np.interp(rate, coupons, values[0]))
