"""Fitting a prepayment model to a history (Sherris, section 4).

Speeds are fitted by least squares on yearly rates, and counts of loans by maximum likelihood.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from mortval.behaviour.elementary import compounded
from mortval.behaviour.empirical import Empirical, RateDriven
from mortval.core.arrays import Bools, Floats, Ints

_STARTS = 12
_SINGULAR = 1e-7  # of the largest singular value: a direction below this is undetermined


@dataclass(frozen=True, eq=False)
class Experience:
    """A cohort's prepayment speeds by [month], with its ages, pool factors and market rates.

    A cohort that was lent over several months has an equal part for each.
    """

    cpr: Floats
    ages: Floats  # months, and 0 or less until it is lent: [month, part]
    months: Ints  # January is 0
    pool_factors: Floats  # as each month opens
    loan_rates: Floats  # [part]
    market_rates: Floats  # already lagged; they end with the last month, and may start earlier
    loans: Floats | None = None  # at risk in each month, if the speeds are shares of those

    def fitted(self, model: Empirical) -> Floats:
        """The model's CPR: [month]."""
        ages = np.maximum(self.ages, 1.0)
        speed = model.scaled_baseline(ages, self.months[:, None], model.multiplier)
        if isinstance(model, RateDriven):
            steps = np.arange(len(self.market_rates))[-len(self.cpr) :]
            issued = max(int(steps[0] - self.ages[0, 0]), 0)
            signal = model.signal(self.market_rates[:, None], steps, issued)
            memory = (
                self._passed_up(model) if model.remembers_incentive else self.pool_factors[:, None]
            )
            speed = model.formula(model.parameters, self.loan_rates, signal, speed, memory)
        speed = np.clip(speed, 0.0, 1.0)
        if len(self.loan_rates) == 1:
            return np.asarray(compounded(speed[:, 0], model.quoted_a_year))
        smm = compounded(np.minimum(speed, 0.999), model.quoted_a_year / 12) * (self.ages > 0)
        owed = np.cumprod(1 - smm, axis=0) / (1 - smm) * (self.ages > 0)
        return np.asarray(compounded((smm * owed).sum(axis=1) / owed.sum(axis=1), 12))

    def _passed_up(self, model: RateDriven) -> Floats:
        """The incentive passed up before each month, as far back as the rates go: [month, part]."""
        steps = np.arange(len(self.market_rates))
        is_lent = self.ages[-1] + (steps - steps[-1])[:, None] > 0
        signal = model.signal(self.market_rates[:, None], steps)
        passed = np.maximum(self.loan_rates - signal, 0.0) * is_lent / 12
        return np.asarray(passed.cumsum(axis=0) - passed)[-len(self.cpr) :]


def fitted_speeds(model: Empirical, cohorts: Sequence[Experience]) -> Floats:
    """The model's CPR for each month of each cohort, end to end."""
    return np.concatenate([each.fitted(model) for each in cohorts])


def deviance_residuals(fitted: Floats, actual: Floats, loans: Floats) -> Floats:
    """The binomial deviance of each month's yearly speeds, as a signed root.

    Their squares sum to a constant less twice the log-likelihood, so least squares maximises it.
    """
    expected, seen = (1 - (1 - np.minimum(each, 1.0)) ** (1 / 12) for each in (fitted, actual))
    expected = np.clip(expected, 1e-12, 1 - 1e-12)
    deviance = (
        2 * loans * (special.rel_entr(seen, expected) + special.rel_entr(1 - seen, 1 - expected))
    )
    return np.asarray(np.sign(expected - seen) * np.sqrt(np.maximum(deviance, 0.0)))


def loans_at_risk(cohorts: Sequence[Experience]) -> Floats | None:
    """The number of loans in each month of each cohort, end to end; None if it is not known."""
    counts = [each.loans for each in cohorts if each.loans is not None]
    return np.concatenate(counts) if counts else None


@dataclass(frozen=True)
class Estimate:
    """One fitted parameter. It has no standard error on a bound, or if the data give none."""

    name: str
    value: float
    standard_error: float | None
    on_bound: bool


def parameter_count(model: Empirical) -> int:
    """The number of values to be fitted. A key that holds a tuple counts once for each element."""
    return sum(np.size(getattr(model, key)) for key in model.to_fit)


def fit(
    model: Empirical, cohorts: Sequence[Experience], seen: Bools
) -> tuple[Empirical, list[Estimate]]:
    """The best model and its estimates, searched from its own and from seeded starts.

    Only the months that are `seen` count, as `fitted_speeds` lists them.
    """
    by_cohort = np.split(seen, np.cumsum([len(each.cpr) for each in cohorts])[:-1])
    cohorts = [each for each, own in zip(cohorts, by_cohort, strict=True) if own.any()]
    seen = np.concatenate([own for own in by_cohort if own.any()])
    actual = np.concatenate([each.cpr for each in cohorts])
    slots, loans = _starting_values(model), loans_at_risk(cohorts)
    ranges = {"multiplier": (0.0, 50.0)} | model.ranges
    low, high = np.array([ranges[key] for key, _, _ in slots]).T
    first = np.clip([value for _, _, value in slots], low, high)

    def with_values(values: Floats) -> Empirical:
        update: dict[str, float | tuple[float, ...]] = {}
        for key in model.to_fit:
            own = [x for (name, _, _), x in zip(slots, values.tolist(), strict=True) if name == key]
            update[key] = tuple(own) if isinstance(getattr(model, key), tuple) else own[0]
        return model.model_copy(update=update)

    def errors(values: Floats) -> Floats:
        fitted = fitted_speeds(with_values(values), cohorts)
        misses = fitted - actual if loans is None else deviance_residuals(fitted, actual, loans)
        return np.asarray(misses[seen])

    smooth = np.array([key not in model.jumps_in for key, _, _ in slots])
    best = _search(errors, first, low, high, smooth)
    on_bound = np.minimum(best - low, high - best) < 1e-7 * (high - low)
    best = np.where(on_bound, np.where(best - low < high - best, low, high), best)
    deviations = _standard_errors(errors, best, smooth & ~on_bound)
    estimates = [
        Estimate(name, float(best[k]), deviations.get(k), bool(on_bound[k]))
        for k, (_, name, _) in enumerate(slots)
    ]
    return with_values(best), estimates


def _starting_values(model: Empirical) -> list[tuple[str, str, float]]:
    """Each number to fit: its key, its name in results, and its starting value."""
    slots = []
    for key in model.to_fit:
        if isinstance(given := getattr(model, key), tuple):
            slots += [(key, f"{key}[{index}]", each) for index, each in enumerate(given)]
        else:
            slots.append((key, key, float(given)))
    return slots


def _search(
    errors: Callable[[Floats], Floats], first: Floats, low: Floats, high: Floats, smooth: Bools
) -> Floats:
    """The least-squares parameters, from many starts. Those that are not `smooth` are scanned."""

    def local_fit(start: Floats, tolerance: float) -> tuple[float, Floats]:
        values = start.copy()

        def of_smooth(part: Floats) -> Floats:
            values[smooth] = part
            return errors(values)

        if smooth.any():
            found = optimize.least_squares(
                of_smooth,
                start[smooth],
                bounds=(low[smooth], high[smooth]),
                x_scale="jac",
                ftol=tolerance,
                xtol=tolerance,
                gtol=1e-15,
                max_nfev=200,
            )
            values[smooth] = found.x
        return float(np.square(errors(values)).sum()), values

    random = np.random.default_rng(0)
    starts = np.clip(first * np.exp(random.normal(0, 0.6, (_STARTS, len(first)))), low, high)
    starts[0] = first
    cost, best = min((local_fit(start, 1e-6) for start in starts), key=lambda each: each[0])
    # Slopes cannot find a jump, so each such parameter is scanned with the others held.
    for _ in range(0 if smooth.all() else 8):
        before = cost
        for index in np.flatnonzero(~smooth):
            trials = np.tile(best, (301, 1))
            trials[:, index] = np.linspace(low[index], high[index], len(trials))
            closest = min(trials, key=lambda trial: float(np.square(errors(trial)).sum()))
            rivals = [local_fit(each, 1e-6) for each in (closest, *trials[15::30])]
            cost, best = min([(cost, best), *rivals], key=lambda each: each[0])
        if cost > before * (1 - 1e-4):
            break
    return local_fit(best, 1e-13)[1]


def _standard_errors(
    errors: Callable[[Floats], Floats], best: Floats, free: Bools
) -> dict[int, float]:
    """The standard errors of the `free` parameters that the data determine, by index.

    They allow for residuals that are heteroscedastic and autocorrelated.
    """
    indices, residuals = np.flatnonzero(free), errors(best)
    if not len(indices):
        return {}
    bumps = np.diag(1e-6 * np.maximum(np.abs(best), 1e-3))[indices]
    slopes = np.array([(errors(best + d) - errors(best - d)) / (2 * d.sum()) for d in bumps]).T
    sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    left, singular_values, directions = np.linalg.svd(slopes / sizes, full_matrices=False)
    known = singular_values > _SINGULAR * max(singular_values[0], 1e-300)
    influence = (directions[known].T / singular_values[known]) @ left[:, known].T / sizes[:, None]

    # Errors are taken as first-order autoregressive, with innovations of their observed sizes.
    count, squares = len(residuals), float(residuals @ residuals)
    autocorrelation = float(residuals[1:] @ residuals[:-1]) / squares if squares else 0.0
    autocorrelation = min(max(autocorrelation, 0.0), 0.95)
    innovations = residuals - autocorrelation * np.append(0.0, residuals[:-1])
    lags = np.arange(count)[:, None] - np.arange(count)
    effects = influence @ np.tril(autocorrelation ** np.abs(lags)) * innovations
    deviations = np.linalg.norm(effects, axis=1) * np.sqrt(count / (count - len(best)))
    unknown = (np.abs(directions[~known]) > 1e-3).any(axis=0)
    pairs = zip(indices[~unknown].tolist(), deviations[~unknown].tolist(), strict=True)
    return dict(pairs)
