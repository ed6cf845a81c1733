"""How `var` reads on a terminal."""

from mortval.report.fields import Style, each, percent

STYLE = Style(
    units={
        **each(percent(2), "probability", "cumulative_probability"),
        "confidence": lambda level: f"{100 * level:g}%",
        "multiple": lambda times: f"{times:g}",
    },
    labels={
        "var": "Value at risk",
        "var_before_hedges": "VaR before hedges",
        "var_low": "  at least",
        "var_high": "  at most",
        "revaluation_error": "  revaluation error",
        "rate_var": "From rates alone",
        "paper_var": "Kiyama's measure",
        "variance_covariance_var": "Variance-covariance",
        "historical_var": "The same, from history",
        "var_contribution": "Part of VaR",
        "shortfall_contribution": "Part of shortfall",
        "standalone_var": "VaR alone",
        "var_change": "VaR change",
    },
    headings={
        "var": "VaR",
        "rate_var": "Rate VaR",
        "revaluation_error": "Revaluation error",
        "var_low": "VaR at least",
        "var_high": "VaR at most",
    },
    notes={
        "value": "today",
        "var": "worst loss within {horizon}, at {confidence}, with carry",
        "revaluation_error": "against full revaluation of a few paths",
        "rate_var": "the value at risk without carry",
        "var_high": "a 95% interval, from simulation",
        "expected_shortfall": "the mean loss past the value at risk",
        "expected_income": "net interest in a year, as the book runs off",
        "income_at_risk": "how far below that it may fall, at {confidence}",
        "paper_var": "leaves out interest received",
        "variance_covariance_var": "linear, times root of time",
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
