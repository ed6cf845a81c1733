"""Fitting a deal's prepayment model to a history, and testing it on what it did not see."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

import numpy as np

from mortval.behaviour.empirical import Empirical, RateDriven
from mortval.behaviour.fitting import (
    Estimate,
    Experience,
    deviance_residuals,
    fit,
    fitted_speeds,
    loans_at_risk,
    parameter_count,
)
from mortval.behaviour.history import HoldBack
from mortval.behaviour.observed import ObservedPrepayments
from mortval.behaviour.s_curve import SCurve
from mortval.calibration.cohorts import HISTORY, Cohort, cohort_of
from mortval.calibration.report import FitReport
from mortval.contracts.loan.loan import Loan
from mortval.core.arrays import Bools, Floats
from mortval.core.errors import Problem, input_error, suggestion
from mortval.core.months import show_month
from mortval.core.result import Cell, Column, Table, with_gaps

_SPARE_MONTHS = 3  # beyond one for each parameter
_POOR_FIT = 0.5  # the share of the speeds' variance that a fit should explain
_USUAL_CPR = 0.06  # 100% PSA, once seasoned
_HELD_BACK = 0.25  # of the months, unless the file says what to hold back


def fit_prepayment(
    model: Empirical,
    observed: Sequence[ObservedPrepayments],
    loan: Loan | None,
    today: date | None,
    always_test: bool,
) -> tuple[Empirical, FitReport]:
    """The prepayment model fitted to a history, and the fit's report.

    With `always_test` and nothing held back, a second fit is tested on the latest months.
    """
    assert model.history is not None
    cohorts = [cohort_of(model, each, loan, today) for each in observed]
    experiences, months = (
        [x.experience for x in cohorts],
        np.concatenate([x.months for x in cohorts]),
    )
    actual = np.concatenate([each.cpr for each in experiences])
    seen, needed = (
        ~_held_back(model.history.hold_back, cohorts),
        parameter_count(model) + _SPARE_MONTHS,
    )
    if seen.sum() < needed:
        message = f"gives {seen.sum()} months' speeds, and this fit needs at least {needed}"
        raise input_error(f"{message}; add months, or list fewer parameters in fit", *HISTORY)
    best, estimates = fit(model, experiences, seen) if model.to_fit else (model, [])
    fitted = fitted_speeds(best, experiences)
    error, spread = _rms((fitted - actual)[seen]), float(actual[seen].var())
    explained = 1 - error**2 / spread if spread > 1e-16 else None
    fields: dict[str, Cell] = {
        "months_fitted": int(seen.sum()),
        "cpr_rms_error": error,
        "r_squared": explained,
    }
    if (loans := loans_at_risk(experiences)) is not None:
        deviance = float((deviance_residuals(fitted, actual, loans)[seen] ** 2).sum())
        spare = int(seen.sum()) - len(estimates)
        fields |= {
            "fitted_by": "maximum likelihood",
            "deviance": deviance,
            "dispersion": deviance / spare,
        }
    warnings = list(_warnings(best, estimates, explained))
    earlier = months <= np.quantile(months, 1 - _HELD_BACK)
    if not seen.all():
        fields |= _test(fitted, actual, seen, warnings)
    elif always_test and needed <= earlier.sum() < len(months):
        trial = fit(model, experiences, earlier)[0] if model.to_fit else model
        fields |= _test(fitted_speeds(trial, experiences), actual, earlier, warnings)

    if loan and observed[0].loan_rate is None:
        best = _with_burnout(best, cohorts[0], loan.on(today), today)
    tables = {"prepayment_fit": _by_month(cohorts, fitted, seen)}
    if estimates:
        names, values, errors = zip(
            *((x.name, x.value, x.standard_error) for x in estimates), strict=True
        )
        columns = {"parameter": names, "estimate": values, "estimate_error": errors}
        tables = {"prepayment_parameters": Table(columns), **tables}
    of_cohorts = f" of {len(cohorts)} cohorts" if len(cohorts) > 1 and seen.all() else ""
    note = f"prepayment fitted to {seen.sum()} months{of_cohorts}, RMS error {error:.2%} CPR"
    if isinstance(best, SCurve) and not (best.past_rates or "pool_factor" in best.model_fields_set):
        best = best.model_copy(update={"past_rates": _unbroken(observed[0].market_rates)})
    return best.model_copy(update={"history": None}), FitReport(
        note if estimates else None,
        fields={"prepayment": best.describe(), **fields},
        tables=tables,
        warnings=[Problem(warning, HISTORY) for warning in warnings],
    )


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _unbroken(rates: dict[int, float]) -> tuple[tuple[int, float], ...]:
    """The latest run of consecutive months' rates."""
    first = max(month for month in rates if month - 1 not in rates)
    return tuple(sorted(each for each in rates.items() if each[0] >= first))


def _held_back(terms: HoldBack | None, cohorts: Sequence[Cohort]) -> Bools:
    """Whether each month of each cohort is kept from the fit."""
    months, key = np.concatenate([each.months for each in cohorts]), (*HISTORY, "hold_back")
    if terms is None:
        return np.zeros(len(months), bool)
    names = [each.name or "" for each in cohorts]
    for name in set(terms.cohorts) - set(names):
        raise input_error(f"there is no cohort {name}; {suggestion(name, names)}", *key, "cohorts")
    whole = np.concatenate([np.full(len(x.months), x.name in terms.cohorts) for x in cohorts])
    held = whole | (months > (terms.after or months.max() - (terms.last or 0)))
    if not held.any():
        raise input_error(f"holds nothing: the history ends in {show_month(months.max())}", *key)
    return np.asarray(held)


def _test(fitted: Floats, actual: Floats, seen: Bools, warnings: list[str]) -> dict[str, Cell]:
    """The errors on the months not `seen`: the model's, and the better constant speed's."""
    error = _rms((fitted - actual)[~seen])
    constant, speed = min((_rms(x - actual[~seen]), x) for x in (actual[seen].mean(), _USUAL_CPR))
    if error >= constant > 1e-9:
        warnings.append(
            f"on the {(~seen).sum()} months held back the model errs by {error:.1%} CPR, and a "
            f"constant {speed:.0%} CPR by {constant:.1%}; it does no better, so try another model"
        )
    return {
        "months_held_back": int((~seen).sum()),
        "held_back_error": error,
        "constant_speed": float(speed),
        "constant_speed_error": constant,
    }


def _with_burnout(model: Empirical, cohort: Cohort, loan: Loan, today: date | None) -> Empirical:
    """The model with the pool factor that the history shows for the loan's age."""
    if not (isinstance(model, RateDriven) and model.burns_out) or model.remembers_incentive:
        return model
    if "pool_factor" in model.model_fields_set:
        return model
    age = loan.payments_by(today if loan.start and today else loan.age or 0.0)
    month = np.clip(age - int(cohort.experience.ages[0, 0]) + 1, 0, len(cohort.months))
    return model.model_copy(update={"pool_factor": min(float(cohort.factors[month]), 1.0)})


def _by_month(cohorts: Sequence[Cohort], fitted: Floats, seen: Bools) -> Table:
    def joined(column: Callable[[Experience], Floats]) -> Floats:
        return np.concatenate([column(each.experience) for each in cohorts])

    def rates(each: Experience) -> Floats:
        return each.market_rates[-len(each.cpr) :] if len(each.market_rates) else each.cpr * np.nan

    actual, names = joined(lambda each: each.cpr), [x.name for x in cohorts for _ in x.months]
    columns: dict[str, Column] = {
        **({"cohort": names} if len(cohorts) > 1 else {}),
        "month": [show_month(month) for each in cohorts for month in each.months.tolist()],
        "age_months": joined(lambda each: each.ages[:, 0]).astype(np.intp),
        "market_rate": with_gaps(joined(rates)),
        "pool_factor": joined(lambda each: each.pool_factors),
        "actual_cpr": actual,
        "fitted_cpr": fitted,
        "cpr_error": fitted - actual,
        **({} if seen.all() else {"held_back": [not each for each in seen.tolist()]}),
    }
    return Table(columns)


def _warnings(
    model: Empirical, estimates: list[Estimate], explained: float | None
) -> Iterator[str]:
    if explained is not None and explained < _POOR_FIT:
        yield (
            f"the model explains only {max(explained, 0):.0%} of the variation in speeds; "
            "try another lag or another model"
        )
    for each in estimates:
        if each.on_bound:
            yield f"the fitted {each.name} sits on its bound, {each.value:.4g}; consider giving it"
    smooth = [each for each in estimates if not each.on_bound and each.name not in model.jumps_in]
    if vague := [each.name for each in smooth if each.standard_error is None]:
        yield f"does not determine {' and '.join(vague)}; hold one by giving it"
