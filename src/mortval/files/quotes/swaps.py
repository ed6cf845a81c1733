"""Reading a tape of swaps."""

import re
from collections.abc import Callable
from pathlib import Path

from mortval.core.errors import Problem, input_error
from mortval.files.publishers import layout
from mortval.files.quotes.records import heading_name, percents_marked, read_records, rows_named
from mortval.files.yaml_tree import Node, from_python
from mortval.market.quoted import could_be_percents

_HEADINGS = {
    "currency": r"currency|ccy",
    "notional": r"notional( amount)?|amount|nominal",
    "rate": r"(fixed )?rate( pct)?",
    "side": r"side|direction|pay ?(/|or)? ?rec(eive)?( fixed)?",
    "maturity": r"(maturity|end|termination)( date)?|tenor",
    "start": r"(start|effective)( date)?",
    "frequency": r"(fixed )?frequency",
    "day_count": r"(fixed )?day ?count",
    "reset": r"reset|floating (tenor|frequency)",
    "current": r"current( rate| fixing)?|(last )?fixing|floating rate",
}
_LABELS = r"(trade |deal |swap )?(id|ref|reference|name|number)|counterparty"
_SIDES = {"payer": r"p|pay(er|s)?( fixed)?", "receiver": r"r|rec(eive[rs]?)?( fixed)?"}


def read_swaps(
    node: Node, path_of: Callable[[Node], Path], currency: str | None, warnings: list[Problem]
) -> list[Node]:
    """A tree for each swap in a table of one `currency`. Unread columns add to `warnings`."""
    rows, file = rows_named(node, path_of)
    needs = "a row for each swap, under notional, rate, side and maturity"
    records, keys = read_records(rows, file, _HEADINGS, "notional", needs)
    unread = [x.strip() for x, key in keys.items() if x.strip() and not key]
    if unread := [x for x in unread if not re.fullmatch(_LABELS, heading_name(x))]:
        warnings.append(Problem(f"ignored columns: {', '.join(unread)}", (), file))
    is_percent = any(key == "rate" and re.search("%|pct", x) for x, key in keys.items())
    percents_marked(records, ("rate", "current"), is_percent)
    if could_be_percents([cells["rate"] for _, cells in records if "rate" in cells]):
        message = (
            "has rates with no unit, which are read as fractions; if not, add % to the heading"
        )
        warnings.append(Problem(message, (), file))
    currencies = sorted(
        {cells.pop("currency").upper() for _, cells in records if "currency" in cells}
    )
    if len({*currencies, *filter(None, [currency])}) > 1:
        message = (
            f"has swaps in {' and '.join(currencies)}; a book's must all be in its own currency"
        )
        raise input_error(message, file=file)
    dated = [
        (line, cells, key)
        for line, cells in records
        for key in ("maturity", "start")
        if re.search(r"\d{4}|\d[-/. ]\w+[-/. ]\d", cells.get(key, ""))
    ]
    parse_day = layout.day_parser([cells[key] for _, cells, key in dated])
    for line, cells, key in dated:
        try:
            cells[key] = parse_day(cells[key]).isoformat()
        except ValueError as error:
            raise input_error(str(error), key, file=file, line=line) from None
    for _, cells in records:
        written = layout.words(cells.get("side", ""))
        for side in (side for side, each in _SIDES.items() if re.fullmatch(each, written)):
            cells["side"] = side
    return [from_python(cells, file, line) for line, cells in records]
