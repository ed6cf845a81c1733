"""How `greeks` reads."""

from mortval.core.units import significant
from mortval.report.fields import Shown, Style, basis_points, each, fixed, percent

_OPTION = ("delta", "gamma", "theta", "vega", "duration", "convexity")


def _lead(shown: Shown) -> str:
    way = "falls" if shown.number("dv01") >= 0 else "rises"
    duration = f", which is a duration of {shown['duration']} years" * bool(shown["duration"])
    bent = " Its convexity is negative, so a large move either way is worse than that suggests."
    noise = (
        " Surprises in prepayment give it a standard deviation of "
        f"{shown['speed_noise_deviation']}."
    )
    is_bent = shown.number("convexity") * shown.number("value") < 0
    return (
        f"The value of {shown['value']} {way} by {shown.size('dv01')} if rates "
        f"rise 1 bp{duration}.{bent * is_bent}{noise * bool(shown['speed_noise'])}"
    )


STYLE = Style(
    lead=_lead,
    headline=("duration", "convexity", "dv01", "vega"),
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
        "dv01": "lost if rates rise 1 bp",
        "spread_duration": "the % lost if the spread widens one point",
        "vega": "gained if volatility rises 1 {vega_per}",
        "theta": "gained in a year if the curve stays put",
        "speed_sensitivity": "gained if prepayment is 10% faster",
        "option_delta": "per 1 of straight value",
        "option_gamma": "delta's change per 1 of straight value",
        "option_theta": "gained in a year",
        "option_vega": "gained if volatility rises 1 {vega_per}",
        "option_duration": "in years",
        "option_convexity": "in years squared",
    },
    main=("duration",),
    assumptions=(
        "valuation_date",
        "bump",
        "option_method",
        "oas",
        "speed_noise",
        "speed_noise_persistence",
    ),
    hidden=("vega_per",),
    hidden_columns=("years",),
    not_listed=(
        "balance",
        "price",
        "speed_noise_mean_change",
        *(f"{name}_before_hedges" for name in ("duration", "convexity", "dv01", "vega")),
        *(f"option_{name}" for name in ("value", *_OPTION)),
    ),
    listed_if_room=("speed_sensitivity", "spread_duration", "theta", "vega"),
)
