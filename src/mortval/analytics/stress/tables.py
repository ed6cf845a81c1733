"""The detail tables of `stress`. Amounts are in the reporting currency, and a loss is negative."""

from collections.abc import Callable, Sequence

import numpy as np

from mortval.analytics.stress.measure import CurrencyBook
from mortval.analytics.stress.slotting import MIDPOINTS, SLOT_NAMES
from mortval.analytics.tables.book import position_labels
from mortval.core.arrays import Floats
from mortval.core.result import Cell, Column, Table
from mortval.market.shocks import BASEL_SHOCKS, PARALLEL_SHOCKS, Stress


def change_columns(part: CurrencyBook) -> dict[str, Floats]:
    """Each kind of change that a book reports, by its column's name: [scenario, position]."""
    if (found := part.standardised) is None:
        return {"change": part.changes, "income_change": part.income_changes}
    return {
        "change": found.changes,
        "option_add_on": found.add_ons,
        "full_change": part.changes,
        "difference": found.changes - part.changes,
        "income_change": part.income_changes,
    }


def base_values(part: CurrencyBook) -> Floats:
    """Each position's value today, by the method that is reported."""
    return part.standardised.values[0] if part.standardised else part.values


def stacked(parts: Sequence[CurrencyBook], table: Callable[[CurrencyBook], Table]) -> Table:
    """Each book's table end to end, with its currency if there are several."""
    tables = list(map(table, parts))
    if len(tables) == 1:
        return tables[0]
    owners = [x for x, own in zip(parts, tables, strict=True) for _ in range(len(own))]
    labels: dict[str, Column] = {"currency": [x.currency for x in owners]}
    if len({x.currency for x in parts}) < len(parts):
        labels["book"] = [x.holder.name if x.holder else None for x in owners]
    columns = {name: [x for own in tables for x in own.cells(name)] for name in tables[0].columns}
    return Table({**labels, **columns})


def positions_table(part: CurrencyBook) -> Table:
    changes, count = change_columns(part), len(part.shocks)
    return Table(
        {
            "scenario": [shock.name for shock in part.shocks for _ in part.book.entries],
            **{key: [*column] * count for key, column in position_labels(part.book).items()},
            "value": (base_values(part) + changes["change"]).ravel(),
            **{name: each.ravel() for name, each in changes.items()},
        }
    )


def totals_table(part: CurrencyBook) -> Table:
    """One book's own changes by scenario, before the rulebook weighs them."""
    totals = {name: each.sum(axis=1) for name, each in change_columns(part).items()}
    value = base_values(part).sum() + totals["change"]
    return Table({"scenario": [shock.name for shock in part.shocks], "value": value, **totals})


def buckets_table(part: CurrencyBook) -> Table:
    """The standardised framework's net flows, today and under each shock."""
    assert part.standardised is not None
    flows, cases = part.standardised.flows.sum(axis=1), ["base", *(x.name for x in part.shocks)]
    return Table(
        {
            "scenario": [name for name in cases for _ in MIDPOINTS],
            "bucket": SLOT_NAMES * len(cases),
            "midpoint": np.tile(MIDPOINTS, len(cases)),
            "net_flow": flows.ravel(),
            "discount": part.standardised.discounts.ravel(),
        }
    )


def disclosure_table(terms: Stress, names: Sequence[str], value: Floats, income: Floats) -> Table:
    """Template IRRBB1, from changes by scenario. Its signs are the rulebook's."""
    sign = -terms.rulebook.loss_sign

    def column(shown: Sequence[float], tier1: float | None) -> list[Cell]:
        gaps = [None] * (BASEL_SHOCKS - len(shown))
        return [*shown, *gaps, sign * min(sign * x for x in shown), tier1]

    columns: dict[str, Column] = {"row": [*names[:BASEL_SHOCKS], "maximum", "tier 1 capital"]}
    last, blank = terms.previous, [None] * (BASEL_SHOCKS + 2)
    return Table(
        {
            **columns,
            "eve_change": column((sign * value[:BASEL_SHOCKS] + 0.0).tolist(), terms.tier1),
            "previous_eve_change": column(last.value, last.tier1) if last else blank,
            "nii_change": column((sign * income[:PARALLEL_SHOCKS] + 0.0).tolist(), None),
            "previous_nii_change": column(last.income, None) if last else blank,
        }
    )
