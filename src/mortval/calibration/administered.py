"""Fitting an administered rate's pass-through and lag to its history.

Each month a revision waits with a chance p, and otherwise takes the rate to its target. So on
average r = p * last month's r + (1 - p) * (margin + pass_through * market): a regression.
"""

import math
from typing import Any

import numpy as np

from mortval.calibration.report import FitReport
from mortval.core.arrays import Floats
from mortval.core.errors import KeyPath, Problem, error_path, input_error
from mortval.core.result import Table, cells
from mortval.deal.deal import Deal
from mortval.market.administered import ShortPrime

_FEWEST = 12  # pairs of consecutive months
_LONGEST_WAIT = 0.98  # as a chance: a mean lag of about four years


def fit_administered(deal: Deal) -> tuple[Deal, FitReport]:
    """The deal with each administered rate that has a history fitted to it, and the report."""
    rules, rows, warnings = list(deal.market.administered), [], list[Problem]()
    for index, rule in enumerate(rules):
        if isinstance(rule, ShortPrime) and rule.history:
            key: KeyPath = ("market", "administered", index, "history")
            with error_path(*key):
                rules[index], row, notes = _fitted(rule)
            rows.append(row)
            warnings += [Problem(note, key) for note in notes]
    market = deal.market.model_copy(update={"administered": tuple(rules)})
    note = "; ".join(
        f"{x['rate_name']} fitted to {x['months']} months: pass-through {x['pass_through']:.0%}, "
        f"lag {x['lag_months']:.1f}m"
        for x in rows
    )
    table = Table.of_rows(rows)
    report = FitReport(note, tables={"administered": table}, warnings=warnings)
    return deal.model_copy(update={"market": market}), report


def _fitted(rule: ShortPrime) -> tuple[ShortPrime, dict[str, Any], list[str]]:
    """The rule with what it does not state fitted, its row of the report, and warnings."""
    from scipy.optimize import least_squares

    months, rates, markets = np.array(rule.history).T
    follows = np.diff(months) == 1
    now, before, market = rates[1:][follows], rates[:-1][follows], markets[1:][follows]
    if len(now) < _FEWEST:
        raise input_error(f"has {len(now)} months that follow another, and needs {_FEWEST}")
    if min(np.ptp(now), np.ptp(market)) < 1e-9:
        raise input_error("has a rate that never moves; give pass_through and lag yourself")
    given, wait = rule.model_fields_set, math.exp(-1 / (12 * rule.lag)) if rule.lag else 0.0
    start = np.array([np.mean(now - market), rule.pass_through, wait])
    is_free = np.array([True, "pass_through" not in given, "lag" not in given])

    def whole(free: Floats) -> Floats:
        found = start.copy()
        found[is_free] = free
        return found

    def errors(free: Floats) -> Floats:
        margin, passed, wait = whole(free)
        return np.asarray(100 * (wait * before + (1 - wait) * (margin + passed * market) - now))

    bounds = np.array([[-1.0, 0.0, 0.0], [1.0, 1.0, _LONGEST_WAIT]])[:, is_free]
    fit = least_squares(errors, start[is_free], bounds=tuple(bounds), xtol=1e-12, ftol=1e-12)
    margin, passed, wait = whole(fit.x).tolist()
    lag = -1 / math.log(wait) if wait > 1e-6 else 0.0
    # White's standard errors, as revisions make some months far noisier than others.
    deviations = np.full(3, np.nan)
    deviations[is_free] = np.linalg.norm(
        np.linalg.pinv(np.asarray(fit.jac, float)) * fit.fun, axis=1
    )
    passed_error, lag_error = cells(deviations[1:] * [1, lag**2 / max(wait, 1e-6)])
    row = {
        "rate_name": rule.label,
        "months": len(now),
        "pass_through": passed,
        "pass_through_error": passed_error,
        "lag_months": lag,
        "lag_error": lag_error,
        "margin": margin,
        "correlation": float(np.corrcoef(rates, markets)[0, 1]),
        "monthly_error": float(np.sqrt(np.mean(fit.fun**2))) / 100,
    }
    notes = []
    if is_free[1] and not 1e-4 < passed < 1 - 1e-4:
        notes.append(f"the fitted pass_through sits on its bound, {passed:.0%}")
    if is_free[2] and wait > _LONGEST_WAIT - 1e-4:
        notes.append("the rate hardly follows this market rate; try another")
    if is_free[2] and "trigger" in given and rule.trigger:
        notes.append("the fitted lag includes the wait for a trigger, so trigger adds it again")
    changes = {"pass_through": passed, "history": ()}
    changes |= (
        {"lag": lag / 12, "trigger": rule.trigger * ("trigger" in given)} if is_free[2] else {}
    )
    return rule.model_copy(update=changes), row, notes
