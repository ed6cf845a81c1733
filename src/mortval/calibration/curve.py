"""The curve: how well it fits its quotes, and its rates by maturity."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from mortval.calibration.report import FitReport, FitRow, fit_row, in_bp, root_mean_square
from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.errors import Problem, input_error
from mortval.core.result import Cell, Table
from mortval.core.units import show_period
from mortval.market.bootstrap import CurveInstrument, par_rate
from mortval.market.curve import CurveTerms, build_curve
from mortval.market.parametric import NelsonSiegelCurve, SvenssonCurve
from mortval.market.quoted import QuotedCurve, ZeroCurve, fitted_formula
from mortval.market.traded import TradedCurve
from mortval.market.yields import Yields

_KEY = ("market", "curve")
_FORMULA_YEARS = 30.0  # how much is shown of a curve that has no end
_STANDARD_YEARS = np.concatenate(([1 / 12, 0.25, 0.75], np.arange(0.5, 10, 0.5), range(10, 101)))
_POOR_FIT, _POOR_QUOTE = 10e-4, 25e-4  # in yield: over all quotes, and for any one
_WILD_SHORT_END = 0.02  # a gap in zero rate between one month and the first quote


@lru_cache(maxsize=64)
def curve_report(terms: CurveTerms) -> FitReport:
    """The curve's fit report: any formula's parameters, and each quote against the curve."""
    curve = build_curve(terms)
    _require_believable(terms)
    if not isinstance(terms, QuotedCurve):
        return FitReport(fields=_parameters(terms))
    instruments = terms.instruments()
    quotes = Yields(instruments)
    errors = quotes.errors(curve.integrated_rate(quotes.times) / quotes.times).tolist()
    rows = [
        fit_row("curve", each.label, each.quote, each.quoted, each.requote(curve), error)
        for each, error in zip(instruments, errors, strict=True)
    ]
    error = root_mean_square(rows)
    if terms.fit == "exact":
        return FitReport(fields={"curve_error": error}, rows=rows)
    formula = fitted_curve_terms(terms)
    return FitReport(
        note=f"{terms.fit} curve fitted to {len(rows)} quotes, RMS error {in_bp(error)}",
        fields={**_parameters(formula), "curve_error": error},
        rows=rows,
        warnings=tuple(_warnings(formula, instruments, rows)),
    )


def fitted_curve_terms(terms: CurveTerms) -> CurveTerms:
    """Terms for this curve that need no fit: a formula's parameters, or rates by maturity."""
    if isinstance(terms, QuotedCurve) and terms.fit != "exact":
        return fitted_formula(terms)
    if not isinstance(terms, TradedCurve):
        return terms
    years = np.array([each.years for each in terms.instruments()])
    rates = build_curve(terms).integrated_rate(years) / years
    return ZeroCurve.model_construct(
        **terms.labels,
        interpolation=terms.interpolation,
        points=tuple(zip(years.tolist(), rates.tolist(), strict=True)),
    )


def par_frequency(terms: CurveTerms) -> str:
    """How often the bonds behind the table's par rates pay: as the curve's own quotes do."""
    if swaps := _swaps_alone(terms):
        return swaps.swap_frequency
    return getattr(terms, "frequency", None) or "semiannual"


def _swaps_alone(terms: CurveTerms) -> TradedCurve | None:
    return terms if isinstance(terms, TradedCurve) and terms.swaps and not terms.bonds else None


def _par_rates(terms: CurveTerms, years: Floats) -> Floats:
    """Par rates at these maturities, quoted as the curve's own swaps or bonds are."""
    curve, frequency = build_curve(terms), TIMES_A_YEAR[par_frequency(terms)]
    if swaps := _swaps_alone(terms):
        return np.array([swaps.swap(each, 0.0).requote(curve) for each in years.tolist()])
    return np.array([par_rate(curve, each, frequency) for each in years.tolist()])


def last_shown(terms: CurveTerms) -> float:
    """The longest maturity in a curve's tables, in years."""
    return build_curve(terms).last_point or _FORMULA_YEARS


def curve_table(terms: CurveTerms) -> Table:
    """Discount factors and zero, par and forward rates, at quoted and standard maturities.

    Zero and forward rates are continuous.
    """
    curve, years = build_curve(terms), _shown_years(terms)
    moment = 1e-6
    return Table(
        {
            "years": years,
            "discount": curve.discount(years),
            "zero_rate": curve.integrated_rate(years) / years,
            "par_rate": _par_rates(terms, years),
            # Just after each time, as some methods' forwards jump at a quote.
            "forward": (curve.integrated_rate(years + moment) - curve.integrated_rate(years))
            / moment,
        }
    )


def _shown_years(terms: CurveTerms) -> Floats:
    quoted = [each.years for each in terms.instruments()] if isinstance(terms, QuotedCurve) else []
    years = np.append(quoted, _STANDARD_YEARS[last_shown(terms) >= _STANDARD_YEARS])
    distinct: Floats = years[np.unique(years.round(5), return_index=True)[1]]
    return distinct


def _require_believable(terms: CurveTerms) -> None:
    years = _shown_years(terms)
    zero_rates = build_curve(terms).integrated_rate(years) / years
    (wild,) = np.nonzero(~((zero_rates > -0.75) & (zero_rates < 3)))
    if len(wild):
        when = show_period(years[wild[0]])
        if isinstance(terms, QuotedCurve) and terms.fit != "exact":
            message = f"the best {terms.fit} curve has no believable zero rate at {when}"
            raise input_error(f"{message}; add a quote near there, or remove fit", "fit")
        raise input_error(f"gives no believable zero rate at {when}; check its numbers")


def _parameters(terms: CurveTerms) -> dict[str, Cell]:
    if not isinstance(terms, NelsonSiegelCurve | SvenssonCurve):
        return {}
    names = ("beta0", "beta1", "beta2", "beta3", "tau", "tau2")
    return {name: getattr(terms, name) for name in names if hasattr(terms, name)}


def _warnings(
    formula: CurveTerms, instruments: Sequence[CurveInstrument], rows: Sequence[FitRow]
) -> Iterator[Problem]:
    from mortval.market.formula_fit import LONGEST_DECAY, shortest_decay

    misses = [abs(row.rate_error or 0) for row in rows]
    worst = instruments[misses.index(max(misses))]
    if root_mean_square(rows) > _POOR_FIT or max(misses) > _POOR_QUOTE:
        yield Problem(
            f"the {formula.type} fit is poor: it misses {worst.describe()} by "
            f"{in_bp(max(misses))} of yield. Check that quote, or remove fit",
            (*_KEY, *worst.path),
        )
    taus = {name: getattr(formula, name) for name in ("tau", "tau2") if hasattr(formula, name)}
    for name, tau in taus.items():
        for bound in (shortest_decay(instruments), LONGEST_DECAY):
            if math.isclose(tau, bound, rel_tol=1e-3):
                yield Problem(
                    f"{name} sits on its bound of {bound:.3g} years, so the betas mean little; "
                    "trust the curve only between its quotes",
                    (*_KEY, "fit"),
                )
    if len(taus) == 2 and math.isclose(*taus.values(), rel_tol=0.05):
        yield Problem(
            "tau and tau2 are nearly equal, so the fit cannot tell beta2 and beta3 apart",
            (*_KEY, "fit"),
        )
    years = np.array([1 / 12, instruments[0].years])
    month, first = build_curve(formula).integrated_rate(years) / years
    if years[1] > years[0] and abs(month - first) > _WILD_SHORT_END:
        yield Problem(
            f"the fitted one-month rate is {month:.2%}, far from {first:.2%} at the first quote. "
            "Add a shorter quote",
            (*_KEY, "fit"),
        )
