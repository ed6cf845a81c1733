"""The answer to `refinance`, in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

from mortval.analytics.refinance.waiting import Options
from mortval.core.units import show_rate
from mortval.models.normal import ILLUSTRATIONS


def conclusion(
    figures: Mapping[str, Any], found: Sequence[Options], decisions: Sequence[str], is_open: bool
) -> str:
    """The decision and its reason. `found` and `decisions` are by the volatilities tried."""
    rate, saving, change = (
        show_rate(figures["offered_rate"]),
        figures["saving_value"],
        figures["payment_saving"],
    )
    payment = f"{'lowers' if change >= 0 else 'raises'} each payment by {abs(change):,.2f}"
    worth = f"is worth {saving:,.0f}" if saving > 0 else f"loses {-saving:,.0f}"
    facts = f"The offer of {rate} {payment}, and {worth} after the fee and costs."
    if figures["decision"] == "refinance":
        sentences = ["Refinance now.", facts]
        sentences += ["The new loan's better option makes up for that."] * (saving <= 0)
    elif figures["decision"] == "keep":
        sentences = ["Keep the loan.", facts]
    else:
        reason = (
            "But it is worth more to keep the chance of doing so later."
            if is_open
            else "But the loan cannot be redeemed today."
        )
        sentences = ["Wait.", facts, reason]
    if (threshold := figures["threshold_rate"]) is not None and is_open:
        known = [each.threshold for each in found if each.threshold is not None]
        span = f" ({min(known):.2%} to {max(known):.2%} over the volatilities tried)" * (
            max(known) - min(known) > 1e-4
        )
        sentences.append(f"Acting now pays at any rate below {threshold:.2%}{span}.")
    if len(decisions) > 1:
        tried = [f"{each:.1%}".replace(".0", "") for each in ILLUSTRATIONS]
        others = [
            f"{x} at {y}" for x, y in zip(decisions, tried, strict=True) if x != figures["decision"]
        ]
        outcome = (
            f"the answer is {' and '.join(others)}"
            if others
            else f"the decision is the same from {tried[0]} to {tried[-1]}"
        )
        sentences.append(
            f"With no model, this takes rates to move by {tried[len(tried) // 2]} a "
            f"year; {outcome}."
        )
    return " ".join(sentences)
