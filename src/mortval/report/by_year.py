"""A schedule of payments, totalled by year."""

import math
import re
from datetime import date
from itertools import pairwise
from typing import Any, cast

from mortval.core.result import Column, Table

_SUMMED = {"interest", "scheduled_principal", "payment", "prepayment", "fee", "default", "recovery"}
_SUMMED |= {"loss", "principal", "total", "accretion", "shortfall"}
_TIMES = re.compile("tranche|period|date|years")
_BY_PERIOD = re.compile(_TIMES.pattern + r"|smm|.*_p\d+")  # these mean nothing for a year


def has_times(table: Table) -> bool:
    """Whether a table's rows are payments whose years are known."""
    return "period" in table.columns and (
        "years" in table.columns or all(table.columns.get("date", [None]))
    )


def by_year(table: Table) -> Table:
    """The table with a row for each year, and for each tranche if it has them.

    Years are the calendar's if it has dates. Cash flows are summed. Any other figure is that of
    the year's last payment.
    """
    is_cash = "interest" in table.columns
    if "date" in table.columns and all(dates := table.cells("date")):
        years = [cast(date, each).year for each in dates]
    else:
        years = [math.ceil(cast(float, each) - 1e-9) for each in table.cells("years")]
    owners = table.cells("tranche") if "tranche" in table.columns else [None] * len(years)
    keys = list(zip(owners, years, strict=True))
    starts = [k for k, key in enumerate(keys) if not k or key != keys[k - 1]]
    columns: dict[str, Column] = {"tranche": [owners[k] for k in starts]} if any(owners) else {}
    columns["year"] = [str(years[k]) for k in starts]
    left_out = _BY_PERIOD if is_cash else _TIMES
    for name in (each for each in table.columns if not left_out.fullmatch(each)):
        cells: list[Any] = table.cells(name)
        spans = [cells[a:b] for a, b in pairwise([*starts, len(cells)])]
        if is_cash and name in _SUMMED:
            columns[name] = [float(sum(filter(None, each))) for each in spans]
        else:
            columns[name] = [each[0 if name == "opening_balance" else -1] for each in spans]
    return Table(columns)
