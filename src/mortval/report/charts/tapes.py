"""Charts of a tape's mix by rate, term and price."""

import math
from functools import partial

import numpy as np

from mortval.core.result import Result, Table
from mortval.report.charts import canvas
from mortval.report.charts.canvas import Axes, Chart, numbers


def _draw_mix(by: str, axes: Axes, table: Table, result: Result) -> str:
    rows = np.flatnonzero(np.array(table.cells("by")) == by)
    bands = [canvas.labels(table, "band")[row] for row in rows]
    shares = numbers(table, "share")[rows]
    axes.barh([band.replace(" to under ", " to ") for band in bands], shares, 0.7)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.figure.set_figheight(max(1 + 0.22 * len(rows), 2.4))
    canvas.in_percent(axes.xaxis, "Share of the balance")
    return f"{shares.max():.0%} of the balance has a {by} of {bands[shares.argmax()]}."


def _draw_prices(axes: Axes, table: Table, result: Result) -> str:
    prices, balances = (np.asarray(table.columns[name], float) for name in ("price", "balance"))
    shares, order = balances / balances.sum(), np.argsort(prices)
    # A few odd loans would squash the rest, so the outer bars take in each tail.
    low, high = prices[order][np.searchsorted(shares[order].cumsum(), [0.001, 0.999])]
    low, high = math.floor(low), math.floor(high) + 1
    width = math.ceil((high - low) / 30)
    edges = np.arange(low, high + width, width).tolist()
    axes.hist(prices.clip(low, high), edges, weights=shares, edgecolor="white")
    axes.axvline(100, color=canvas.GREY, linewidth=0.8)
    axes.set_xlabel("Price per 100")
    canvas.in_percent(axes.yaxis, "Share of the balance")
    return f"{shares[prices < 100].sum():.0%} of the balance is worth less than is owed."


CHARTS = (
    Chart("Mix by rate", "strats", ("by", "band", "share"), partial(_draw_mix, "rate")),
    Chart("Mix by term", "strats", ("by", "band", "share"), partial(_draw_mix, "remaining term")),
    Chart("Mix by price", "loans", ("balance", "price"), _draw_prices),
)
