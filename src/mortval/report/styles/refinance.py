"""How `refinance` reads."""

from mortval.report.fields import Style, each, percent

STYLE = Style(
    headline=("decision", "payment_saving", "saving_value", "threshold_rate"),
    units={
        **each(percent(2), "offered_rate", "threshold_rate"),
        **each(percent(1), "volatility", "turnover"),
    },
    labels={
        "threshold_rate": "Rate below which to act",
        "saving_value": "Saving in today's money",
        "fee": "Redemption fee",
    },
    headings={"threshold_rate": "Act below", "saving_value": "Saving"},
    notes={
        "saving_value": "after the fee and costs",
        "saving_within_fix": "the part of that which is certain",
        "option_given_up": "to refinance the old loan later",
        "option_gained": "to refinance the new loan later",
        "gain_from_acting": "today, and not at the best later time",
    },
    main=("threshold_rate", "decision"),
    assumptions=("new_loan", "moving_in", "turnover"),
    shown_when_zero=("fee",),
    hidden_when_zero=("turnover",),
    usual_tables=("volatilities",),
    not_listed=(
        "offered_rate",
        "saving_within_fix",
        "balance",
        "payment",
        "new_payment",
        "fee",
        "costs",
        "option_given_up",
        "option_gained",
    ),
    listed_if_room=("gain_from_acting", "months_to_break_even"),
)
