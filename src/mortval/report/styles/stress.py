"""How `stress` reads on a terminal."""

from mortval.report.fields import YEARS, Style, each, fixed, percent

_DEPOSIT_LIVES = ("deposit_average_life", "deposit_longest_life")

STYLE = Style(
    units={
        **each(percent(1), "share_of_tier1", "worst_share_of_tier1", "income_share_of_tier1"),
        **each(percent(0), "core", "core_cap"),
        **each(YEARS, "core_life", "life_cap", "longest_life", *_DEPOSIT_LIVES),
        **each(fixed(4), "midpoint"),
        **each(fixed(6), "discount"),
    },
    labels={
        "tier1": "Tier 1 capital",
        "share_of_tier1": "Of Tier 1",
        "worst_share_of_tier1": "Worst loss / Tier 1",
        "income_share_of_tier1": "Income loss / Tier 1",
        "full_worst_loss": "Worst loss in full",
        "full_change": "Full revaluation",
        "option_add_on": "Option add-on",
        "change_before_hedges": "Before hedges",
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
        "worst_loss": "{worst_scenario}",
        "full_worst_loss": "by full revaluation",
        "outlier": "whether a Basel loss passes 15%",
        "net_interest_income": "in a year, at constant balances",
        "worst_income_loss": "{worst_income_scenario}",
        "income_outlier": "whether that passes 5%",
        "deposit_average_life": "of those with no maturity",
    },
    main=("worst_loss",),
    assumptions=(
        *("valuation_date", "rules", "method", "shocks", "floor", "currency_sum"),
        "disclosure_signs",
    ),
    hidden=("worst_scenario", "worst_income_scenario"),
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
