"""The answer to `refinance`, in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

from mortval.analytics.refinance.later import Change
from mortval.analytics.refinance.waiting import OptionValues
from mortval.core.units import show_rate
from mortval.models.normal import ILLUSTRATIONS


def _worth(saving: float) -> str:
    return f"is worth {saving:,.0f}" if saving > 0 else f"loses {-saving:,.0f}"


def conclusion(
    figures: Mapping[str, Any],
    found: Sequence[OptionValues],
    decisions: Sequence[str],
    is_open: bool,
    change: Change | None,
) -> str:
    """The decision and its reason. `found` and `decisions` are by the volatilities tried."""
    decision, saving, lower = (
        figures["decision"],
        figures["saving_value"],
        figures["payment_saving"],
    )
    payment = f"{'lowers' if lower >= 0 else 'raises'} each payment by {abs(lower):,.2f}"
    sentences = [
        {"refinance": "Refinance now.", "wait": "Wait.", "keep": "Keep the loan."}[decision],
        f"The offer of {show_rate(figures['offered_rate'])} {payment}, and {_worth(saving)} after "
        "the fee and costs.",
    ]
    if (fixed := figures["saving_within_fix"]) is not None:
        sentences.append(
            "That rests on later rates, as the new fix is shorter; within it, the "
            f"offer {_worth(fixed)}."
        )
    if decision == "refinance":
        sentences += ["The new loan's better option makes up for that."] * (saving <= 0)
    elif not is_open:
        sentences.append("The loan cannot be redeemed today.")
    elif saving > 0:
        sentences.append("But it is worth more to keep the chance of doing so later.")
    if change and decision != "refinance":
        sentences.append(change.sentence)
    if (threshold := figures["threshold_rate"]) is not None and is_open:
        known = [each.threshold for each in found if each.threshold is not None]
        span = f" ({min(known):.2%} to {max(known):.2%} over the volatilities tried)" * (
            max(known) - min(known) > 1e-4
        )
        pays = "pays at any rate" if decision == "refinance" else "would pay only at a rate"
        sentences.append(f"Acting now {pays} below {threshold:.2%}{span}.")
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
            "With no model, the volatility of rates is taken as "
            f"{tried[len(tried) // 2]}; {outcome}."
        )
    return " ".join(sentences)
