"""Reading in the tables that a deal's models, tranches and positions name."""

from collections.abc import Callable, Iterator
from pathlib import Path

from mortval.core.errors import KeyPath, Problem, input_error, suggestion
from mortval.core.units import currency_code
from mortval.files.yaml_tree import Node, Tree, from_python

_HISTORY_KEYS = ("file", "column", "market_column")


def named_tables(root: Node) -> Iterator[KeyPath]:
    """The keys, of those that may name such a table, that the deal states."""

    def each(*key: str) -> Iterator[KeyPath]:
        node = root.at(*key)
        count = len(node.value) if node and isinstance(node.value, list) else 0
        return ((*key, index) for index in range(count))

    keys = [("prepayment", "prices"), *((*x, "schedule") for x in each("pool", "tranches"))]
    keys += [(*x, "prepayment", "past_rates") for x in ((), *each("book", "positions"))]
    keys += [(*x, "swaps") for x in each("book", "positions")]
    keys += [(*x, "history") for x in each("market", "administered")]
    return (key for key in keys if root.at(*key))


def read_table(
    root: Node, key: KeyPath, node: Node, path_of: Callable[[Node], Path], warnings: list[Problem]
) -> Tree:
    """What a deal would state at `key`, from the table that `node` names. It adds to `warnings`."""
    from mortval.files.prepayment_history import read_past_rates, read_rate_pairs
    from mortval.files.quotes.pools import read_coupon_stack, read_planned_balances
    from mortval.files.quotes.swaps import read_swaps

    if key[-1] == "swaps":
        currency = root.child("currency")
        return read_swaps(
            node, path_of, currency_code(str(currency.value)) if currency else None, warnings
        )
    if key[-1] == "history":
        for each in node.value.keys() - set(_HISTORY_KEYS):
            raise input_error(f"unknown key; {suggestion(each, _HISTORY_KEYS)}", each)
        path, name = path_of(node.value["file"]), root.at(*key[:-1], "name")
        own, market = (str(x.value) if x else None for x in map(node.child, _HISTORY_KEYS[1:]))
        pairs = read_rate_pairs(path, own, market, str(name.value) if name else "")
        return from_python(pairs, str(path)).value
    if key[-1] == "prices":
        return read_coupon_stack(node, path_of)
    if key[-1] == "schedule":
        name = root.at(*key[:-1], "name")
        return read_planned_balances(node, path_of, str(name.value) if name else "")
    path, column = path_of(node.value["file"]), node.child("column")
    return from_python(
        read_past_rates(path, str(column.value) if column else None), str(path)
    ).value
