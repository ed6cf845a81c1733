"""How `hedge` reads on a terminal."""

from mortval.core.units import significant
from mortval.report.fields import Style, basis_points, each, fixed, percent

STYLE = Style(
    units={
        **each(fixed(3), "duration_before", "duration_after"),
        **each(fixed(1), "convexity_before", "convexity_after"),
        **each(significant, "vega_before"),
        "bump": basis_points(1),
        "rate": percent(3),
    },
    labels={"dv01": "DV01"},
    headings={"notional_standard_error": "Notional +/-"},
    notes={
        "hedge_cost": "paid for the instruments today",
        "duration_before": "years, on the position's value",
        "convexity_before": "years squared, on the same",
        "vega_before": "money per {vega_per} of volatility",
        "unhedged_deviation": "standard deviation of the gain over {horizon}",
        "static_deviation": "with these trades held throughout",
        "rebalanced_deviation": "with them rebalanced each month",
        "notional_traded": "on average, the first trades included",
        "worst_loss_before": "among the scenarios",
    },
    main=("hedge_cost",),
    assumptions=("valuation_date", "target", "matched", "bump", "oas"),
    usual_tables=("instruments",),
    hidden=("vega_per", "horizon"),
    not_listed=("convexity_after", "duration_after", "vega_before", "vega_after"),
    listed_if_room=("convexity_before", "value"),
)
