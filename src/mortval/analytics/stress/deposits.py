"""The lives of deposits with no maturity, against the rulebook's caps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mortval.contracts.run_off import CATEGORY_CAPS
from mortval.core.errors import KeyPath
from mortval.engines.lines.line import ResolvedLine
from mortval.positions.book import BookPosition
from mortval.pricing.expected_flows import ExpectedFlows


def core_life(line: ResolvedLine) -> float:
    """The average life in years of a line that follows a run-off."""
    return sum(line.run_off[: -1 : line.every]) * line.every / 12


def deposit_rows(
    book: BookPosition, expected: Sequence[ExpectedFlows], exchange_rate: float
) -> list[dict[str, Any]]:
    """A row for each line of deposits with no maturity. Lives are in years.

    They are those of its run-off, or else the times at which its balance reprices.
    """
    rows: dict[KeyPath, dict[str, Any]] = {}
    for entry, flows in zip(book.entries, expected, strict=True):
        if not (entry.deposits and entry.line and entry.weight):
            continue
        terms, line = entry.deposits, entry.line
        most, longest = CATEGORY_CAPS.get(terms.category or "", (None, None))
        row: dict[str, Any] = {"position": terms.name, "category": terms.category}
        row |= {"balance": abs(exchange_rate) * terms.amount, "core": terms.core, "core_cap": most}
        row |= {"core_life": None, "life_cap": longest, "average_life": 0.0, "longest_life": 0.0}
        row = rows.setdefault(terms.key, row)
        if terms.core is None:
            row["average_life"] = float(flows.times @ flows.repricing)
            row["longest_life"] = float(flows.times[flows.repricing > 1e-12][-1])
        elif terms.is_core:
            row["core_life"], row["longest_life"] = core_life(line), line.first_term / 12
            row["average_life"] = terms.core * core_life(line)
    for row in rows.values():
        is_over = row["category"] and (
            (row["core"] or 0) > row["core_cap"] or (row["core_life"] or 0) > row["life_cap"] + 1e-9
        )
        is_judged = row["category"] and row["core"] is not None
        row["within_caps"] = ("no" if is_over else "yes") if is_judged else None
    return list(rows.values())


def average_life(rows: Sequence[Mapping[str, Any]]) -> float:
    """The rows' average life in years, by balance."""
    lives, balances = ([row[name] for row in rows] for name in ("average_life", "balance"))
    return float(np.average(lives, weights=balances))
