"""From a deal's contract to its `Holding`: the schedules that the engines read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from mortval.contracts.loan.combination import Combination
from mortval.contracts.loan.loan import Loan
from mortval.contracts.loan.readings import reading_warnings
from mortval.contracts.loan.resolve.schedule import loan_schedule
from mortval.contracts.loan.seasoning import Seasoning
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.errors import Problem, input_error
from mortval.deal.deal import Deal, LoadedDeal
from mortval.market.market import Market
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Batch, Holding, single_holding

_ROOM = 5  # years, beyond twice a loan's life, that a higher rate may take to repay it


def holding_of(
    loaded: LoadedDeal,
    environment: MarketEnvironment | None = None,
    horizon: float = math.inf,
    with_room: bool = False,
) -> Holding:
    """The schedules of a loan, a deposit, a tape or a pool.

    What follows the market is projected on the forward rates of `environment`, by default the
    deal's own. A loan is followed no further than `horizon` periods from its start. `with_room`
    leaves time after the last payment for a loan whose term would grow at a higher rate.
    """
    deal = loaded.deal
    market = environment.market if environment else deal.market
    tape = None
    if loaded.tape:
        from mortval.pricing.resolve_tape import tape_holding

        tape = tape_holding(loaded.tape, market)
    if deal.pool:
        from mortval.pricing.pools.resolve import pool_holding

        return pool_holding(deal, tape)
    if tape:
        return tape
    if deposit := deal.deposit:

        def deposit_at(rates: Floats) -> Schedule:
            return deposit.model_copy(update={"rate": rates[0]}).schedule()

        holding = single_holding(deposit.schedule(), deposit.rate, deposit.compounding, deposit_at)
        return replace(holding, compounds=True)
    assert deal.loan is not None
    if isinstance(deal.loan, Combination):
        parts = []
        for index, part in enumerate(deal.loan.loans):
            with deal.loan.errors_in_part(index):
                own = _loan_holding(part, deal.as_of, market, horizon, with_room)
            notes = (deal.loan.in_part(index, each) for each in own.notes)
            parts.append(replace(own, notes=tuple(notes)))
        holding = _combined(parts)
    else:
        holding = _loan_holding(deal.loan, deal.as_of, market, horizon, with_room)
    return replace(holding, warnings=tuple(_date_warnings(deal, holding)))


def _date_warnings(deal: Deal, holding: Holding) -> Iterator[Problem]:
    """Warnings if the valuation date had to be assumed, or comes after an offer has closed."""
    dated = deal.valuation_date or (deal.market.curve and deal.market.curve.date)
    if any(loan.start for loan in deal.loans) and not dated:
        yield Problem(
            f"is not given, so the loan is valued on its start, {deal.as_of}", ("valuation_date",)
        )
    if not holding.timeline.wait and any(each.offer and each.offer.has_wait for each in deal.loans):
        message = (
            "is over, as the loan has been paid out; to value it, date the deal before the start"
        )
        yield Problem(message, ("loan", "offer"))


def _combined(parts: Sequence[Holding]) -> Holding:
    """The holding of a loan in parts, which share one lattice.

    A part whose fix ends before the last is repaid then, as on a tape.
    """
    furthest = max((each.timeline.lattice_times for each in parts), key=len)
    longest = max(parts, key=lambda each: len(each.timeline.times))
    for index, part in enumerate(parts):
        times, wait = part.timeline.lattice_times, part.timeline.wait
        if wait != longest.timeline.wait or not np.allclose(times, furthest[: len(times)], 0, 1e-9):
            raise input_error(
                "all parts must pay on the same days, share any offer, and end their fixes on a "
                "payment day; or else value each as a loan of its own",
                *("loan", "parts", index),
            )
    end = longest.timeline.times[-1]
    timeline = replace(longest.timeline, beyond=tuple(t - end for t in furthest if t > end + 1e-9))

    balance, accrued = sum(each.balance for each in parts), sum(each.accrued for each in parts)

    def as_part(schedule: Schedule) -> Schedule:
        schedule = replace(schedule, share_of_loan=float(schedule.balances[0, 0]) / balance)
        if len(schedule.interest) == len(timeline.times):
            return schedule
        balances = np.vstack((schedule.balances[:-1], [0.0]))
        return replace(schedule, balances=balances, repaid_at_fix_end=schedule.balances[-1])

    def in_loan(part: Holding) -> Batch:
        batch, share = part.batches[0], part.balance / balance
        at = batch.schedule_at
        return replace(batch, schedule_at=at and (lambda x: replace(at(x), share_of_loan=share)))

    holding = Holding(
        list(map(in_loan, parts)),
        timeline,
        longest.compounding,
        balance,
        accrued,
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        has_known_age=all(part.has_known_age for part in parts),
    )
    return holding.with_schedules([as_part(each.schedules[0]) for each in parts])


def _loan_holding(
    loan: Loan, today: date | None, market: Market, horizon: float, with_room: bool
) -> Holding:
    def resolved(terms: Loan, end: float, is_trial: bool) -> Schedule:
        lending = market.lending_curve()
        return loan_schedule(
            terms, today, lending, market.spread, end, market.administered, is_trial
        )

    schedule = resolved(loan, horizon, is_trial=False)
    seasoning = Seasoning.of(loan, loan.start if schedule.timeline.wait else today)
    if loan.may_end_early:
        periods = len(schedule.interest)
        periods += with_room * (periods + _ROOM * loan.payments_a_year)
        horizon = min(horizon, seasoning.made + periods)
        schedule = resolved(loan, horizon, is_trial=True) if with_room else schedule
    running = seasoning.now + 1e-6

    def loan_at(rates: Floats) -> Schedule:
        if loan.is_variable:
            raise input_error("is variable, and only a fixed rate has a fair rate", "loan", "rate")
        # Rounding would make the value jump as the rate moves.
        changed = seasoning.loan.with_rate(float(rates[0]), running)
        trial = resolved(changed.model_copy(update={"rounding": None}), horizon, is_trial=True)
        # No quoted rate pays for an offer, as the borrower would get the market's instead.
        return replace(trial, options=trial.options and replace(trial.options, offer=False))

    rate = float(seasoning.loan.rate_at(running))
    holding = single_holding(schedule, rate, loan.rate_compounding, loan_at)
    paid, given = (
        x.of(loan.lent) if x and seasoning.is_new else 0.0
        for x in (loan.upfront_fee, loan.cashback)
    )
    fee = paid - given
    fee *= schedule.options.completing if schedule.options else 1.0
    return replace(
        holding,
        batches=[replace(holding.batches[0], upfront=fee / holding.balance)],
        notes=tuple(reading_warnings(seasoning)),
        has_known_age=seasoning.loan.has_known_age,
    )
