"""`price` for a book of positions."""

from collections.abc import Collection, Sequence

import numpy as np

from mortval.analytics.price.loans import loans_price
from mortval.analytics.tables.book import position_labels, sides
from mortval.analytics.tables.fields import option_values
from mortval.core.errors import input_error
from mortval.core.result import Column, Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.positions.book import BY_POSITION, BookPosition
from mortval.positions.book_entry import FOREIGN, BookEntry


def book_price(loaded: LoadedDeal, workers: Workers, columns: Collection[str]) -> Result:
    """The `price` result for a book, by position. Liabilities count as negative."""
    book = BookPosition(loaded, workers, with_straight=True)
    values, straight = book.value().by_part, book.value().straight_by_position
    balances, accrued = np.array([x.balance for x in book.entries]), book.accrued_by_position()
    clean, lines = values - accrued, [entry.line for entry in book.entries]
    positions: dict[str, Column] = {
        **position_labels(book),
        "balance": balances,
        "value": values,
        "price": [
            100 * x / y if y and entry.side != FOREIGN else None
            for x, y, entry in zip(clean.tolist(), balances.tolist(), book.entries, strict=True)
        ],
        "option_value": option_values(straight, values),
        "rate": [line.first_rate if line else None for line in lines],
        "margin": [
            float(line.rule.margin) if line and line.is_repriced else None for line in lines
        ],
        "engine": [book.engine_of(k) for k in range(len(lines))],
    }
    only_assets = all(entry.side == "asset" for entry in book.entries) and balances.any()
    summary = {
        **loaded.heading(),
        "balance": float(balances.sum()),
        "accrued": book.accrued,
        **sides(book),
        "price": float(100 * clean.sum() / balances.sum()) if only_assets else None,
        "straight_value": float(straight.sum()),
        "option_value": float(option_values(straight, values).sum()),
        "positions": len(values),
        "oas": loaded.deal.market.oas,
        **book.provenance,
    }
    tables = {"positions": Table(positions), **_tape_tables(book.entries, workers, columns)}
    return Result(summary, tables, tuple(x for x in book.warnings if x != BY_POSITION))


def _tape_tables(
    entries: Sequence[BookEntry], workers: Workers, wanted: Collection[str]
) -> dict[str, Table]:
    """The tapes' own tables end to end, as each gives them alone, whichever side it is on."""
    tapes = [
        (each.name, each.loaded) for each in entries if each.loaded and each.loaded.kind == "tape"
    ]
    if wanted and not tapes:
        raise input_error(
            f"has no tape, and only a tape's loans have a {next(iter(wanted))}", "book"
        )
    found = [(name, loans_price(loaded, workers, wanted).tables) for name, loaded in tapes]
    joined = {}
    for title in dict.fromkeys(title for _, tables in found for title in tables):
        parts = [(name, tables[title]) for name, tables in found if title in tables]
        columns: dict[str, Column] = {
            "position": [name for name, x in parts for _ in range(len(x))]
        }
        for key in dict.fromkeys(key for _, table in parts for key in table.columns):
            cells = (x.cells(key) if key in x.columns else [None] * len(x) for _, x in parts)
            columns[key] = [cell for part in cells for cell in part]
        joined[title] = Table(columns)
    return joined
