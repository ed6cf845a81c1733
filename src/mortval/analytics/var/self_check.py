"""Checking a value at risk against full revaluation, on a few paths near it."""

from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.methods import USUAL_EFFORT, Effort
from mortval.analytics.horizon.paths import CheckPoints
from mortval.analytics.var.losses import Exposure, Losses
from mortval.analytics.var.measures import quantile
from mortval.core.arrays import Floats
from mortval.models.draws import Draws
from mortval.positions.book import BookPosition

TOLERANCE = 0.05  # of the value at risk: a larger error is warned of
_NEGLIGIBLE = 1e-6  # of the gross value: a smaller error counts as none
_CHECKED = 16  # paths
_REFINED_EFFORT = 4


class CheckedLosses(NamedTuple):
    """The losses on all paths, and how far full revaluation would move their value at risk."""

    exposure: Exposure
    losses: Losses
    error: float  # in currency, and never negative


def checked_losses(
    book: BookPosition, horizon: int, draws: Draws, confidence: float
) -> CheckedLosses:
    """The book's losses, found again with more effort if their error is over half the tolerance."""

    def attempt(effort: Effort) -> tuple[CheckedLosses, Effort]:
        exposure = Exposure(book, horizon, draws, effort)
        losses = exposure.losses()
        points, peaks = _near_the_quantile(exposure, losses, confidence)
        valuation, sampling = exposure.valuation_errors(points), exposure.sampling_error(points)
        full = np.maximum(peaks - valuation - sampling, 0.0)
        error = abs(float((full - np.maximum(peaks, 0.0)).mean()))
        error *= error > _NEGLIGIBLE * float(np.abs(book.value().by_part).sum())
        allowed = TOLERANCE / 2 * float(quantile(losses.by_month[-1], confidence))
        needs = (
            exposure.can_refine and abs(valuation.mean()) > allowed / 2,
            abs(sampling) > allowed / 2,
        )
        more = Effort(*(_REFINED_EFFORT if error > allowed and each else 1 for each in needs))
        return CheckedLosses(exposure, losses, error), more

    checked, more = attempt(USUAL_EFFORT)
    return checked if more == USUAL_EFFORT else attempt(more)[0]


def _near_the_quantile(
    exposure: Exposure, losses: Losses, confidence: float
) -> tuple[CheckPoints, Floats]:
    """The first chunk's paths nearest the value at risk, in their worst months, and those losses.

    If almost no path loses, these are among the nearest to losing.
    """
    peaks = losses.peak[: exposure.first_chunk.columns]
    distances = np.abs(peaks - quantile(losses.peak, confidence))
    columns = np.argsort(distances, kind="stable")[:_CHECKED]
    return CheckPoints(losses.peak_month[columns].astype(np.intp), columns), peaks[columns]
