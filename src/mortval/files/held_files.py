"""Reading in the tables that a deal's prepayment models and tranches name."""

from collections.abc import Callable, Iterator
from pathlib import Path

from mortval.core.errors import KeyPath
from mortval.files.yaml_tree import Node, Tree, from_python


def named_tables(root: Node) -> Iterator[KeyPath]:
    """The keys, of those that may name such a table, that the deal states."""

    def each(*key: str) -> Iterator[KeyPath]:
        node = root.at(*key)
        count = len(node.value) if node and isinstance(node.value, list) else 0
        return ((*key, index) for index in range(count))

    keys = [("prepayment", "prices"), *((*x, "schedule") for x in each("pool", "tranches"))]
    keys += [(*x, "prepayment", "past_rates") for x in ((), *each("book", "positions"))]
    return (key for key in keys if root.at(*key))


def read_table(root: Node, key: KeyPath, node: Node, path_of: Callable[[Node], Path]) -> Tree:
    """What a deal would state at `key`, from the table that `node` names."""
    from mortval.files.prepayment_history import read_past_rates
    from mortval.files.quotes.pools import read_coupon_stack, read_planned_balances

    if key[-1] == "prices":
        return read_coupon_stack(node, path_of)
    if key[-1] == "schedule":
        name = root.at(*key[:-1], "name")
        return read_planned_balances(node, path_of, str(name.value) if name else "")
    path, column = path_of(node.value["file"]), node.child("column")
    return from_python(
        read_past_rates(path, str(column.value) if column else None), str(path)
    ).value
