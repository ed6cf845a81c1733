"""The terms along which a loan's value is smooth, and those that set loans apart."""

from typing import Any

import numpy as np

from mortval.contracts.tape.loans import USUAL, LoanColumns

_DISCRETE = ("every", "days_a_year", "over_curve", "reset_every")
_MONTHS = ("interest_only",)
_RAMP = 30  # months, after which the usual seasoning curves are flat


def coordinates(loans: LoanColumns, by_age: bool, timing: bool) -> tuple[list[Any], list[Any]]:
    """The keys that loans must share to be interpolated between, and the axes: each [loan].

    Ages count where a fee steps with them, or if behaviour goes `by_age`. With `timing`, loans must
    share all their dates too, so that each month's cash flow is smooth.
    """
    keys: list[Any] = [loans.form]
    axes, months = [loans.rate], [loans.remaining]
    ages = loans.age * by_age
    if by_age:
        keys.append(loans.age < _RAMP)
    if loans.fee.any():
        fee = loans.fee * (loans.fee_months() >= 0)
        steps = np.array([bool(rule.scale) for rule in loans.fee_rules])[fee]
        keys += [fee, steps * (loans.age // 12)]
        ages = np.where(steps, loans.age, ages)
    if ahead := loans.changes:
        limits = [np.isfinite(ahead.floor), np.isfinite(ahead.cap)]
        keys += [loans.kinds, ahead.end == loans.remaining, ahead.quoted, *limits]
        months += [ahead.fixed, ahead.end]
        axes += [
            ahead.margin,
            np.where(limits[0], ahead.floor, 0),
            np.where(limits[1], ahead.cap, 0),
        ]
    for name, column in loans.more.items():
        if name in _DISCRETE:
            keys.append(column)
            continue
        keys.append(is_usual := column == USUAL[name])
        column = np.log(np.maximum(column, 1.0)) if name == "size" else column
        (months if name in _MONTHS else axes).append(np.where(is_usual, 0, column))
    if loans.has("every"):
        keys.append(loans.remaining % loans.term("every"))
    if timing:
        clears = loans.term("clears")
        return [*keys, *months, ages, np.ceil(clears) * (clears < loans.remaining)], axes
    return keys, [axes[0], *months, ages, *axes[1:]]
