"""How `hedge` reads."""

from mortval.core.units import significant
from mortval.report.fields import Shown, Style, basis_points, each, fixed, percent


def _lead(shown: Shown) -> str:
    count = len(shown.result.tables.get("instruments", ()))
    if not count:
        return "No trade would lower the risk."
    trades = "One trade takes" if count == 1 else f"{count} trades take"
    price = "cost {} to buy" if shown.number("hedge_cost") >= 0 else "bring in {}"
    rebalanced = (
        f" Over {shown['horizon']}, the gain's standard deviation is {shown['static_deviation']} "
        f"if they are held, and {shown['rebalanced_deviation']} if they are adjusted each month."
    )
    return (
        f"{trades} the worst loss in the scenarios from {shown['worst_loss_before']} to "
        f"{shown['worst_loss_after']}. The trades {price.format(shown.size('hedge_cost'))}."
        f"{rebalanced * bool(shown['horizon'])}"
    )


STYLE = Style(
    lead=_lead,
    headline=(
        "worst_loss_before",
        "worst_loss_after",
        "hedge_cost",
        "rebalanced_deviation",
        "duration_after",
    ),
    units={
        **each(fixed(3), "duration_before", "duration_after"),
        **each(fixed(1), "convexity_before", "convexity_after"),
        **each(significant, "vega_before"),
        "bump": basis_points(1),
        "rate": percent(3),
    },
    labels={
        "dv01": "DV01",
        "unhedged_deviation": "Risk with no hedge",
        "static_deviation": "Risk with a static hedge",
        "rebalanced_deviation": "Risk if rebalanced",
    },
    headings={"notional_standard_error": "Notional +/-"},
    notes={
        "hedge_cost": "paid for the instruments today",
        "duration_before": "in years, on the position's value",
        "convexity_before": "in years squared",
        "vega_before": "gained if volatility rises 1 {vega_per}",
        "unhedged_deviation": "the gain's standard deviation over {horizon}",
        "static_deviation": "if the trades are held throughout",
        "rebalanced_deviation": "if they are adjusted each month",
        "notional_traded": "on average, the first trades included",
        "worst_loss_before": "among the scenarios",
    },
    main=("hedge_cost",),
    assumptions=("valuation_date", "target", "matched", "bump", "oas", "rebalancing_paths"),
    usual_tables=("instruments",),
    hidden=("vega_per", "horizon"),
    not_listed=("convexity_after", "duration_after", "vega_before", "vega_after"),
    listed_if_room=("convexity_before", "value"),
)
