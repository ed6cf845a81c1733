"""Fitting a deal: the curve, then the rate model, then the prepayment model."""

from collections.abc import Sequence

from mortval.behaviour.empirical import Empirical
from mortval.calibration.curve import curve_report
from mortval.calibration.model import fit_rate_model
from mortval.calibration.report import FitReport
from mortval.core.errors import error_path
from mortval.deal.deal import Deal, LoadedDeal


def fit_all(
    loaded: LoadedDeal, compare: bool, with_prices: bool = True
) -> tuple[Deal, list[FitReport]]:
    """The deal with its open parameters filled in, and a report for each thing fitted.

    With `compare`, terms that were given are set against their quotes too. `with_prices` is as in
    `settle_prepayment`.
    """
    deal, reports = loaded.deal, []
    if deal.market.curve:
        with error_path("market", "curve"):
            reports.append(curve_report(deal.market.curve))
    if compare or (deal.model and deal.model.open_parameters):
        model, more = fit_rate_model(deal)
        deal = deal.model_copy(update={"model": model})
        reports += more
    if deal.market.has_rate_histories:
        from mortval.calibration.administered import fit_administered

        deal, report = fit_administered(deal)
        reports.append(report)
    if loaded.observed and isinstance(deal.prepayment, Empirical):
        from mortval.calibration.prepayment import fit_prepayment

        cohort = deal.loans[0] if len(deal.loans) == 1 else None
        prepayment, report = fit_prepayment(
            deal.prepayment, loaded.observed, cohort, deal.as_of, compare
        )
        deal = deal.model_copy(update={"prepayment": prepayment})
        reports.append(report)
    if deal.follows_mortgage_rate:
        from mortval.calibration.behaviour import settle_prepayment

        deal, more = settle_prepayment(deal, with_prices)
        reports += more
    return deal, reports


def note_of(reports: Sequence[FitReport]) -> str | None:
    """The reports' notes of what was fitted to what, in one line; None if there are none."""
    return "; ".join(report.note for report in reports if report.note) or None
