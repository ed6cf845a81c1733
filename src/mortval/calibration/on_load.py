"""Calibrating on the way: the step between reading a deal and running a command on it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mortval.core.errors import Problem
from mortval.core.result import Cell, Table
from mortval.deal.deal import Deal, LoadedDeal


class Calibrated(NamedTuple):
    """A deal with all its parameters filled in, and what its result says of that."""

    loaded: LoadedDeal
    warnings: tuple[Problem, ...] = ()
    fields: Mapping[str, Cell] = {}
    tables: Mapping[str, Table] = {}


def calibrate_on_load(loaded: LoadedDeal, with_prices: bool = True) -> Calibrated:
    """The deal, fitted. Without `with_prices`, speeds are forecasts and never implied ones."""
    if not (loaded.observed or loaded.deal.follows_mortgage_rate or _needs_fit(loaded.deal)):
        return Calibrated(loaded)
    from mortval.calibration.fit import fit_all, note_of

    deal, reports = fit_all(loaded, compare=False, with_prices=with_prices)
    shown = [report for report in reports if report.is_always_shown]
    fields = {name: cell for report in shown for name, cell in report.fields.items()}
    return Calibrated(
        replace(loaded, deal=deal),
        tuple(warning for report in reports for warning in report.warnings),
        fields | ({"calibration": note} if (note := note_of(reports)) else {}),
        {name: table for report in shown for name, table in report.tables.items()},
    )


def _needs_fit(deal: Deal) -> bool:
    """Whether the market or the rate model needs a fit. Without a curve neither is used."""
    curve, model = deal.market.curve, deal.model
    if curve is None:
        return False
    is_open = bool(model and model.open_parameters) or deal.market.has_rate_histories
    return getattr(curve, "fit", "exact") != "exact" or is_open
