"""The `calibrate` command: fits all that a deal leaves open, and shows the fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mortval.calibration.curve import curve_table, fitted_curve_terms, par_frequency
from mortval.calibration.fit import fit_all, note_of
from mortval.calibration.lattice_tables import lattice_report
from mortval.calibration.report import FitRow
from mortval.core.errors import Problem
from mortval.core.result import Cell, Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal


@dataclass(frozen=True)
class Calibration(Result):
    """A result that also holds what was fitted, under the keys that a deal gives them."""

    fitted: Mapping[str, object] = field(default_factory=dict)


def calibrate(loaded: LoadedDeal, workers: Workers) -> Result:
    """The fit of a deal's curve and models. Each part adds its fields, tables and rows of `fit`."""
    deal, parts = fit_all(loaded, compare=True)
    curve, model = deal.market.curve, deal.model
    model = None if model is None or model.open_parameters else model
    if curve and model:
        parts.append(lattice_report(loaded, curve, model))

    summary: dict[str, Cell] = loaded.heading()
    tables = {"curve": curve_table(curve)} if curve else {}
    if rows := [row for part in parts for row in part.rows]:
        tables["fit"] = Table(dict(zip(FitRow._fields, zip(*rows, strict=True), strict=True)))
    for part in parts:
        summary |= part.fields
        tables |= part.tables
    summary |= {
        "curve": (curve.name or curve.type) if curve else None,
        "curve_date": curve.date if curve else None,
        "par_frequency": par_frequency(curve) if curve else None,
        "model": model.type if model else None,
        "model_parameters": model.describe_parameters() if model else None,
        "calibration": note_of(parts),
    }
    warnings = [warning for part in parts for warning in part.warnings]
    if curve and curve.date and deal.valuation_date not in (None, curve.date):
        message = f"has no rates for {deal.valuation_date}, so those of {curve.date} are used"
        warnings.insert(0, Problem(message, ("market", "curve")))
    market = {
        "curve": curve and fitted_curve_terms(curve),
        "administered": deal.market.administered if "administered" in tables else None,
    }
    fitted = {
        "market": market if any(market.values()) else None,
        "model": model,
        "prepayment": deal.prepayment if loaded.observed or "coupon_stack" in tables else None,
    }
    return Calibration(summary, tables, tuple(warnings), fitted)
