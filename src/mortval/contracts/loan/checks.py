"""Checks that a loan's terms agree with each other."""

import math
from collections.abc import Iterator
from datetime import date

from mortval.contracts.fees.scales import Clawback
from mortval.contracts.fees.yield_maintenance import ComparingFee, YieldMaintenance
from mortval.contracts.loan.payment_checks import PAYMENT_KEYS, payment_problems, timing_problems
from mortval.contracts.loan.repayment import Annuity, Balloon, InterestOnly, Invested, Savings
from mortval.contracts.loan.statement import (
    as_written,
    from_its_start,
    statement_problems,
    waits_for_date,
)
from mortval.contracts.loan.terms import LoanTerms
from mortval.contracts.schedule.variable_rate import VariableRate
from mortval.core.errors import InputError, KeyPath, Problem
from mortval.core.units import show_period


def problems_of(loan: LoanTerms, today: date | None = None) -> Iterator[Problem]:
    """Every inconsistency in a loan's terms, each at its key. Times left count from `today`."""
    if waits_for_date(loan) and today is None:
        return
    try:
        whole = from_its_start(loan, today)
    except InputError as error:
        yield from error.problems
    else:
        yield from (as_written(each, whole) for each in _problems(whole))


def _problems(loan: LoanTerms) -> Iterator[Problem]:
    undated = [
        Problem(f"a date needs loan.start; add it, or give {_instead(loan, path)}", path)
        for path, moment in _moments(loan)
        if isinstance(moment, date) and not loan.start
    ]
    yield from undated
    yield from statement_problems(loan, _ages(loan))
    yield from _start_problems(loan)
    yield from _rate_problems(loan)
    yield from _annual_rest_problems(loan)
    yield from _pot_problems(loan)
    yield from payment_problems(loan)
    if loan.term is not None and (fault := _term_fault(loan, loan.term)):
        yield Problem(fault, ("term",))
    elif not undated:
        yield from timing_problems(loan)
        yield from _step_problems(loan)
        yield from _fix_problems(loan)
        yield from _fee_problems(loan)
        yield from _embedded_option_problems(loan)
        for index, moment in enumerate(loan.redemption_dates or ()):
            if fault := _not_a_payment(loan, moment):
                yield Problem(fault, ("redemption_dates", index))


def _instead(loan: LoanTerms, path: KeyPath) -> str:
    is_fix = path == ("fixed_until",) and not loan.has_known_age
    return "remaining_fix, like 30m" if is_fix else "an age like 5y"


def _term_fault(loan: LoanTerms, term: float) -> str | None:
    term = term if loan.remaining_term is None else loan.remaining_term
    count = loan.position_of(term)
    if round(count) and loan.period.fits(count):
        return None
    near = loan.period.show(max(int(count), 1))
    return f"{show_period(term)} is not one or more whole {loan.frequency} periods, like {near}"


def _is_whole_periods(loan: LoanTerms, years: float) -> bool:
    return loan.position_of(years) % 1 == 0


def _moments(loan: LoanTerms) -> Iterator[tuple[KeyPath, float | date | None]]:
    """Every age or date that the terms may state, with its key."""
    for key in ("first_payment", "fixed_until", "lockout", "tie_in", "interest_only_for"):
        yield (key,), getattr(loan, key)
    for index, rate in enumerate(loan.steps):
        yield ("rate", index, "until"), rate.until
    for index, extra in enumerate(loan.overpayments):
        yield ("overpayments", index, "after"), extra.after
        yield ("overpayments", index, "until"), extra.until
    for index, holiday in enumerate(loan.payment_holidays):
        yield ("payment_holidays", index, "after"), holiday.after
    for index, moment in enumerate(loan.redemption_dates or ()):
        yield ("redemption_dates", index), moment
    if loan.discount:
        yield ("discount", "until"), loan.discount.until
    if loan.variable_rate:
        key = "rate" if loan.is_variable else "reverts_to"
        yield (key, "limits_until"), loan.variable_rate.limits_until
    for path, rule in loan.redemption_fee.nested("redemption_fee"):
        yield from (((*path, *key), moment) for key, moment in rule.moments())


def _ages(loan: LoanTerms) -> Iterator[KeyPath]:
    """The keys of the contract's terms that count from its start. Plans can count from today."""
    plans = ("overpayments", "payment_holidays")
    yield from (
        path for path, at in _moments(loan) if isinstance(at, float) and path[0] not in plans
    )
    if loan.fixed_for is not None and loan.remaining_fix is None:
        yield ("fixed_for",)
    if isinstance(loan.repayment, Balloon) and loan.repayment.amortisation is not None:
        yield ("repayment", "amortisation")
    if isinstance(loan.rate, VariableRate) and (loan.rate.reset_every or loan.rate.lifetime_cap):
        yield ("rate", "reset_every" if loan.rate.reset_every else "lifetime_cap")
    for path, rule in loan.redemption_fee.nested("redemption_fee"):
        if isinstance(rule, Clawback) and rule.pro_rata:
            yield (*path, "pro_rata")
    if loan.reflection and loan.reflection.next_fix is None:
        yield ("reflection", "next_fix")


def _start_problems(loan: LoanTerms) -> Iterator[Problem]:
    if loan.start and loan.age is not None:
        yield Problem("start and valuation_date already give the age; remove age", ("age",))
    if loan.start and loan.first_payment and not 0 < (loan.first_payment - loan.start).days < 732:
        wanted = f"after the start, {loan.start}, and within two years of it"
        yield Problem(f"must be {wanted}", ("first_payment",))
    for path, moment in _moments(loan):
        is_early = isinstance(moment, date) and loan.start and moment < loan.start
        if is_early and path[0] not in ("first_payment", "fixed_until", "redemption_dates"):
            yield Problem(f"is before the loan's start, {loan.start}; check the year", path)


def _rate_problems(loan: LoanTerms) -> Iterator[Problem]:
    if loan.is_variable:
        for key in ("fixed_for", "fixed_until", "reverts_to", "compounding", "rounding"):
            if getattr(loan, key) is not None:
                yield Problem(
                    "is for a fixed rate; remove it, or give a fixed rate and put the variable "
                    "one under reverts_to",
                    (key,),
                )
    elif loan.discount:
        yield Problem("is for a variable rate; give the fixed rate net of it", ("discount",))
    elif loan.reverts_to is not None and not _fix_is_stated(loan):
        yield Problem("needs the fix to end; add fixed_for or fixed_until", ("reverts_to",))
    repayment = loan.repayment
    if loan.variable_rate and isinstance(repayment, Balloon) and repayment.amount is not None:
        message = "under a variable rate, give the balloon by its amortisation instead"
        yield Problem(message, ("repayment", "amount"))


def _fix_is_stated(loan: LoanTerms) -> bool:
    last = loan.steps[-1].until if loan.steps else None
    return (loan.fixed_for, loan.fixed_until, last) != (None, None, None)


def _step_problems(loan: LoanTerms) -> Iterator[Problem]:
    before = 0.0
    for index, step in enumerate(loan.steps):
        path, is_last = ("rate", index, "until"), index == len(loan.steps) - 1
        end = math.inf if step.until is None else loan.position_of(step.until)
        if step.until is None and not is_last:
            yield Problem("is missing. Only the last step may have no end", path)
        elif before < math.inf and end <= before:
            yield Problem("must be later than the step before, and the start", path)
        elif is_last and end < loan.fix_end:
            yield Problem("comes before the fix ends; add a step, or remove this", path)
        elif not is_last and end >= loan.fix_end:
            yield Problem("must come before the fix ends, or the next step never applies", path)
        before = end


def _annual_rest_problems(loan: LoanTerms) -> Iterator[Problem]:
    if not (rest := loan.annual_rest):
        return
    if not isinstance(loan.repayment, Annuity | InterestOnly):
        yield Problem("annual rests take annuity or interest-only", ("repayment",))
    if loan.compounding and not loan.is_variable:
        yield Problem(
            "annual_rest already says how interest is charged; keep one", ("compounding",)
        )
    if loan.days_a_year:
        yield Problem("annual_rest already says how interest is charged; keep one", ("day_count",))
    if rest.year_end and not loan.start:
        yield Problem("needs loan.start; add it", ("annual_rest", "year_end"))
    if rest.first_year_days and not rest.year_end:
        yield Problem("needs year_end; add it", ("annual_rest", "first_year_days"))


def _pot_problems(loan: LoanTerms) -> Iterator[Problem]:
    if not isinstance(loan.repayment, Savings | Invested):
        return
    keys = ["overpayments", "payment_holidays"]
    if isinstance(loan.repayment, Savings):
        if loan.is_variable or loan.steps or isinstance(loan.reverts_to, float):
            yield Problem("savings needs a fixed rate for its pot to earn", ("repayment",))
        if loan.balance and loan.balance > loan.lent:
            yield Problem("is the debt less the pot, so at most the principal", ("balance",))
        keys += ["annual_rest", "rounding", "interest_only_for", *PAYMENT_KEYS]
        keys += ["day_count"] * bool(loan.days_a_year)
    for key in keys:
        if getattr(loan, key):
            yield Problem("would keep the pot from repaying the loan exactly; remove it", (key,))


def _embedded_option_problems(loan: LoanTerms) -> Iterator[Problem]:
    for key in ("offer", "reflection"):
        if getattr(loan, key) and loan.is_variable:
            yield Problem("is for a loan that starts at a fixed rate; remove it", (key,))
    if not (terms := loan.reflection) or loan.is_variable:
        return
    if loan.fix_end >= loan.payments or loan.fix_end % 1:
        message = "needs a fix that ends before the term does, on a payment day; set fixed_for"
        yield Problem(message, ("reflection",))
    elif loan.position_of(terms.window) > loan.fix_end:
        yield Problem("is longer than the fix; shorten it", ("reflection", "window"))
    for key, years in (("window", terms.window), ("next_fix", terms.next_fix)):
        if years is not None and not (
            _is_whole_periods(loan, years) and (years or key == "window")
        ):
            yield Problem(f"must be whole {loan.frequency} periods, like 1y", ("reflection", key))


def _fix_problems(loan: LoanTerms) -> Iterator[Problem]:
    if loan.is_variable:
        return
    key = "fixed_until" if loan.fixed_until else "rate" if loan.fixed_for is None else "fixed_for"
    if loan.fixed_for is not None and loan.fixed_until:
        other = "fixed_for" if loan.remaining_fix is None else "remaining_fix"
        yield Problem(f"{other} already says when the fix ends; keep one", (key,))
    elif loan.remaining_fix == 0 and not loan.age and not loan.start:
        yield Problem("the fix is over; remove this, and give today's rate as rate", (key,))
    elif loan.fix_end <= (loan.position_of(loan.start) if loan.start else 0):
        yield Problem("the fix must end after the loan starts", (key,))
    elif loan.fix_end > loan.payments:
        term = loan.remaining_term if loan.remaining_fix else None
        end = (
            loan.day_at(loan.payments) if loan.fixed_until else show_period(term or loan.term or 0)
        )
        yield Problem(f"must be at most the term, {end}", (key,))
    elif (
        loan.tie_in is not None
        and loan.reverts_to is None
        and min(loan.position_of(loan.tie_in), loan.payments) > loan.fix_end
    ):
        message = "outlasts the fix; add the rate paid meanwhile, like reverts_to: {margin: 1%}"
        yield Problem(message, ("tie_in",))


def _fee_problems(loan: LoanTerms) -> Iterator[Problem]:
    for path, rule in loan.redemption_fee.nested("redemption_fee"):
        after, until = rule.applies_after, rule.applies_until
        if None not in (after, until) and loan.position_of(until or 0.0) <= loan.position_of(
            after or 0.0
        ):
            yield Problem("must be later than applies_after", (*path, "applies_until"))
        is_monthly = isinstance(rule, YieldMaintenance) and rule.compounding == "monthly"
        if is_monthly and loan.frequency != "monthly":
            message = "is for a monthly loan; remove it to discount as often as this one pays"
            yield Problem(message, (*path, "compounding"))
        if isinstance(rule, ComparingFee) and loan.is_variable:
            yield Problem(f"{rule.type} is for a fixed rate; choose another rule", path)
        if isinstance(rule, Clawback) and not (loan.cashback or loan.discount):
            yield Problem("there is nothing to claw back; add loan.cashback or discount", path)
        ends = [loan.position_of(step.until) for step in rule.scale]
        for index in range(1, len(ends)):
            if ends[index] <= ends[index - 1]:
                yield Problem(
                    "must be later than the step before", (*path, "steps", index, "until")
                )


def _not_a_payment(loan: LoanTerms, moment: float | date) -> str | None:
    """Why no payment falls at an age or date; None if one does."""
    number = loan.payments_by(moment)
    if not 1 <= number <= loan.payments:
        return "lies outside the loan's payments"
    if isinstance(moment, date):
        if loan.day_at(number) == moment:
            return None
        near = f"{loan.day_at(number)} and {loan.day_at(number + 1)}"
    elif _is_whole_periods(loan, moment):
        return None
    else:
        near = " and ".join(loan.period.show(k) for k in (number, number + 1))
    return f"no payment falls then; the nearest are {near}"
