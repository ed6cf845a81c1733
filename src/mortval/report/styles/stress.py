"""How `stress` reads."""

from mortval.report.fields import YEARS, Shown, Style, each, fixed, percent

_DEPOSIT_LIVES = ("deposit_average_life", "deposit_longest_life")


def _lead(shown: Shown) -> str:
    if not shown.number("worst_loss"):
        sentences = ["No scenario loses value."]
    else:
        share = f", or {shown['worst_share_of_tier1']} of Tier 1 capital" * bool(
            shown["worst_share_of_tier1"]
        )
        sentences = [
            f"The worst scenario, {shown['worst_scenario']}, loses {shown['worst_loss']}{share}."
        ]
    if count := int(shown.number("shocks_in_breach")):
        breach = "breach" if count > 1 else "breaches"
        sentences.append(f"Of the six standard shocks, {count} {breach} the 15% limit.")
    elif shown["outlier"]:
        sentences.append("The six standard shocks stay within the 15% limit.")
    if shown.number("worst_income_loss"):
        limit = {"yes": ", which breaches the 5% limit", "no": ", within the 5% limit", "": ""}
        scope = "Under the parallel shocks, a" if shown["rules"] else "A"
        sentences.append(
            f"{scope} year's income falls by up to "
            f"{shown['worst_income_loss']}{limit[shown['income_outlier']]}."
        )
    return " ".join(sentences)


STYLE = Style(
    lead=_lead,
    headline=(
        "worst_loss",
        "worst_share_of_tier1",
        "worst_income_loss",
        "income_share_of_tier1",
        "value",
    ),
    breaches={
        **dict.fromkeys(("outlier", "worst_share_of_tier1"), ("outlier", "yes")),
        **dict.fromkeys(("income_outlier", "income_share_of_tier1"), ("income_outlier", "yes")),
    },
    brief={
        "scenarios": (
            "scenario",
            "change",
            "full_change",
            "share_of_tier1",
            "change_before_hedges",
            "standard_error",
            "income_change",
            "breach",
        )
    },
    units={
        **each(percent(1), "share_of_tier1", "worst_share_of_tier1", "income_share_of_tier1"),
        **each(percent(0), "core", "core_cap"),
        **each(YEARS, "core_life", "life_cap", "longest_life", *_DEPOSIT_LIVES),
        **each(fixed(4), "midpoint"),
        **each(fixed(6), "discount"),
    },
    labels={
        "tier1": "Tier 1 capital",
        "outlier": "Outlier on value",
        "income_outlier": "Outlier on income",
        "share_of_tier1": "Of Tier 1",
        "worst_share_of_tier1": "Worst loss / Tier 1",
        "income_share_of_tier1": "Income loss / Tier 1",
        "full_worst_loss": "Worst loss in full",
        "full_change": "Full revaluation",
        "option_add_on": "Option add-on",
        "change_before_hedges": "Change before hedges",
        "income_change_before_hedges": "Income before hedges",
        "deposit_average_life": "Deposits' average life",
        "deposit_longest_life": "Deposits' longest life",
        "currency_sum": "Currencies",
        "disclosure_signs": "Signs",
        "eve_change": "Change in EVE",
        "nii_change": "Change in NII",
        "previous_eve_change": "Previous EVE",
        "previous_nii_change": "Previous NII",
    },
    notes={
        "value": "economic value today",
        "standardised_value": "from the buckets' midpoints, without options",
        "worst_loss": "under {worst_scenario}",
        "full_worst_loss": "by full revaluation",
        "outlier": "if a standard shock loses over 15% of Tier 1",
        "net_interest_income": "in a year, at constant balances",
        "worst_income_loss": "under {worst_income_scenario}",
        "income_outlier": "if income falls by over 5% of Tier 1",
        "deposit_average_life": "of deposits with no maturity",
    },
    main=("worst_loss",),
    assumptions=(
        *("valuation_date", "rules", "method", "shocks", "floor", "currency_sum"),
        "disclosure_signs",
    ),
    hidden=("shocks_in_breach", "worst_scenario", "worst_income_scenario"),
    not_listed=(
        *("assets", "liabilities", "tier1", "standard_error", "net_interest_income"),
        *("standardised_value", "income_share_of_tier1", *_DEPOSIT_LIVES),
    ),
    listed_if_room=(
        *("full_worst_loss", "worst_loss_before_hedges", "income_outlier", "outlier"),
        "worst_income_loss",
    ),
    usual_tables=("scenarios",),
)
