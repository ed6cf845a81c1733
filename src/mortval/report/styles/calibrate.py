"""How `calibrate` reads."""

from mortval.report.fields import Shown, Style, basis_points, each, fixed, percent


def _lead(shown: Shown) -> str:
    if fits := shown["calibration"]:
        return f"{fits[0].upper()}{fits[1:]}."
    if shown["curve_error"]:
        return f"The curve meets its quotes with a typical error of {shown['curve_error']}."
    return "Nothing was left to fit; these are the curve and the model as they were given."


STYLE = Style(
    lead=_lead,
    headline=(
        "mean_reversion",
        "volatility",
        "model_error",
        "cpr_rms_error",
        "held_back_error",
        "curve_error",
    ),
    units={
        **each(percent(4), "mean", "initial", "long_volatility", "short_rate", "long_rate"),
        **each(percent(4), "beta0", "beta1", "beta2", "beta3", "volatility", "slope", "shift"),
        **each(percent(4), "zero_rate", "par_rate", "forward", "rate", "deposit_rate", "yield"),
        **each(percent(3), "lowest_rate", "highest_rate", "black_vol", "price_vol", "yield_vol"),
        **each(percent(2), "p_down", "p_middle", "p_up", "historical_black_vol"),
        **each(basis_points(2), "curve_error", "model_error", "rate_error", "normal_vol"),
        **each(basis_points(1), "historical_normal_vol"),
        **each(percent(2), "actual_cpr", "fitted_cpr", "cpr_error", "cpr_rms_error", "market_rate"),
        **each(percent(2), "held_back_error", "constant_speed", "constant_speed_error"),
        **each(fixed(3), "historical_correlation", "model_correlation"),
        **each(percent(1), "variance_explained"),
        **each(fixed(4), "decay"),
        **each(percent(1), "pass_through", "pass_through_error"),
        **each(fixed(3), "correlation"),
        "monthly_error": basis_points(1),
        **each(fixed(6), "discount", "state_price", "estimate", "estimate_error"),
        **each(fixed(3), "r_squared", "pool_factor"),
        **each(
            fixed(4),
            "mean_reversion",
            "gamma",
            "power",
            "correlation",
            "ratio",
            "years",
            "modified_duration",
        ),
        **each(fixed(3, suffix=" y"), "tau", "tau2"),
    },
    unit_named_by=dict.fromkeys(("market", "model", "error"), "quote"),
    labels={
        "p_down": "Down",
        "p_middle": "Middle",
        "p_up": "Up",
        "actual_cpr": "Actual CPR",
        "fitted_cpr": "Fitted CPR",
        "cpr_error": "Error",
        "cpr_rms_error": "CPR error",
        "estimate_error": "Standard error",
        "age_months": "Age",
        "rate_name": "Rate",
        "pass_through": "Pass-through",
        "lag_months": "Lag, months",
        **dict.fromkeys(("pass_through_error", "lag_error"), "+/-"),
    },
    notes={
        "curve_error": "root mean square, in yield",
        "model_error": "root mean square, in normal volatility",
        "cpr_rms_error": "root mean square, by month",
        "held_back_error": "on the months that the fit did not see",
        "constant_speed": "a benchmark: 6% or the fitted months' mean",
        "constant_speed_error": "which the model's held-back error should beat",
        "variance_explained": "by as many principal components as there are factors",
        "r_squared": "the share of the speeds' variance that the model explains",
        "historical_normal_vol": "of the rate's changes, a year",
        "historical_black_vol": "of its proportional changes, a year",
    },
    main=("volatility", "curve_error", "cpr_rms_error"),
    assumptions=("history", "par_frequency"),
    hidden_columns=("part", "error"),
    usual_tables=("prepayment_parameters", "coupon_stack", "administered"),
    hidden_when_zero=("shift",),
    not_listed=(
        "beta0",
        "beta1",
        "beta2",
        "beta3",
        "tau",
        "tau2",
        "months_fitted",
        "months_held_back",
        "held_back_error",
        "constant_speed",
        "constant_speed_error",
    ),
    listed_if_room=(
        *("r_squared", "historical_black_vol", "historical_normal_vol", "shift", "cpr_rms_error"),
    ),
)
