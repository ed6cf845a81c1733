"""How `var` reads."""

from mortval.report.fields import Shown, Style, each, percent


def _lead(shown: Shown) -> str:
    if not shown.number("var"):
        return (
            f"With {shown['confidence']} confidence, the value never falls below "
            f"today's within {shown['horizon']}."
        )
    return (
        f"With {shown['confidence']} confidence, no more than {shown['var']} is "
        f"lost within {shown['horizon']}. When more is lost, "
        f"the average loss is {shown['expected_shortfall']}."
    )


STYLE = Style(
    lead=_lead,
    headline=("var", "expected_shortfall", "value", "income_at_risk"),
    units={
        **each(percent(2), "probability", "cumulative_probability"),
        "confidence": lambda level: f"{100 * level:g}%",
        "multiple": lambda times: f"{times:g}",
    },
    labels={
        "var": "Value at risk",
        "var_before_hedges": "VaR before hedges",
        "var_low": "VaR, low estimate",
        "var_high": "VaR, high estimate",
        "revaluation_error": "VaR's revaluation error",
        "rate_var": "Rate VaR",
        "paper_var": "VaR without interest",
        "variance_covariance_var": "Variance-covariance VaR",
        "historical_var": "Historical covariance VaR",
        "var_contribution": "Part of VaR",
        "shortfall_contribution": "Part of shortfall",
        "standalone_var": "VaR alone",
        "var_change": "VaR change",
    },
    headings={
        "var": "VaR",
        "revaluation_error": "Revaluation error",
        "var_low": "VaR low",
        "var_high": "VaR high",
    },
    notes={
        "value": "today",
        "var": "within {horizon} at {confidence}, after carry",
        "revaluation_error": "against valuing a few paths in full",
        "rate_var": "from moves in rates alone, with no carry",
        "var_high": "these two span a 95% interval",
        "expected_shortfall": "the mean loss past the VaR",
        "expected_income": "net interest in a year, with no new business",
        "income_at_risk": "how far it may fall short, at {confidence}",
        "paper_var": "counting interest paid out as value lost",
        "variance_covariance_var": "if value moved in line with rates",
    },
    main=("var",),
    assumptions=("valuation_date", "horizon", "confidence", "price_of_risk", "revaluation"),
    not_listed=("assets", "liabilities", "var_low", "var_high", "standard_error"),
    listed_if_room=(
        *("expected_income", "income_at_risk", "historical_var"),
        "var_before_hedges",
        "variance_covariance_var",
        "paper_var",
        "revaluation_error",
        "rate_var",
    ),
)
