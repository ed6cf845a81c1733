"""From a cohort's history to what a prepayment model is fitted to."""

from datetime import date
from typing import NamedTuple, cast

import numpy as np

from mortval.behaviour.empirical import Empirical, RateDriven
from mortval.behaviour.fitting import Experience
from mortval.behaviour.observed import ObservedPrepayments, month_of
from mortval.contracts.loan.life import life_of
from mortval.contracts.loan.loan import Loan
from mortval.contracts.loan.seasoning import Seasoning
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import input_error
from mortval.core.months import show_month

HISTORY = ("prepayment", "history")
_USUAL_TERM = 30.0  # years, if no loan says


class Cohort(NamedTuple):
    """One cohort's experience, with what a report says of it."""

    name: str | None
    months: Ints  # from January of year 0
    experience: Experience
    factors: Floats  # before the first month, and after each


def cohort_of(
    model: Empirical, observed: ObservedPrepayments, loan: Loan | None, today: date | None
) -> Cohort:
    """A cohort's experience. `loan` gives its rate, term and start, where its file does not."""
    assert model.history is not None
    months = observed.first_month + np.arange(observed.holds == "balance", len(observed.values))
    if not len(months):
        raise input_error("gives one balance for a cohort, and a speed takes two", *HISTORY)
    loan = _loan_of(observed, loan, today)
    is_vintage = observed.loan_rate is not None and (observed.name or "").isdecimal()
    parts = model.history.lent_over or (12 if is_vintage and observed.lent_from else 1)
    if parts > 1 and observed.holds == "balance":
        raise input_error("needs cpr or smm, as new lending hides a balance's speed", *HISTORY)
    ages = _ages(months, loan)
    smm, factors = _speeds_and_factors(model, observed, loan, ages)
    experience = Experience(
        1 - (1 - smm) ** 12,
        ages[:, None] - np.arange(parts * 1.0),
        months % 12,
        factors[:-1],
        cast(float, loan.rate) + _rates_when_lent(observed, int(months[0] - ages[0]), parts),
        _market_rates(model, observed, months),
        observed.loans,
    )
    return Cohort(observed.name, months, experience, factors)


def _loan_of(observed: ObservedPrepayments, loan: Loan | None, today: date | None) -> Loan:
    if observed.loan_rate is not None:
        month = observed.lent_from or observed.first_month - (observed.holds != "balance")
        term = (loan.term if loan and not loan.is_from_statement else None) or _USUAL_TERM
        start = date(month // 12, month % 12 + 1, 1)
        return Loan.model_construct(principal=1.0, rate=observed.loan_rate, term=term, start=start)
    if loan is None or loan.frequency != "monthly" or not isinstance(loan.rate, float):
        message = "needs a monthly fixed-rate loan to describe the cohort, or a note_rate column"
        raise input_error(message, *HISTORY)
    if (loan := loan.on(today)).is_from_statement:
        message = "needs the cohort's loan from its start; give principal, term and age"
        raise input_error(message, *HISTORY)
    return loan


def _rates_when_lent(observed: ObservedPrepayments, first: int, parts: int) -> Floats:
    """Each part's rate less the cohort's: it follows the market of the month before it was lent."""
    if parts == 1 or not (known := observed.market_rates):
        return np.zeros(parts)
    rates = np.interp(first - 1 + np.arange(parts), *np.array(sorted(known.items())).T)
    return np.asarray(rates - rates.mean())


def _ages(months: Ints, loan: Loan) -> Ints:
    """The cohort's age in months, in each month of the history.

    It counts from the loan's start. Failing that the history ends at the loan's age, or else
    begins with the loan.
    """
    issued = int(months[0]) - 1
    if loan.start:
        issued = month_of(loan.first_payment) - 1 if loan.first_payment else month_of(loan.start)
    elif loan.age:
        issued = int(months[-1]) - loan.payments_by(loan.age)
    if months[0] <= issued or months[-1] - issued >= loan.payments:
        raise input_error(
            f"has speeds from {show_month(months[0])} to {show_month(months[-1])}, but the loan "
            f"can prepay only from {show_month(issued + 1)} to "
            f"{show_month(issued + loan.payments - 1)}; check its start, age and term",
            *HISTORY,
        )
    return months - issued


def _speeds_and_factors(
    model: Empirical, observed: ObservedPrepayments, loan: Loan, ages: Ints
) -> tuple[Floats, Floats]:
    """Each month's SMM, and the pool factor before the first month and after each."""
    new = loan.model_copy(update=dict.fromkeys(("balance", "remaining_term", "remaining_fix")))
    life = life_of(Seasoning.of(new, None))
    scheduled = life.balances[ages[0] - 1 : ages[-1] + 1]
    if not scheduled[-1] > 0:
        raise input_error("runs past the loan's last repayment; shorten it", *HISTORY)
    kept = (
        -np.diff(scheduled) + loan.repayment.form.level * life.plan.level[ages - 1] * scheduled[:-1]
    )
    on_opening = isinstance(model, RateDriven) and model.on_opening_balance
    values, factors = observed.values, np.ones(len(scheduled))
    smm = 1 - (1 - values) ** (1 / 12) if observed.holds == "cpr" else values[-len(ages) :].copy()
    for k in range(len(ages)):
        left = factors[k] * scheduled[k + 1] - model.shortens * (1 - factors[k]) * kept[k]
        if left <= 0:
            raise input_error(
                "runs past the month in which level payments clear the loan", *HISTORY
            )
        exposed = factors[k] * scheduled[k] if on_opening else left
        if observed.holds == "balance":
            smm[k] = (left - values[k + 1] / values[0] * scheduled[0]) / exposed
        factors[k + 1] = (left - smm[k] * exposed) / scheduled[k + 1]
    if smm.min() < -0.01:
        month = show_month(observed.first_month + 1 + int(smm.argmin()))
        message = f"the balance rises against the schedule in {month}; give one closed cohort"
        raise input_error(message, *HISTORY)
    return smm, factors


def _market_rates(model: Empirical, observed: ObservedPrepayments, months: Ints) -> Floats:
    """The lagged rates, from as far back as they run unbroken, to the last month."""
    if not isinstance(model, RateDriven):
        return np.zeros(0)
    known, seen = observed.market_rates, months - round(model.refinance.lag * 12)
    first = int(seen[0])
    # A history that starts with the loan needs no rates from before it, as a projection does not.
    earliest = min(known) if min(known) <= months[0] else first
    if missing := [month for month in seen.tolist() if month >= earliest and month not in known]:
        raise input_error(f"has no mortgage rate for {show_month(missing[0])}; add one", *HISTORY)
    while first - 1 in known:
        first -= 1
    return np.array([known[max(month, earliest)] for month in range(first, seen[-1] + 1)])
