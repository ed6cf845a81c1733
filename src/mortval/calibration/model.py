"""The rate model: which quotes decide its open parameters, and how well it fits them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from mortval.calibration.bond_volatilities import BondVolatilities
from mortval.calibration.history import RateSample
from mortval.calibration.lattice_tables import tree_period
from mortval.calibration.report import FitReport, FitRow, counted, in_bp, root_mean_square
from mortval.calibration.yield_volatilities import fit_yield_volatilities
from mortval.core.errors import KeyPath, Problem, input_error
from mortval.core.result import Cell, Table
from mortval.core.units import show_period
from mortval.deal.deal import Deal
from mortval.engines.settings import TreeEngine
from mortval.market.curve import build_curve
from mortval.market.market import OPTION_KEYS, QUOTE_KEYS, Market
from mortval.models.hjm import Hjm
from mortval.models.lognormal import BlackDermanToy
from mortval.models.model import Model

_POOR_FIT, _POOR_QUOTE = 0.05, 0.15  # shares of the quoted volatility: overall, and for any one
_HIGHEST_VOLATILITY = {False: 0.1, True: 1.5}  # that a file may state, by whether it is lognormal


def fit_rate_model(deal: Deal) -> tuple[Model | None, list[FitReport]]:
    """The rate model fitted to the best evidence there is, and reports on all the evidence.

    The model's own yield volatilities come first; then options, bonds' volatilities, history.
    """
    market, reports = deal.market, []
    model: Model | None = deal.model
    if isinstance(model, BlackDermanToy) and model.yield_volatility and market.curve:
        tree = deal.engine if isinstance(deal.engine, TreeEngine) else None
        period = tree_period(deal) if tree else 0.0
        model, report = fit_yield_volatilities(model, market.curve, tree, period)
        reports.append(report)
    if market.curve and any(getattr(market, key) for key in QUOTE_KEYS):
        # Without the loan's own spread and price, so that deals in a batch share the fit.
        shared = {key: getattr(market, key) for key in ("curve", *QUOTE_KEYS)}
        model, more = _against_quotes(model, Market.model_construct(**shared))
        reports += more
    if market.history and market.history.tenors:
        if isinstance(model, Hjm) and model.open_parameters:
            from mortval.calibration.hjm import fit_hjm_factors

            model, report = fit_hjm_factors(model, market.history, deal.as_of)
        else:
            message = (
                "are used only for var's historical figure; to estimate factors, set "
                "model: {type: hjm}"
            )
            report = FitReport(warnings=[Problem(message, ("market", "history", "tenors"))])
        reports.append(report)
    elif market.history:
        sample = RateSample.of(market.history, deal.as_of)
        reports.append(sample.report())
        if model and model.open_parameters and not getattr(model, "yield_volatility", None):
            model = _from_history(model, sample)
            reports.append(FitReport(f"volatility estimated from {sample.about}"))
    if model and not model.open_parameters:
        reports.insert(
            0, _parameter_report(model, [row for report in reports for row in report.rows])
        )
    return model, reports


@lru_cache(maxsize=32)
def _against_quotes(
    model: Model | None, market: Market
) -> tuple[Model | None, tuple[FitReport, ...]]:
    """The model fitted to option quotes, or else bond volatilities, with reports on each."""
    from mortval.calibration.least_squares import Targets, fit_model
    from mortval.calibration.option_quotes import OptionQuotes

    assert market.curve is not None
    curve, reports = build_curve(market.curve), []
    groups: list[Targets] = []
    if any(getattr(market, key) for key in OPTION_KEYS):
        groups.append(OptionQuotes(market, curve))
        if model is None or not model.fittable:
            message = "the option quotes are not used; to fit them, set model: hull-white"
            reports.append(FitReport(warnings=[Problem(message, groups[0].paths[0][:2])]))
    if market.bond_volatilities:
        groups.append(bonds := BondVolatilities(market, curve))
        reports.append(FitReport(tables={"bond_volatilities": bonds.table()}))
    if model is None or not model.fittable:
        return model, tuple(reports)

    for targets in groups:
        names, warnings = model.open_parameters, list[Problem]()
        if names:
            model, warnings = fit_model(model, targets)
        rows = targets.rows(model)
        warnings += _poor_fit_warnings(rows, targets.normal_vols.tolist(), targets.paths)
        if left_out := [k for k, row in enumerate(rows) if row.rate_error is None]:
            message = (
                f"{counted(len(left_out), 'quote')}, starting with the "
                f"{rows[left_out[0]].instrument}, left out: too far from the money for the "
                f"{'lattice' if model.has_lattice else 'paths'}"
            )
            warnings.append(Problem(message, targets.paths[left_out[0]]))
        if curve.last_point and targets.horizon > curve.last_point * 1.01:
            message = (
                f"ends at {show_period(curve.last_point)}, but the model's quotes run to "
                f"{show_period(targets.horizon)}, so it is extrapolated. Add a longer point"
            )
            warnings.append(Problem(message, ("market", "curve")))
        what = " and ".join(names).replace("_", " ")
        note = f"{what} fitted to {targets.about}, RMS error {in_bp(root_mean_square(rows))}"
        reports.append(FitReport(note if names else None, rows=rows, warnings=warnings))
    return model, tuple(reports)


def _poor_fit_warnings(
    rows: Sequence[FitRow], normal_vols: Sequence[float], paths: Sequence[KeyPath]
) -> Iterator[Problem]:
    shares = [abs(row.rate_error or 0) / vol for row, vol in zip(rows, normal_vols, strict=True)]
    error, worst = root_mean_square(rows), shares.index(max(shares))
    if error > _POOR_FIT * sum(normal_vols) / len(rows) or shares[worst] > _POOR_QUOTE:
        miss = rows[worst].rate_error or 0
        yield Problem(
            f"the model's fit is poor: its RMS error is {in_bp(error)} of normal volatility, and "
            f"it is {in_bp(miss)} {'over' if miss > 0 else 'under'} the "
            f"{in_bp(normal_vols[worst])} of the {rows[worst].instrument}. "
            "Check that quote, or keep those nearest to the loan's life",
            paths[worst],
        )


def _from_history(model: Model, sample: RateSample) -> Model:
    kind = model.model_copy(update={"volatility": 0.0}).dynamics()
    volatility = sample.short_rate_volatility(kind)
    if volatility > _HIGHEST_VOLATILITY[kind.elasticity > 0]:
        raise input_error(
            f"gives {model.type} a volatility of {volatility:.1%}, which is past its limit. "
            "Check the rates; if they come near zero, use hull-white or a model.shift",
            "market",
            "history",
        )
    return model.model_copy(update={"volatility": volatility})


def _parameter_report(model: Model, rows: Sequence[FitRow]) -> FitReport:
    """The report of a model's parameters. A piecewise volatility has a table, not a field."""
    fields: dict[str, Cell] = {
        name: value for name, value in model.parameters.items() if isinstance(value, float)
    }
    report = FitReport(fields=fields | ({"model_error": root_mean_square(rows)} if rows else {}))
    pieces = getattr(model, "volatility", None)
    if not isinstance(pieces, tuple):
        return report
    years, values = zip(*pieces, strict=True)
    return replace(report, tables={"volatility": Table({"years": years, "volatility": values})})
