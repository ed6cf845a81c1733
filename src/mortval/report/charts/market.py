"""Charts of the curve, and of how well it and the models fit what was observed."""

import numpy as np

from mortval.core.result import Result, Table
from mortval.report.charts import canvas
from mortval.report.charts.canvas import Axes, Chart, numbers

_MOST_NAMED = 30  # quotes whose names fit along the axis
_RATES = {"zero_rate": "Zero rate", "par_rate": "Par rate", "forward": "Forward rate"}


def _draw_curve(axes: Axes, table: Table, result: Result) -> str:
    years = numbers(table, "years")
    for (name, label), dashes in zip(_RATES.items(), ("-", "--", ":"), strict=True):
        axes.plot(years, numbers(table, name), dashes, label=label)
    low, high = axes.get_ylim()
    if high - low < 0.001:  # a flat curve, whose rounding would otherwise fill the plot
        axes.set_ylim(low - 0.005, high + 0.005)
    axes.set_xlim(left=0)
    axes.set_xlabel("Years")
    canvas.in_percent(axes.yaxis, "Rate")
    canvas.legend(axes)
    first, last = numbers(table, "zero_rate")[[0, -1]]
    return (
        f"The zero rate runs from {first:.2%} to {last:.2%}. Zero and forward "
        "rates are continuously compounded."
    )


def _draw_fit(axes: Axes, table: Table, result: Result) -> str:
    errors, parts = numbers(table, "rate_error"), np.array(table.cells("part"))
    places = np.arange(len(table))
    for part in dict.fromkeys(parts.tolist()):
        rows = parts == part
        axes.plot(places[rows], errors[rows], "o", markersize=5, label=f"Quotes for the {part}")
    axes.vlines(places, 0, errors, color=canvas.GREY, linewidth=0.8, zorder=1)
    axes.axhline(0, color=canvas.GREY, linewidth=0.8, zorder=1)
    reach = 1.15 * max(np.nanmax(np.abs(errors)), 1e-4)
    axes.set_ylim(-reach, reach)
    step = -(-len(table) // _MOST_NAMED)
    names = canvas.labels(table, "instrument")[::step]
    axes.set_xticks(places[::step], names, rotation=50, ha="right", rotation_mode="anchor", size=8)
    axes.grid(axis="x", visible=False)
    axes.figure.set_figheight(4.2)
    canvas.in_units(axes.yaxis, "Fitted less quoted, bp", 1e4)
    canvas.legend(axes)
    worst = int(np.nanargmax(np.abs(errors)))
    unit = "yield" if parts[worst] == "curve" else "normal volatility"
    return (
        f"The largest miss is {1e4 * abs(errors[worst]):.1f} bp of {unit}, on the "
        f"{canvas.labels(table, 'instrument')[worst]}."
    )


def _draw_speeds(axes: Axes, table: Table, result: Result) -> str:
    ages = numbers(table, "age_months")
    axes.plot(ages, numbers(table, "actual_cpr"), "o", markersize=3, label="Observed")
    breaks = np.flatnonzero(np.diff(ages) != 1) + 1  # between cohorts
    fitted = np.insert(numbers(table, "fitted_cpr"), breaks, np.nan)
    axes.plot(np.insert(ages, breaks, np.nan), fitted, label="Fitted")
    axes.set_xlabel("Age, months")
    canvas.in_percent(axes.yaxis, "CPR")
    canvas.legend(axes)
    typical = np.sqrt(np.mean(numbers(table, "cpr_error") ** 2))
    return f"Over {len(table)} months, the fitted speed typically misses by {typical:.1%} CPR."


CHARTS = (
    Chart("Curve", "curve", ("years", *_RATES), _draw_curve),
    Chart(
        "Fit to the quotes",
        "fit",
        ("part", "instrument", "rate_error"),
        _draw_fit,
    ),
    Chart(
        "Fit to prepayment history",
        "prepayment_fit",
        ("age_months", "actual_cpr", "fitted_cpr"),
        _draw_speeds,
    ),
)
