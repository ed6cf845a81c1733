"""The tables that an MBS deal names: a coupon stack, and a PAC's planned balances."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mortval.core.errors import InputError, input_error, suggestion
from mortval.core.units import parse_number
from mortval.files.publishers import layout
from mortval.files.table import read_rows
from mortval.files.text import Row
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
_IN_PERCENT = 0.3  # a bare coupon above this


def _name(heading: str) -> str:
    return layout.words(re.sub(r"\(.*\)|[_%]", " ", heading))


def _rows_of(node: Node, path_of: Callable[[Node], Path], *keys: str) -> tuple[list[Row], str]:
    """The rows of the table that a node names, and its file. `keys` may stand beside `file`."""
    for key in node.value.keys() - {"file", "sheet", *keys}:
        raise input_error(f"unknown key; {suggestion(key, ('file', 'sheet', *keys))}", key)
    path, sheet = path_of(node.value["file"]), node.child("sheet")
    return read_rows(path, str(sheet.value) if sheet else None), str(path)


def read_coupon_stack(node: Node, path_of: Callable[[Node], Path]) -> list[Node]:
    """A tree for each pool in a table of prices. Other columns, such as past speeds, are left."""
    rows, file = _rows_of(node, path_of)
    top = layout.find_headings(rows, lambda x: re.fullmatch(_STACK_HEADINGS["price"], _name(x)))
    if top is None or top + 1 == len(rows):
        message = "needs a row for each pool, under coupon, wac, age, remaining_term and price"
        raise input_error(message, file=file)
    headings, pools = rows[top][1], []
    columns = {
        key: index
        for key, pattern in _STACK_HEADINGS.items()
        for index, heading in reversed(list(enumerate(headings)))
        if re.fullmatch(pattern, _name(heading))
    }
    for line, cells in layout.whole_rows(rows[top + 1 :], headings, file):
        given = {key: x for key, k in columns.items() if (x := cells[k].strip()) not in layout.GAPS}
        for key in given.keys() & {"coupon", "wac"}:
            with suppress(ValueError):
                given[key] += "%" * (parse_number(given[key]) > _IN_PERCENT)
        pools.append(from_python(given, file, line))
    return pools


def read_planned_balances(
    node: Node, path_of: Callable[[Node], Path], tranche: str
) -> list[Node] | dict[str, Node]:
    """A PAC's planned balances, in order or by month. A row for the initial balance is left out.

    The column is the one that `node` names, or the tranche's own, or else the only one.
    """
    rows, file = _rows_of(node, path_of, "column")
    first = next((k for k, (_, cells) in enumerate(rows) if _is_payment(cells)), None)
    if first is None:
        raise input_error("holds no balances; give one for each payment", file=file)
    body = [
        row
        for row in rows[first:]
        if not re.match(r"(?i)\s*(initial|original|closing|0\s*$)", row[1][0]) or len(row[1]) == 1
    ]
    headings = list(map(_name, rows[first - 1][1])) if first else [""] * len(rows[0][1])
    timing = [k for k, x in enumerate(headings) if re.search(r"date|month|period|^payment$", x)]
    timing = timing or ([0] if len(headings) > 1 and not headings[0] else [])
    others = [k for k in range(len(headings)) if k not in timing and (headings[k] or not first)]
    body = layout.padded(body, len(headings))
    others = [k for k in others if any(_is_amount(cells[k]) for _, cells in body)]
    if not others:
        raise input_error("holds no balances; give one for each payment", file=file)
    wanted = _name(str(node.value["column"].value)) if node.child("column") else None
    own = [k for k in others if headings[k] == (wanted or _name(tranche))]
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
