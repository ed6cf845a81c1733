"""Resolving a loan's embedded options, and the extra times needed to value them."""

from dataclasses import replace
from datetime import date

from mortval.contracts.loan.life import Life
from mortval.contracts.loan.loan import Loan
from mortval.contracts.loan.repayment import Invested
from mortval.contracts.loan.seasoning import Seasoning
from mortval.contracts.schedule.embedded_options import EmbeddedOptions, RateLock
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.dates import years_between
from mortval.core.errors import input_error
from mortval.core.units import DAYS_A_YEAR, show_period


def years_to_completion(loan: Loan, today: date | None) -> float:
    """Years until an offered loan is paid out; zero if it has been."""
    if loan.offer is None:
        return 0.0
    if loan.start is None:
        return loan.offer.period if loan.offer.has_wait and not loan.age else 0.0
    wait = years_between(today, loan.start) if today and today < loan.start else 0.0
    if wait > loan.offer.period + 3 / DAYS_A_YEAR:  # months differ in length
        raise input_error(
            f"{show_period(loan.offer.period)} ends before the loan starts, "
            f"{wait * DAYS_A_YEAR:.0f} days after the valuation date; correct one of them",
            *("loan", "offer", "period"),
        )
    return wait


def with_embedded_options(
    schedule: Schedule, seasoning: Seasoning, life: Life, wait: float
) -> Schedule:
    """The schedule, starting after `wait` years, with the loan's embedded options."""
    loan, timeline = seasoning.loan, schedule.timeline
    has_run = seasoning.made or not loan.has_known_age
    if isinstance(loan.repayment, Invested) and has_run and loan.repayment.pot is None:
        message = "is missing. Past returns decided it, so give what the pot holds today"
        raise input_error(message, "loan", "repayment", "pot")
    next_fix = _next_fix(seasoning, life, len(timeline.times))
    if next_fix and next_fix.closes == len(timeline.times):
        times = seasoning.timeline(loan.fix_end + len(next_fix.balances) - 1).times
        timeline = replace(
            timeline, beyond=tuple(times[len(timeline.times) :] - timeline.times[-1])
        )
    options = EmbeddedOptions(
        allowance=any(rule.has_allowance for rule in loan.redemption_fee.parts()),
        moving=loan.moving if loan.moving and loan.moving.rate else None,
        reflection=next_fix,
        offer=bool(wait),
        completing=1 - loan.offer.lapse if loan.offer and wait else 1.0,
    )
    timeline = replace(timeline, times=timeline.times + wait, wait=wait)
    return replace(schedule, timeline=timeline, options=options) if options.names else schedule


def _next_fix(seasoning: Seasoning, life: Life, periods: int) -> RateLock | None:
    """The reflection period's option to lock the next fix; None if there is none left."""
    loan, terms = seasoning.loan, seasoning.loan.reflection
    if terms is None or not terms.window:
        return None
    end = int(loan.fix_end)
    length = end if terms.next_fix is None else loan.payments_by(terms.next_fix)
    balances = life.balances[end : min(end + length, max(life.last, end)) + 1]
    if not balances[0]:
        return None
    periods = min(periods, end - seasoning.made)  # a loan that reverts runs on past its fix
    # A window that opened before the running period has only payment days left.
    soonest = int(seasoning.now > seasoning.period_began)
    opens = max(periods - loan.payments_by(terms.window), soonest)
    return RateLock(opens, periods, balances / balances[0]) if opens < periods else None
