"""The fields and columns that every command gives for a book."""

from collections.abc import Sequence

import numpy as np

from mortval.analytics.tables.fields import standard_error_field
from mortval.core.arrays import Floats
from mortval.core.result import Cell, Column
from mortval.positions.book import BookPosition
from mortval.positions.book_entry import FOREIGN, HEDGE

_SIDES = ("asset", "liability", HEDGE, FOREIGN)


def sides(book: BookPosition) -> dict[str, Cell]:
    """The fields for a book's assets, liabilities, net value and standard error."""
    values = book.value()
    return sides_of([entry.side for entry in book.entries], values.by_part, values.replicates)


def sides_of(held_as: Sequence[str], values: Floats, replicates: Floats) -> dict[str, Cell]:
    """Those fields, from each position's side and value, and the estimates of their total."""
    labels, total = np.array(held_as), float(replicates.mean())
    totals = {side: float(values[labels == side].sum()) for side in _SIDES}
    is_mixed = (labels != "asset").any()
    hedged = {"value_before_hedges": total - totals[HEDGE], "hedges": totals[HEDGE]}
    return {
        "assets": totals["asset"] if is_mixed else None,
        "liabilities": 0.0 - totals["liability"] if is_mixed else None,
        **({"other_currencies": totals[FOREIGN]} if FOREIGN in labels else {}),
        **(hedged if HEDGE in labels else {}),
        "value": total,
        "standard_error": standard_error_field(replicates),
    }


def position_labels(book: BookPosition) -> dict[str, Column]:
    """The columns that open every table by position."""
    return {"position": [x.name for x in book.entries], "side": [x.side for x in book.entries]}
