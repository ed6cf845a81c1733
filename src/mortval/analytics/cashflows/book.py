"""A book's net cash flows, month by month."""

import numpy as np

from mortval.analytics.tables.book import position_labels
from mortval.core.arrays import Floats
from mortval.core.dates import add_months
from mortval.core.result import Column, Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.positions.book import BookPosition
from mortval.positions.book_entries import entries_of
from mortval.pricing.environment import NO_MARKET
from mortval.pricing.expected_flows import expected_loan_flows, months_of
from mortval.pricing.setup import build_pricer


def book_cashflows(loaded: LoadedDeal, workers: Workers) -> Result:
    """A book's flows by the month in which they fall, net of liabilities and of renewals."""
    book = BookPosition(loaded, workers, [each.contractual() for each in entries_of(loaded)])
    expected = book.expected_flows()
    for k, position in book.positions.items():
        # As for the deal alone, contractual flows are those of forward rates, and nobody moves.
        entry, holding = book.entries[k], position.holding
        if holding and not holding.pool and entry.prepayment.type == "none":
            pricer = build_pricer(holding, entry.prepayment, entry.default, NO_MARKET).pricer
            expected[k] = expected_loan_flows(holding, pricer, 0.0, workers)
    months = np.arange(1, max(months_of(each.times)[-1] for each in expected) + 1)

    def by_position(*names: str) -> Floats:
        sums = (
            np.bincount(months_of(x.times) - 1, x.sum_of(*names), len(months)) for x in expected
        )
        return np.asarray(book.weights[:, None] * list(sums) + 0.0)

    parts = ("scheduled_principal", "prepayment", "recovery")
    columns = {
        "interest": by_position("interest"),
        "scheduled_principal": by_position("scheduled_principal"),
        "payment": by_position("interest", "scheduled_principal"),
        **{name: by_position(name) for name in ("prepayment", "fee", "default", "loss")},
        "principal": by_position(*parts),
        "total": by_position(*parts, "interest", "fee"),
    }
    net = {name: column.sum(axis=0) for name, column in columns.items()}
    gone = np.append(0.0, net["principal"] + net["loss"])
    balances, today = gone.sum() - gone.cumsum(), loaded.deal.as_of
    table: dict[str, Column] = {
        "period": months,
        "date": [today and add_months(today, month) for month in months.tolist()],
        "opening_balance": balances[:-1],
        **net,
        "closing_balance": balances[1:],
    }
    totals = {f"total_{name}": columns[name].sum(axis=1) for name in ("interest", "prepayment")}
    totals["total_fees"] = columns["fee"].sum(axis=1)
    if columns["default"].any() or columns["loss"].any():
        totals |= {f"total_{name}": columns[name].sum(axis=1) for name in ("default", "loss")}
    summary = {
        **loaded.heading(),
        "balance": book.balance,
        "periods": len(months),
        **{name: float(column.sum()) for name, column in totals.items()},
        **book.provenance,
    }
    tables = {"cashflows": Table(table), "positions": Table({**position_labels(book), **totals})}
    return Result(summary, tables, book.warnings)
