"""Kiyama's own revaluation, for `paper_var`: each month's forward rates come true."""

from collections.abc import Sequence

import numpy as np

from mortval.analytics.horizon.exact import FixedFlowValuer
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.analytics.horizon.regression.flows import HoldingFlows, PathFlows
from mortval.analytics.horizon.regression.spliced import BLOCK_BITS, SplicedChunk
from mortval.core.arrays import Floats, Ints
from mortval.market.administered import Administered
from mortval.market.curve import Curve

_SAMPLED = 256  # paths valued in each month
_KNOTS = np.array([-2.5, -1.8, -1.2, -0.6, 0.0, 0.6, 1.2, 1.8, 2.5])  # in standard deviations


class ForwardPremium:
    """A position's value on forward rates, less what is owed, from where each path has brought it.

    It is worked out on a sample of the first chunk's paths in each month, and regressed on those.
    `expected` values today's expected cash. Payments fall `due` at these times, before any delay.
    """

    def __init__(
        self,
        flows: HoldingFlows,
        expected: FixedFlowValuer,
        curve: Curve,
        due: Floats,
        rules: Sequence[Administered],
    ) -> None:
        self._flows, self._expected, self._curve, self._due = flows, expected, curve, due
        self._rules, self.months = rules, expected.months
        self._fits: dict[int, tuple[Floats, Floats, Floats]] = {}

    def _regressors(
        self, paths: HorizonPaths, month: int, principal: Floats, interest: Floats
    ) -> Floats:
        """The variables that explain the value, all known by the month's end: [regressor, path]."""
        paid = int(np.count_nonzero(self.months <= month))
        rates = paths.curves.integrated_rate(month, np.array([1 / 12, 2.0, 10.0]))
        known = (principal[:paid].sum(axis=0), interest[min(paid, len(interest) - 1)] * (paid > 0))
        administered = (paths.past.states(rule)[month] for rule in self._rules)
        gaps = [each.rate - each.anchor for each in administered]
        return np.array([self._expected.value(paths, month), *rates, *known, *gaps])

    def _fit(self, paths: HorizonPaths, principal: Floats, interest: Floats) -> None:
        months = range(min(paths.horizon + 1, int(self.months[-1])))
        regressors = {
            month: self._regressors(paths, month, principal, interest) for month in months
        }
        observed = {month: _sample_paths(each) for month, each in regressors.items()}
        chunk = SplicedChunk(paths, self._curve, self._due, observed)
        cash = np.split(self._flows.on(chunk).cash, len(observed), axis=1)
        for (month, sampled), ahead in zip(observed.items(), cash, strict=True):
            later, each = self.months > month, regressors[month]
            tenors = self._expected.times[later] - month / 12
            values = (
                paths.curves.bonds(month, tenors, self._expected.spread)[:, sampled] * ahead[later]
            ).sum(axis=0)
            centre, scale = each.mean(axis=1, keepdims=True), each.std(axis=1, keepdims=True)
            scale = np.where(scale > 1e-9 * np.abs(centre), scale, np.inf)
            weights = np.linalg.lstsq(
                _basis((each[:, sampled] - centre) / scale).T, values, rcond=1e-6
            )[0]
            self._fits[month] = centre, scale, weights

    def premiums(self, paths: HorizonPaths, flows: PathFlows) -> Floats:
        """The value plus the principal repaid so far, [month, path], from the paths' `flows`."""
        if not self._fits:
            self._fit(paths, flows.principal, flows.interest)
        premiums = np.zeros((paths.horizon + 1, paths.columns))
        for month, premium in enumerate(premiums):
            premium += flows.principal[: np.count_nonzero(self.months <= month)].sum(axis=0)
            if month in self._fits:
                centre, scale, weights = self._fits[month]
                regressors = self._regressors(paths, month, flows.principal, flows.interest)
                premium += weights @ _basis((regressors - centre) / scale)
        return premiums


def _sample_paths(regressors: Floats) -> Ints:
    """The paths to regress on: each regressor's extremes, and an even sample by the first one."""
    order = np.argsort(regressors, axis=1, kind="stable")
    extremes = np.hstack((order[:, :4], order[:, -4:])).ravel()
    even = np.linspace(0, regressors.shape[1] - 1, _SAMPLED - len(extremes)).astype(np.intp)
    assert _SAMPLED % 2**BLOCK_BITS == 0
    return np.append(extremes, order[0, even])


def _basis(regressors: Floats) -> Floats:
    """Basis functions, [function, path]: a linear spline in regressor 0, and a quadratic in all."""
    first, second = np.triu_indices(len(regressors))
    hinges = np.maximum(regressors[0] - _KNOTS[:, None], 0.0)
    return np.vstack(
        (np.ones(regressors.shape[1]), regressors, hinges, regressors[first] * regressors[second])
    )
