"""The tapes that a deal names, or the one that stands in for a deal file."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mortval.core.errors import InputError, Problem, input_error, raise_any
from mortval.core.units import currency_code
from mortval.deal.deal import Deal
from mortval.files.overrides import Setting, TapeOptions, apply
from mortval.files.validation import validated
from mortval.files.yaml_tree import Node, from_python

if TYPE_CHECKING:
    from mortval.contracts.tape.tape import Tape
    from mortval.contracts.tape.terms import TapeTerms

_POSITIONS = ("book", "positions")


def as_book(tape: Path) -> Node:
    """The tree of a deal whose book holds just this tape."""
    return from_python({"book": {"positions": [{"tape": tape}]}}, str(tape))


def _tape_nodes(root: Node) -> dict[int, Node]:
    """The positions that are tapes, by their place in the book."""
    positions = root.at(*_POSITIONS)
    nodes = positions.value if positions and isinstance(positions.value, list) else []
    return {index: node for index, node in enumerate(nodes) if node.child("tape")}


def apply_tape_options(options: TapeOptions, root: Node) -> Iterator[Problem]:
    """Put `--tape` into every tape of the deal. Yields a warning for options with no tape."""
    tapes = _tape_nodes(root)
    for index in tapes:
        for setting in options.settings:
            apply(Setting((*_POSITIONS, index, *setting.path), setting.node), root)
    given = {"--tape": options.settings, "--carry": options.carry, "--group-by": options.group_by}
    if root.at("pool", "tape"):
        del given["--tape"]
    if not tapes and (unused := [name for name, value in given.items() if value]):
        yield Problem(f"is not a book of tapes, so {' and '.join(unused)} cannot apply to it")


def read_book(
    deal: Deal,
    root: Node,
    options: TapeOptions,
    path_of: Callable[[Node], Path],
    inputs: list[Path],
    only: int | None = None,
) -> tuple["Tape | None", list[Problem]]:
    """All the loans on a deal's tapes as one tape, or None if it has none; and warnings.

    With `only`, just the tape of the position at that index is read. `path_of` adds its file to
    `inputs`.
    """
    if not (deal.book or deal.pool):
        return None, []
    from mortval.contracts.tape.terms import TapeTerms

    tapes: list[tuple[Node, TapeTerms]] = []
    if deal.book:
        tapes = [
            (node, terms)
            for index, node in _tape_nodes(root).items()
            if only in (None, index) and isinstance(terms := deal.book.positions[index], TapeTerms)
        ]
    elif deal.pool and deal.pool.tape:
        tapes, options = [_pool_tape(root, options)], replace(options, carry=(), group_by=())
    if not tapes:
        return None, []
    from mortval.files.tapes.read import TapeFile, read_tapes

    paths = [path_of(node.value["tape"]) for node, _ in tapes]
    raise_any(
        named.problem(f"{path}: no such file; check the path", "tape")
        for path, (node, _) in zip(paths, tapes, strict=True)
        if (named := node.value["tape"]).line and not os.path.lexists(path)
    )
    read = list(inputs)
    files = [
        TapeFile(path, terms, path_of(node.value["rejects"]) if terms.rejects else None)
        for path, (node, terms) in zip(paths, tapes, strict=True)
    ]
    tape, warnings = read_tapes(files, deal.as_of, options, read)
    if tape.currency and currency_code(deal.currency) not in (None, tape.currency):
        message = f"is {deal.currency}, and its tape is in {tape.currency}; nothing is converted"
        raise input_error(f"{message}, so correct one of them", "currency")
    return tape, warnings


def _pool_tape(root: Node, options: TapeOptions) -> tuple[Node, "TapeTerms"]:
    """The node and terms of a pool's tape: the pool's keys about it, with `--tape` on top."""
    from mortval.contracts.tape.terms import TapeTerms

    keys = {key: root.at("pool", key) for key in TapeTerms.model_fields}
    node = Node({key: each for key, each in keys.items() if each})
    for setting in options.settings:
        apply(setting, node)
    try:
        return node, validated(TapeTerms, node.plain())
    except InputError as error:
        raise InputError(*map(node.locate, error.problems)) from None
