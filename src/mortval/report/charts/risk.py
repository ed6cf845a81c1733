"""Charts of how value moves with rates, and of how much can be lost."""

import numpy as np

from mortval.core.result import Result, Table
from mortval.market.rulebooks import OUTLIER_SHARE
from mortval.report.charts import canvas
from mortval.report.charts.canvas import Axes, Chart, numbers


def _draw_profile(axes: Axes, table: Table, result: Result) -> str:
    shifts, values = numbers(table, "shift"), numbers(table, "value")
    axes.plot(shifts, values, marker="o", markersize=4, label="Value", zorder=3)
    if "straight_value" in table.columns and (numbers(table, "straight_value") != values).any():
        straight = numbers(table, "straight_value")
        axes.plot(shifts, straight, "--", color=canvas.ORANGE, label="If nobody could prepay")
        axes.fill_between(shifts, values, straight, color=canvas.ORANGE, alpha=0.12, linewidth=0)
    canvas.in_units(axes.xaxis, "Shift in rates, bp", 1e4)
    canvas.in_money(axes.yaxis, "Value", result)
    canvas.legend(axes)
    changes = values - result.number("value")
    fall, rise = (
        f"{'gains' if changes[k] >= 0 else 'loses'} {canvas.money(changes[k])}" for k in (0, -1)
    )
    return (
        f"A shift of {1e4 * shifts[0]:+.0f} bp {fall}, and one of "
        f"{1e4 * shifts[-1]:+.0f} bp {rise}."
    )


def _draw_key_rates(axes: Axes, table: Table, result: Result) -> str:
    places = np.arange(len(table))
    axes.bar(places, numbers(table, "dv01"), 0.6)
    axes.axhline(0, color=canvas.GREY, linewidth=0.8)
    step = -(-len(table) // 20)
    axes.set_xticks(places[::step], canvas.labels(table, "tenor")[::step])
    axes.grid(axis="x", visible=False)
    axes.set_xlabel("Tenor")
    canvas.in_money(axes.yaxis, "DV01", result)
    tenor = canvas.labels(table, "tenor")[np.abs(numbers(table, "dv01")).argmax()]
    return f"What is lost if the rates around each tenor rise 1 bp. The {tenor} rate matters most."


def _lay_out_scenarios(axes: Axes, table: Table, result: Result, label: str) -> None:
    """Lay a chart out for a row of bars for each scenario, the first at the top."""
    axes.axvline(0, color=canvas.GREY, linewidth=0.8)
    axes.set_yticks(range(len(table)), canvas.labels(table, "scenario"))
    axes.set_ylim(len(table) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    axes.figure.set_figheight(min(1.5 + 0.26 * len(table), 10))
    axes.xaxis.get_major_locator().set_params(nbins=5)  # room for long amounts
    canvas.in_money(axes.xaxis, label, result)


def _draw_hedge(axes: Axes, table: Table, result: Result) -> str:
    places = np.arange(len(table))
    axes.barh(places - 0.2, numbers(table, "unhedged"), 0.4, color=canvas.ORANGE, label="Unhedged")
    axes.barh(places + 0.2, numbers(table, "hedged"), 0.4, color=canvas.BLUE, label="Hedged")
    _lay_out_scenarios(axes, table, result, "Profit")
    canvas.legend(axes)
    before, after = (canvas.money(np.abs(numbers(table, x)).max()) for x in ("unhedged", "hedged"))
    return f"If rates move at once, the largest gain or loss goes from {before} to {after}."


def _draw_losses(axes: Axes, table: Table, result: Result) -> str:
    least = result.number("value") - numbers(table, "highest_value")
    widths = numbers(table, "highest_value") - numbers(table, "lowest_value")
    axes.bar(least, numbers(table, "probability"), widths, align="edge", edgecolor="white")
    marks = (("var", "Value at risk", "-"), ("expected_shortfall", "Expected shortfall", "--"))
    for name, label, dashes in marks:
        axes.axvline(result.number(name), linestyle=dashes, color=canvas.RED, label=label)
    axes.xaxis.get_major_locator().set_params(nbins=5)
    canvas.in_money(axes.xaxis, "Worst loss", result)
    axes.set_yscale("log")
    axes.set_ylim(min(axes.get_ylim()[0], 0.005), 1.2)
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.set_ylabel("Share of paths")
    canvas.legend(axes)
    return (
        f"Each path's worst loss, up to {canvas.money((least + widths).max())}. "
        "The scale is logarithmic, to show the tail."
    )


def _draw_by_horizon(axes: Axes, table: Table, result: Result) -> str:
    months = numbers(table, "months")
    look = {"marker": canvas.marker_for(months), "markersize": 4}
    for name, label, dashes in (
        ("var", "Value at risk", "-"),
        ("expected_shortfall", "Expected shortfall", "--"),
        ("variance_covariance_var", "Variance-covariance VaR", ":"),
    ):
        axes.plot(months, numbers(table, name), dashes, label=label, **look)
    axes.set_xlabel("Months")
    axes.xaxis.get_major_locator().set_params(integer=True)
    canvas.in_money(axes.yaxis, "Loss", result)
    canvas.legend(axes)
    first, last = map(canvas.money, numbers(table, "var")[[0, -1]])
    return f"The value at risk goes from {first} over one month to {last} over {len(table)} months."


def _draw_stress(axes: Axes, table: Table, result: Result) -> str:
    places, income = np.arange(len(table)), numbers(table, "income_change")
    axes.barh(places - 0.2, numbers(table, "change"), 0.4, label="Economic value")
    if not np.isnan(income).all():
        axes.barh(places + 0.2, income, 0.4, label="A year's income")
    if isinstance(capital := result.summary.get("tier1"), float):
        axes.axvline(
            -OUTLIER_SHARE * capital, color=canvas.RED, linestyle="--", label="15% of Tier 1"
        )
    _lay_out_scenarios(axes, table, result, "Change")
    canvas.legend(axes)
    changes = numbers(table, "change")
    caption = f"{np.count_nonzero(changes < 0)} of the {len(table)} scenarios lose value."
    if isinstance(capital, float):
        past = np.count_nonzero(changes < -OUTLIER_SHARE * capital)
        caption += (
            f" {past or 'None'} of them {'lose' if past > 1 else 'loses'} more than 15% of Tier 1."
        )
    return caption


CHARTS = (
    Chart(
        "Value against rates",
        "profile",
        ("shift", "value"),
        _draw_profile,
    ),
    Chart(
        "Key rates",
        "key_rates",
        ("tenor", "dv01"),
        _draw_key_rates,
    ),
    Chart(
        "What the hedge leaves",
        "scenarios",
        ("scenario", "unhedged", "hedged"),
        _draw_hedge,
    ),
    Chart(
        "Loss distribution",
        "distribution",
        ("lowest_value", "highest_value", "probability"),
        _draw_losses,
    ),
    Chart(
        "Risk by holding period",
        "holding_periods",
        ("months", "var", "expected_shortfall"),
        _draw_by_horizon,
    ),
    Chart(
        "Stress scenarios",
        "scenarios",
        ("scenario", "change"),
        _draw_stress,
    ),
)
