"""Charts of cash flows, tranche paydown, the exercise boundary and the redemption fee."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.result import Result, Table
from mortval.report.by_year import by_year, has_times
from mortval.report.charts import canvas
from mortval.report.charts.canvas import Axes, Chart, numbers

_FLOWS = {
    "interest": "Interest",
    "scheduled_principal": "Scheduled principal",
    "prepayment": "Prepayment",
    "fee": "Fees",
    "recovery": "Recoveries",
}
_SPAN_OF_RATES = 0.04
_MOST_BARS, _HARDLY = 72, 0.005


def _while_owed(table: Table, owed: Floats) -> Table:
    """The rows until hardly anything is `owed`, and one more."""
    rows = min(int(np.flatnonzero(owed >= _HARDLY * owed.max())[-1]) + 2, len(table))
    return Table({name: column[:rows] for name, column in table.columns.items()})


def _draw_cashflows(axes: Axes, table: Table, result: Result) -> str:
    whole, table = table, _while_owed(table, np.abs(numbers(table, "opening_balance")))
    caption = " The last of the balance, under 0.5%, is left out." * (len(table) < len(whole))
    if is_yearly := len(table) > _MOST_BARS and has_times(table):
        table = by_year(table)
        when: Sequence[Any] = numbers(table, "year").tolist()
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.set_xlabel("Year")
    else:
        when = canvas.time_axis(axes, table)
    axes.xaxis.update_units(when)
    places = np.array(axes.xaxis.convert_units(when), dtype=float)
    gap = np.median(np.diff(places)) if len(places) > 1 else 1.0
    above, below = np.zeros((2, len(table)))  # negative interest hangs beneath the axis
    flows = {name: numbers(table, name) for name in _FLOWS if name in table.columns}
    for (name, label), colour in zip(_FLOWS.items(), canvas.COLOURS, strict=False):
        if name not in flows or not (flow := flows[name]).any():
            continue
        base, look = np.where(flow < 0, below, above), {"label": label, "color": colour}
        if is_yearly or len(table) <= _MOST_BARS:
            axes.bar(places, flow, 0.8 * gap, base, **look)
        else:
            axes.fill_between(places, base, base + flow, step="mid", linewidth=0, **look)
        above, below = above + flow.clip(min=0), below + flow.clip(max=0)
    balance = axes.twinx()
    balance.plot(when, numbers(table, "closing_balance"), color="#1b2430", label="Balance (right)")
    balance.set_ylim(0, 1.05 * numbers(table, "opening_balance").max() or 1)
    balance.grid(visible=False)
    balance.spines.right.set_visible(True)
    axes.set_ylim(1.05 * below.min(), 1.05 * above.max() or 1)
    canvas.in_money(axes.yaxis, "Cash a year" if is_yearly else "Cash a period", result)
    canvas.in_money(balance.yaxis, "Balance", result)
    canvas.legend(axes, balance)
    prepaid = numbers(whole, "prepayment").sum() if "prepayment" in whole.columns else 0.0
    early = f", and {canvas.money(prepaid)} is repaid early" if prepaid else ", with no prepayment"
    return f"Interest comes to {canvas.money(numbers(whole, 'interest').sum())}{early}.{caption}"


def _draw_paydown(axes: Axes, table: Table, result: Result) -> str:
    names, balances = np.array(table.cells("tranche")), numbers(table, "closing_balance")
    notional = {row["name"] for row in result.tables.get("tranches", ()) if row.get("notional")}
    funded = [name for name in dict.fromkeys(names.tolist()) if name not in notional]
    periods = int((names == names[0]).sum())  # every tranche has a row for each
    when = canvas.time_axis(axes, Table({k: v[:periods] for k, v in table.columns.items()}))
    shown = funded or names[:1].tolist()
    # A legend would pass over a name that starts with an underscore.
    names_shown = [f" {canvas.short_label(name)}" for name in shown]
    look = {"labels": names_shown, "edgecolor": "white", "linewidth": 0.5}
    if len(shown) > len(canvas.COLOURS):
        from matplotlib import colormaps

        axes.set_prop_cycle(color=colormaps["tab20"](np.arange(20)))
    axes.stackplot(when, [balances[names == name] for name in shown], **look)
    canvas.in_money(axes.yaxis, "Balance", result)
    canvas.legend(axes)
    owed = {name: balances[names == name] for name in shown}
    lives = {name: np.count_nonzero(each >= each.max() / 2) for name, each in owed.items()}
    first, last = (canvas.short_label(pick(lives, key=lives.__getitem__)) for pick in (min, max))
    order = f" {first} is the first to be half repaid, and {last} the last." * (first != last)
    return f"The tranches' expected balances, stacked in the deal's order.{order}"


def _draw_boundary(axes: Axes, table: Table, result: Result) -> str:
    table = _while_owed(table, np.append(1.0, 1 - numbers(table, "redeemed_probability")[:-1]))
    when, rates = canvas.time_axis(axes, table), numbers(table, "boundary_mortgage_rate")
    # Just before a fee steps down, only an absurd fall in rates would make redeeming pay.
    if (is_known := np.isfinite(rates)).any():
        rates[rates < rates[is_known].max() - _SPAN_OF_RATES] = np.nan
    axes.plot(when, rates, marker=".", markersize=4, label="Redeem below this rate")
    redeemed = axes.twinx()
    chances = numbers(table, "redeemed_probability")
    redeemed.plot(when, chances, "--", color=canvas.ORANGE, label="Chance of having repaid (right)")
    redeemed.set_ylim(0, min(1.1 * chances.max(), 1.02) or 1)
    redeemed.grid(visible=False)
    redeemed.spines.right.set_visible(True)
    canvas.in_percent(axes.yaxis, "Mortgage rate")
    canvas.in_percent(redeemed.yaxis, "Chance")
    canvas.legend(axes, redeemed)
    gaps = (
        " In the gaps, redeeming is barred or takes a far lower rate."
        * np.isnan(rates[:-1]).any().item()
    )
    return (
        "The borrower gains by redeeming when a new fix costs less than the "
        f"line. The risk-neutral chance of having repaid early reaches {chances[-1]:.0%}.{gaps}"
    )


def _draw_fee_and_loss(axes: Axes, table: Table, result: Result) -> str:
    when = canvas.time_axis(axes, table)
    look = {"marker": canvas.marker_for(when), "markersize": 4}
    axes.plot(when, numbers(table, "fee"), color=canvas.RED, label="Fee", **look)
    axes.plot(when, numbers(table, "expected_loss"), label="Expected loss", **look)
    if "loss_95" in table.columns:
        worst = numbers(table, "loss_95")
        axes.plot(when, worst, "--", color=canvas.SKY, label="95th percentile loss", **look)
    canvas.in_money(axes.yaxis, "Amount", result)
    canvas.legend(axes)
    above = np.count_nonzero(numbers(table, "fee") > numbers(table, "expected_loss"))
    return (
        f"The fee is above the lender's expected loss after {above} of these {len(table)} payments."
    )


CHARTS = (
    Chart(
        "Cash flows",
        "cashflows",
        ("period", "interest", "opening_balance", "closing_balance"),
        _draw_cashflows,
    ),
    Chart(
        "Tranche paydown",
        "tranche_cashflows",
        ("tranche", "period", "closing_balance"),
        _draw_paydown,
    ),
    Chart(
        "When redeeming pays",
        "redemption",
        ("period", "boundary_mortgage_rate", "redeemed_probability"),
        _draw_boundary,
    ),
    Chart(
        "The fee against the lender's loss",
        "schedule",
        ("period", "fee", "expected_loss"),
        _draw_fee_and_loss,
    ),
)
