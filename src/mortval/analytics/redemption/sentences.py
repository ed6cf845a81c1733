"""The findings in plain words, for a reader who is not a quant."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mortval.analytics.redemption.case import HALF_A_CENT, Case
from mortval.analytics.redemption.ceilings import Ceiling
from mortval.analytics.redemption.loss import Loss
from mortval.analytics.redemption.scale import Scale
from mortval.contracts.fees.working import money
from mortval.core.errors import Problem
from mortval.core.result import Cell, Table
from mortval.core.units import show_rate
from mortval.deal.deal import Deal
from mortval.models.normal import ILLUSTRATIONS

NOT_LEGAL = "This is a valuation, not a legal finding."


def findings(
    case: Case,
    loss: Loss,
    scale: Scale,
    ceiling: Ceiling | None,
    figures: Mapping[str, Any],
    illustrations: Table | None,
) -> dict[str, Cell]:
    """Each finding as a paragraph, and `conclusion`, which is all of them."""
    paragraphs = {
        "fee_finding": _fee(case, figures),
        "loss_finding": _loss(case, loss, figures),
        "scale_finding": _scale(scale),
        "ceiling_finding": _ceiling(ceiling, figures),
        "option_finding": _option(case, figures, illustrations),
    }
    texts = {name: " ".join(sentences) or None for name, sentences in paragraphs.items()}
    return {"conclusion": " ".join([*filter(None, texts.values()), NOT_LEGAL]), **texts}


def quoted_sentence(quoted: float, fee: float) -> str:
    """How the lender's figure stands to the contract's."""
    if abs(gap := quoted - fee) < 2 * HALF_A_CENT:
        return f"The quoted {money(quoted)} agrees."
    return f"The quoted {money(quoted)} is {money(abs(gap))} {'more' if gap > 0 else 'less'}."


def _other_quote(figures: Mapping[str, Any]) -> float | None:
    """The lender's figure, if there is one and it is not the contract's."""
    return figures["quoted"] if abs(figures["quoted_excess"] or 0.0) >= 2 * HALF_A_CENT else None


def _quote_against(quoted: float, limit: float, pronoun: str) -> str:
    side = f"{money(quoted - limit)} above" if quoted > limit + HALF_A_CENT else "within"
    return f"The quoted fee is {side} {pronoun}."


def _fee(case: Case, figures: Mapping[str, Any]) -> Iterator[str]:
    fee, loan, what = case.fee, case.loan, f"redeeming {money(case.amount)}"
    if not case.is_redeemable:
        locked = None if loan.lockout is None else loan.position_of(loan.lockout)
        why = "today is not one of its redemption dates"
        if locked is not None and case.seasoning.now <= locked:
            why = f"its lockout ends {case.when(locked)}"
        yield f"1. The loan cannot be redeemed today: {why}."
        if abs(fee) >= HALF_A_CENT:
            yield f"If the lender agreed to it, the contract's fee would be {money(fee)}."
    elif abs(fee) < HALF_A_CENT:
        yield f"1. No fee is due for {what} today."
    elif fee < 0:
        yield f"1. By the contract, the borrower is credited {money(-fee)} for {what} today."
    else:
        yield f"1. The contract's fee for {what} today is {money(fee)}."
    if case.request.quoted is not None:
        yield quoted_sentence(case.request.quoted, fee)


def _loss(case: Case, loss: Loss, figures: Mapping[str, Any]) -> Iterator[str]:
    verdict, lost, gain = (figures[x] for x in ("loss_verdict", "loss_to_free_exit", "lender_gain"))
    if verdict is None:
        yield (
            "2. Whether that is within the lender's loss was not tested. Pass --current-rate with "
            "the lender's rate today for a similar loan, or give a market.curve."
        )
        return
    fee = "The fee" if _other_quote(figures) is None else "The contract's fee"
    if case.fee < HALF_A_CENT:
        yield "2. There is no fee to set against the lender's loss."
    elif verdict == "above":
        yield f"2. {fee} is {money(figures['loss_excess'])} above the lender's loss and costs."
    else:
        yield f"2. {fee} is within the lender's loss and costs."
    if (quoted := _other_quote(figures)) is not None and lost is not None:
        yield _quote_against(quoted, loss.allowed + case.admin_cost, "them")
    until = f"up to the first free exit, {case.when(loss.free_exit)}"
    if gain and gain >= HALF_A_CENT:
        yield f"The lender gains {money(gain)} by lending again at today's rates {until}."
    elif lost is not None and loss.free_exit > case.seasoning.now:
        has_allowance = any(each.rule.has_allowance for each in case.fees.singles)
        after = ", after the free repayments" if has_allowance else ""
        yield f"The lender loses {money(lost)} by lending again at today's rates {until}{after}."
    if case.fee < HALF_A_CENT:
        return
    if loss.unrecovered >= HALF_A_CENT:
        counted = "which count instead"
        if loss.unrecovered < (lost or 0.0):
            counted = "which the rate pays for, so the loss includes them"
        yield f"It has yet to earn back incentives of {money(loss.unrecovered)}, {counted}."
    yield f"Handling is taken to cost {money(case.admin_cost)}."


def _scale(scale: Scale) -> Iterator[str]:
    if scale.table is None:
        question = "3. Whether the scale was a reasonable estimate when the loan began"
        yield f"{question} was not tested: {scale.untested}."
        return
    if scale.verdict == "above":
        rows = [row for row in scale.table if row["excess"]]
        worst = max(np.asarray(scale.table.columns["excess"], float))
        yield (
            "3. When the loan began, the scale was above the loss and costs to be expected in "
            f"{len(rows)} of its {len(scale.table)} years, by up to {money(worst)}."
        )
    elif scale.verdict:
        yield "3. When the loan began, the scale was within the loss and costs to be expected."
    else:
        yield "3. Whether the scale was within the loss expected at the start turns on volatility."
    if "expected_loss" not in scale.table.columns:
        yield f"With no model, that is across {_illustrated()}."


def _illustrated() -> str:
    low, *_, high = map(show_rate, ILLUSTRATIONS)
    return f"volatilities of {low} to {high}, which are only illustrations"


def _ceiling(ceiling: Ceiling | None, figures: Mapping[str, Any]) -> Iterator[str]:
    if ceiling is None:
        return
    yield f"Under {ceiling.law}: {ceiling.says}."
    if ceiling.amount is not None:
        excess = figures["ceiling_excess"]
        side = f"{money(excess)} above it" if excess else "within it"
        fee = "the fee" if (quoted := _other_quote(figures)) is None else "the contract's fee"
        yield f"That ceiling is {money(ceiling.amount)}, and {fee} is {side}."
        if quoted is not None:
            yield _quote_against(quoted, ceiling.amount, "it")


def _option(case: Case, figures: Mapping[str, Any], illustrations: Table | None) -> Iterator[str]:
    if case.fee >= HALF_A_CENT and case.has_market:
        yield from _option_verdict(figures, illustrations)
        if case.jurisdiction == "uk" and figures["oft_verdict"]:
            yield _oft(figures)
    if figures.get("advertised_incentive"):
        yield (
            f"The incentive is advertised as {money(figures['advertised_incentive'])}; with the "
            f"loan's other terms counted, it is worth {money(figures['true_incentive'])}."
        )


def _option_verdict(figures: Mapping[str, Any], illustrations: Table | None) -> Iterator[str]:
    verdict, option, flip = (
        figures[x] for x in ("verdict", "free_option_value", "flip_volatility")
    )
    lead = "The option test also allows what the right to redeem later is worth"
    if illustrations is None:
        found = "fair" if verdict == "fair" else f"excessive by {money(figures['excess'])}"
        yield f"{lead}, {money(option)}, and finds the fee {found}."
    elif verdict:
        yield f"{lead}, and finds the fee fair at any volatility."
    else:
        words = set(illustrations.cells("verdict"))
        found = (
            str(words.pop())
            if len(words) == 1
            else "excessive at the low end, and fair at the high end,"
        )
        yield f"{lead}. With no model, it finds the fee {found} across {_illustrated()}."
    if flip is not None:
        yield f"It is excessive below a volatility of {flip:.2%}, and fair above."


def _oft(figures: Mapping[str, Any]) -> str:
    method = "The method of the UK's Office of Fair Trading (OFT)"
    if figures["oft_verdict"] == figures["verdict"]:
        return f"{method} agrees."
    reason = "it sets the largest fee ahead, discounted, against the incentives alone"
    if (option := figures["oft_option_value"]) is not None:
        reason = (
            "it assumes that a new fix can always be had at the one-month rate, which puts that "
            f"right at {money(option)}"
        )
    return f"{method} finds it {figures['oft_verdict']}, because {reason}."


def market_warnings(deal: Deal, current_rate: float | None = None) -> Iterator[Problem]:
    """A warning for each key that would change a value but not a verdict, and for no spread."""
    if deal.market.curve and current_rate is None and "spread" not in deal.market.model_fields_set:
        message = (
            "is not given, so the answer takes the curve's rates for those offered to customers. "
            "Give the gap between them, or 0% if there is none"
        )
        yield Problem(message, ("market", "spread"))
    if deal.default:
        yield Problem(
            "plays no part in a verdict, which assumes that the borrower does not default",
            ("default",),
        )
    for key in ("price", "oas"):
        if getattr(deal.market, key) is not None:
            yield Problem("plays no part in a verdict, which rests on the curve", ("market", key))
