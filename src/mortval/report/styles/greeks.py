"""How `greeks` reads on a terminal."""

from mortval.core.units import significant
from mortval.report.fields import Style, basis_points, each, fixed, percent

_OPTION = ("delta", "gamma", "theta", "vega", "duration", "convexity")

STYLE = Style(
    units={
        "speed_noise": percent(0),
        **each(fixed(3), "spread_duration", "option_duration"),
        "duration_standard_error": fixed(4),
        "option_convexity": fixed(1),
        **each(significant, "dv01", "vega", "theta", "speed_sensitivity", "option_gamma"),
        **each(significant, "option_theta", "option_vega"),
        **each(basis_points(0), "shift"),
        "duration_before_hedges": fixed(3),
        "convexity_before_hedges": fixed(1),
        **each(significant, "dv01_before_hedges", "vega_before_hedges"),
        "bump": basis_points(1),
        "option_delta": fixed(4),
    },
    labels={
        "dv01": "DV01",
        "dv01_before_hedges": "DV01 before hedges",
        "option_method": "Option greeks from",
    },
    notes={
        "speed_noise_mean_change": "in the value, which is not linear in the speed",
        "speed_noise_deviation": "the standard deviation of the value",
        "dv01": "money lost if rates rise 1 bp",
        "spread_duration": "years: % lost if the spread widens 1 point",
        "vega": "money per {vega_per} of volatility",
        "theta": "money a year, if the curve stays put",
        "speed_sensitivity": "money if prepayment is 10% faster",
        "option_delta": "per 1 of straight value",
        "option_gamma": "delta's change per 1 of straight value",
        "option_theta": "money a year",
        "option_vega": "money per {vega_per} of volatility",
        "option_duration": "years",
        "option_convexity": "years squared",
    },
    main=("duration",),
    assumptions=("valuation_date", "bump", "option_method", "oas"),
    hidden=("vega_per",),
    hidden_columns=("years",),
    not_listed=(
        "balance",
        "price",
        *(f"{name}_before_hedges" for name in ("duration", "convexity", "dv01", "vega")),
        *(f"option_{name}" for name in ("value", *_OPTION)),
    ),
    listed_if_room=("speed_sensitivity", "spread_duration", "theta", "vega"),
)
