"""A curve moved by a scenario."""

from dataclasses import replace

import numpy as np

from mortval.core.terms import Points
from mortval.market.curve import Curve, CurveTerms, build_curve


def parallel(size: float) -> Points:
    """A parallel shift of zero rates by `size`, as points by tenor; none if it is zero."""
    return ((1.0, size),) if size else ()


def shifted_curve(curve: Curve, shift: Points) -> Curve:
    """The curve with `shift` added to its continuous zero rates.

    The shift is straight between its points, and flat beyond them.
    """
    tenors, sizes = np.array(shift).T
    return replace(
        curve,
        integrated_rate=lambda t: curve.integrated_rate(t) + np.interp(t, tenors, sizes) * t,
        unshifted=curve.unshifted or curve,
    )


def postponed_curve(curve: Curve, years: float) -> Curve:
    """The curve, seen from today, that will have today's rates by tenor after `years`."""
    return replace(
        curve,
        integrated_rate=lambda t: (
            curve.integrated_rate(np.minimum(t, years))
            + curve.integrated_rate(np.maximum(t - years, 0))
        ),
        unshifted=curve.unshifted or curve,
    )


class MovedCurve(CurveTerms):
    """Terms for a curve that is shifted, and then postponed. No file states these."""

    base: CurveTerms
    shift: Points
    postponed: float

    @classmethod
    def of(cls, base: CurveTerms, shift: Points = (), postponed: float = 0.0) -> CurveTerms:
        """The terms of `base`, shifted and then postponed by so many years; itself if neither."""
        if not (shift or postponed):
            return base
        about = {"type": base.type, **base.labels}
        return cls.model_construct(None, base=base, shift=shift, postponed=postponed, **about)

    def build(self) -> Curve:
        curve = (
            shifted_curve(build_curve(self.base), self.shift)
            if self.shift
            else build_curve(self.base)
        )
        return postponed_curve(curve, self.postponed) if self.postponed else curve
