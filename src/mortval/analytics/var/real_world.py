"""Real-world paths: the risk-neutral ones, with a drift from the market price of risk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.models.draws import Draws
from mortval.models.model import Model
from mortval.models.paths.gaussian import cholesky


@dataclass(frozen=True, kw_only=True)
class RealWorldDraws(Draws):
    """Monthly shocks with a drift. A positive price of risk is a term premium: rates drift down."""

    prices: tuple[tuple[int, float], ...]  # by shock: its yearly Sharpe ratio

    def shocks(self, factors: int, steps: int) -> Floats:
        shocks = super().shocks(factors, steps).copy()
        for shock, price in self.prices:
            shocks[shock] -= price / math.sqrt(12)
        return shocks


def in_real_world(draws: Draws, model: Model, prices: Sequence[float]) -> Draws:
    """The draws under a market price of risk for each of the model's factors, if any is given."""
    if not any(prices):
        return draws
    shocks = model.factor_shocks()
    if len(prices) != len(shocks):
        message = f"give {len(shocks)}, one for each of the model's factors, and not {len(prices)}"
        raise input_error(message, file="--price-of-risk")
    # The shocks are independent, and the factors are mixes of them.
    root = cholesky(model.factor_correlations()[None])[0]
    drifts = np.linalg.lstsq(root, prices, rcond=None)[0]
    if not np.allclose(root @ drifts, prices):
        raise input_error(
            "must agree for factors that always move together", file="--price-of-risk"
        )
    return RealWorldDraws(**vars(draws), prices=tuple(zip(shocks, drifts.tolist(), strict=True)))
