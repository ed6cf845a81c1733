"""The tables that an MBS deal names: a coupon stack, and a PAC's planned balances."""

import re
from collections.abc import Callable
from pathlib import Path

from mortval.core.errors import InputError, input_error
from mortval.files.publishers import layout
from mortval.files.quotes.records import heading_name, percents_marked, read_records, rows_named
from mortval.files.yaml_tree import Node, from_python

_STACK_HEADINGS = {
    "coupon": r"(net )?coupon",
    "wac": r"g?wac|gross (wac|coupon)|note rate",
    "age": r"(loan )?age|wala",
    "remaining_term": r"remaining term|term|wam|maturity",
    "price": r"(current |clean )?price",
    "loan_size": r"(average )?loan size|als",
    "delay": r"delay",
}


def read_coupon_stack(node: Node, path_of: Callable[[Node], Path]) -> list[Node]:
    """A tree for each pool in a table of prices. Other columns, such as past speeds, are left."""
    rows, file = rows_named(node, path_of)
    needs = "a row for each pool, under coupon, wac, age, remaining_term and price"
    records, _ = read_records(rows, file, _STACK_HEADINGS, "price", needs)
    percents_marked(records, ("coupon", "wac"))
    return [from_python(given, file, line) for line, given in records]


def read_planned_balances(
    node: Node, path_of: Callable[[Node], Path], tranche: str
) -> list[Node] | dict[str, Node]:
    """A PAC's planned balances, in order or by month. A row for the initial balance is left out.

    The column is the one that `node` names, or the tranche's own, or else the only one.
    """
    rows, file = rows_named(node, path_of, "column")
    first = next((k for k, (_, cells) in enumerate(rows) if _is_payment(cells)), None)
    if first is None:
        raise input_error("holds no balances; give one for each payment", file=file)
    body = [
        row
        for row in rows[first:]
        if not re.match(r"(?i)\s*(initial|original|closing|0\s*$)", row[1][0]) or len(row[1]) == 1
    ]
    headings = list(map(heading_name, rows[first - 1][1])) if first else [""] * len(rows[0][1])
    timing = [k for k, x in enumerate(headings) if re.search(r"date|month|period|^payment$", x)]
    timing = timing or ([0] if len(headings) > 1 and not headings[0] else [])
    others = [k for k in range(len(headings)) if k not in timing and (headings[k] or not first)]
    body = layout.padded(body, len(headings))
    others = [k for k in others if any(_is_amount(cells[k]) for _, cells in body)]
    if not others:
        raise input_error("holds no balances; give one for each payment", file=file)
    wanted = heading_name(str(node.value["column"].value)) if node.child("column") else None
    own = [k for k in others if headings[k] == (wanted or heading_name(tranche))]
    if len(chosen := own or ([] if wanted else others)) != 1:
        names = ", ".join(headings[k] for k in others)
        raise input_error(f"needs {{file, column}} to choose from: {names}", file=file)
    last = max(k for k, (_, cells) in enumerate(body) if cells[chosen[0]].strip())
    filled = body[: last + 1]
    for line, cells in filled:
        if not cells[chosen[0]].strip():
            raise input_error("has no balance; give one for each payment", file=file, line=line)
    balances = [Node(cells[chosen[0]].strip(), file, line) for line, cells in filled]
    dates = [k for k in timing if filled and not re.fullmatch(r"\d{1,4}", filled[0][1][k].strip())]
    if not dates:
        return balances
    written = [
        re.sub(r"(?i)\s+and thereafter|[.\s]+$", "", cells[dates[0]].strip()) for _, cells in filled
    ]
    parse, by_month = layout.month_parser(written), {}
    for text, balance in zip(written, balances, strict=True):
        try:
            by_month[f"{parse(text):%Y-%m}"] = balance
        except ValueError as error:
            raise InputError(balance.problem(str(error))) from None
    return by_month


def _is_payment(cells: list[str]) -> bool:
    return any(map(_is_amount, cells)) or bool(re.fullmatch(r"[\d\s./-]{6,}", cells[0]))


def _is_amount(cell: str) -> bool:
    return bool(re.fullmatch(r"[$£€]?\s*\d[\d,.\s]*([eE]\+?\d+)?", cell.strip()))
