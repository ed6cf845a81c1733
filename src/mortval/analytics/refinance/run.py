"""The `refinance` command."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mortval.analytics.refinance.later import coming_change
from mortval.analytics.refinance.loans import LoanPair, NewOffer
from mortval.analytics.refinance.sentences import conclusion
from mortval.analytics.refinance.waiting import OptionValues, RefinancingOptions, fee_today
from mortval.behaviour.fixed_speeds import Cpr
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.errors import Problem
from mortval.core.result import Cell, Result, Table
from mortval.core.sums import SumOrShare
from mortval.core.units import show_period
from mortval.core.work.workers import Workers
from mortval.deal.deal import Deal, LoadedDeal
from mortval.engines.pricer import Pricer
from mortval.engines.settings import LatticeEngine
from mortval.models.normal import ILLUSTRATIONS, illustration
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Holding
from mortval.pricing.input_warnings import model_warnings
from mortval.pricing.setup import curve_provenance, model_provenance


def refinance(loaded: LoadedDeal, workers: Workers, offer: NewOffer) -> Result:
    """Whether to take the offer: what it saves, and what waiting is worth."""
    deal, choice = loaded.deal, LoanPair.of(loaded.deal, offer)
    borrower = deal.behaviour
    costs = offer.costs if offer.costs is not None else borrower.refinancing_cost or SumOrShare()
    turnover = (
        borrower.multiplier * getattr(borrower, "turnover", 0.0)
        if borrower.refinancing_cost is not None
        else 0.0
    )
    market = choice.market(offer.rate)
    old, new = choice.old_holding(market), choice.new_holding(offer.rate, market)
    fee, paid = fee_today(old), costs.of(old.balance)
    kept = Pricer(Cpr.model_construct(rate=turnover), market.lending_curve())

    def gain_to_lender(holding: Holding) -> float:
        plain = replace(holding.schedules[0], options=None).without_fees()
        return float(kept.valuation(plain).values()[0]) - holding.value_at(100)

    saved = gain_to_lender(old) - gain_to_lender(new)
    saving = saved - fee - paid

    models = [deal.model] if deal.model else list(map(illustration, ILLUSTRATIONS))
    found = [RefinancingOptions(choice, each, costs, turnover).options() for each in models]
    is_open = bool(choice.seasoning.loan.allows_redemption(np.array([choice.seasoning.now]))[0])
    change = coming_change(choice, deal.loans[0], old, market, costs)
    pays = saving > 0 or bool(change and change.pays)
    decisions = [_decision(pays, each, is_open) for each in found]
    model, options, decision = list(zip(models, found, decisions, strict=True))[len(found) // 2]
    before, after = (
        float(x.schedules[0].principal[0, 0] + x.schedules[0].interest[0, 0]) for x in (old, new)
    )
    figures: dict[str, Cell] = {
        "decision": decision,
        "offered_rate": offer.rate,
        "threshold_rate": options.threshold,
        "balance": old.balance,
        "payment": before,
        "new_payment": after,
        "payment_saving": before - after,
        "fee": fee,
        "costs": paid,
        "saving_value": saving,
        "saving_within_fix": None,
        "months_to_break_even": _break_even(
            old.schedules[0], new.schedules[0], fee + paid, choice.is_shorter
        ),
        "option_given_up": options.given_up,
        "option_gained": options.gained,
        "gain_from_acting": options.gain,
    }
    if choice.new.fixed_for and len(new.timeline.times) < len(old.timeline.times):
        fixed = choice.old_holding(market, within_new_fix=True)
        figures["saving_within_fix"] = gain_to_lender(fixed) - gain_to_lender(new) - fee - paid
    fields, warnings = curve_provenance(MarketEnvironment.of(choice.deal), new.timeline.times)
    summary = {
        **loaded.heading(),
        "conclusion": conclusion(figures, found, decisions, is_open, change),
        **figures,
        "new_loan": _describe(choice),
        "moving_in": offer.moving_in and show_period(offer.moving_in),
        "turnover": turnover,
        **fields,
        "spread": market.spread if deal.market.curve else None,
        **model_provenance(model, LatticeEngine()),
    }
    ledger = {
        "Payments saved": saved,
        "Redemption fee": -fee,
        "Costs": -paid,
        "Option given up": -options.given_up,
        "Option gained": options.gained,
        "Extra saving at the options' discount rate": options.gain
        - saving
        + options.given_up
        - options.gained,
        "Gain from acting now": options.gain,
    }
    tables = {
        "reckoning": Table({"item": list(ledger), "amount": [0.0 + x for x in ledger.values()]})
    }
    if not deal.model:
        tables["volatilities"] = Table(
            {
                "volatility": ILLUSTRATIONS,
                "decision": decisions,
                "threshold_rate": [each.threshold for each in found],
                "option_given_up": [each.given_up for each in found],
                "option_gained": [each.gained for each in found],
            }
        )
    return Result(summary, tables, (*old.notes, *warnings, *_warnings(deal, choice, offer, costs)))


def _decision(pays: bool, options: OptionValues, is_open: bool) -> str:
    if is_open and options.gain > 0:
        return "refinance"
    return "wait" if pays else "keep"


def _break_even(old: Schedule, new: Schedule, outlay: float, is_shorter: bool) -> int | None:
    """The months until both the payments saved and the interest saved have covered the outlay.

    A longer term lowers the payment without saving anything. With a shorter one, which does the
    opposite, only the interest counts.
    """
    count = min(len(old.interest), len(new.interest))
    interest = (old.interest[:count] - new.interest[:count])[:, 0]
    payments = interest + (old.principal[:count] - new.principal[:count])[:, 0]
    is_even = (interest.cumsum() >= outlay) & ((payments.cumsum() >= outlay) | is_shorter)
    return math.ceil(12 * new.timeline.times[is_even.argmax()] - 1e-9) if is_even.any() else None


def _describe(choice: LoanPair) -> str:
    new = choice.new
    fix = f"fixed for {show_period(new.fixed_for)}" if new.fixed_for else "fixed throughout"
    fee = f"fee {choice.offer.fee}" if choice.offer.fee else "no redemption fee"
    return f"{new.repayment.type} over {new.period.show(new.payments)}, {fix}, {fee}"


def _warnings(
    deal: Deal, choice: LoanPair, offer: NewOffer, costs: SumOrShare
) -> Iterator[Problem]:
    if offer.costs is None and not costs:
        yield Problem("refinancing is taken to cost nothing; give --costs, like 4000 or 1%")
    stated, used = deal.loans[0].variable_rate, choice.seasoning.loan.variable_rate
    if (
        used
        and stated
        and (stated.index or stated.reset_every or stated.periodic_cap or stated.lifetime_cap)
    ):
        message = (
            "is taken to follow the market each period, without its index, resets or their caps"
        )
        yield Problem(message, ("loan", "rate" if deal.loans[0].is_variable else "reverts_to"))
    if stated and used and stated.margin and not deal.market.curve:
        message = "is not used without a curve; the rate now paid is taken to move with the market"
        yield Problem(
            message, ("loan", "rate" if deal.loans[0].is_variable else "reverts_to", "margin")
        )
    if offer.fee is None and choice.seasoning.loan.redemption_fee.type != "none":
        yield Problem(
            "the new loan is taken to have no redemption fee; give --fee, like 3%/2%/1% or none"
        )
    if (
        offer.fix
        and not deal.market.curve
        and choice.new.fix_end < choice.seasoning.loan.fix_end - choice.seasoning.made
    ):
        yield Problem(
            "the new fix ends before the old one, and with no curve the offered rate is taken to "
            "be on offer again then; give --curve for the market's view of later rates"
        )
    if deal.model:
        yield from model_warnings(deal.model)
