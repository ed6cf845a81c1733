"""Simulated zero curves: what every model's paths offer.

Money rolls from step to step at the path's own one-step rate, and each move is drawn under the
measure of the bond that matures at its end. So discounting needs no integral of the short rate.
"""

from abc import ABC, abstractmethod
from copy import copy
from typing import ClassVar, Self

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.market.curve import Curve
from mortval.models.draws import Draws


class Paths(ABC):
    """One chunk of paths. Step 0 is today, and `times` holds every step's time in years."""

    # Whether the moves around the forward curve depend on that curve.
    depend_on_curve: ClassVar[bool] = True

    def __init__(self, curve: Curve, times: Floats, draws: Draws, factors: int) -> None:
        self.curve, self.times, self.draws = curve, times, draws
        self.shocks = draws.shocks(factors, len(times) - 1)  # [factor, step, path]
        self._matched: tuple[Floats, Floats] | None = None

    @abstractmethod
    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        """Minus the log of a bond's price, less the same on today's forward curve: [row, path].

        Row i is the bond that, at step `steps[i]`, has `tenors[i]` years to run.
        """

    @abstractmethod
    def states(self, step: int) -> Floats:
        """The state variables that the future depends on, for regressions: [variable, path]."""

    def shocks_between(self, start: int, end: int) -> Floats:
        """Each factor's move over some steps, as a standard normal: [factor, path]."""
        shocks: Floats = self.shocks[:, start:end]
        return shocks[:, 0] if end - start == 1 else shocks.sum(axis=1) / np.sqrt(end - start)

    def around(self, curve: Curve) -> Self:
        """The same moves around another curve, for paths that do not `depend_on_curve`."""
        self._moment_match()
        moved = copy(self)
        moved.curve = curve
        return moved

    def zero_rates(self, steps: Ints, tenors: Floats | float) -> Floats:
        """Continuous zero rates, [row, path]: row i is for `tenors[i]` years from `steps[i]`.

        Repeat a step to get its whole curve.
        """
        years = np.broadcast_to(np.maximum(tenors, 1e-6), steps.shape)
        now = self.times[steps]
        rates = self.excess_integrated_rate(steps, years)
        rates += (self.curve.integrated_rate(now + years) - self.curve.integrated_rate(now))[
            :, None
        ]
        rates /= years[:, None]
        return rates

    def discount(self, steps: Ints) -> Floats:
        """Discount factors from `steps` to today, [row, path]. A scramble's mean is the curve's."""
        discount = self.discount_ratios(steps)
        discount *= self.curve.discount(self.times[steps])[:, None]
        return discount

    def delayed_discount(self, steps: Ints, due: Floats, paid: Floats) -> Floats:
        """Discount factors for cash that is `due` at `steps` but `paid` later: [row, path]."""
        discount = self.excess_integrated_rate(steps, np.maximum(paid - due, 1e-6))
        np.divide(self.discount_ratios(steps), np.exp(discount, out=discount), out=discount)
        discount *= self.curve.discount(paid)[:, None] / self._scramble_means(discount)
        return discount

    def _scramble_means(self, ratios: Floats) -> Floats | float:
        """What to divide discount ratios by, so that each scramble reprices the curve."""
        return np.repeat(self.draws.by_scramble(ratios), 2**self.draws.bits, axis=1)

    def discount_ratios(self, steps: Ints) -> Floats:
        """Each path's discount factor over its scramble's mean: [row, path]."""
        return self._moment_match()[0][steps]

    def integrated_rate_between(self, starts: Ints, ends: Ints) -> Floats:
        """The log of what 1 grows to from a start to an end, at the start's rate: [row, path].

        It includes the scramble's correction to the curve, so a floating loan stays at par.
        """
        years = self.times[ends] - self.times[starts]
        corrections = self._moment_match()[1]
        integrated = self.excess_integrated_rate(starts, years)
        forward = np.subtract(*map(self.curve.integrated_rate, self.times[[ends, starts]]))
        by_scramble = integrated.reshape(len(years), len(self.draws.scrambles), -1)
        by_scramble += (corrections[ends] - corrections[starts] + forward[:, None])[..., None]
        return by_scramble.reshape(len(years), -1)

    def _moment_match(self) -> tuple[Floats, Floats]:
        """The moment match to the curve, worked out once.

        These are the discount factors over the curve's, [step, path], and the log of each
        scramble's mean before scaling, [step, scramble].
        """
        if self._matched is None:
            lengths = np.diff(self.times)
            excess = self.excess_integrated_rate(np.arange(len(lengths)), lengths)
            logs = np.zeros((len(self.times), self.draws.paths))
            for step, row in enumerate(excess):  # far quicker than cumsum down the rows
                np.subtract(logs[step], row, out=logs[step + 1])
            ratios = np.exp(logs, out=logs).reshape(len(logs), len(self.draws.scrambles), -1)
            means = ratios.mean(axis=2)
            ratios /= means[:, :, None]
            self._matched = logs, np.log(means)
        return self._matched
