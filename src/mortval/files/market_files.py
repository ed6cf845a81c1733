"""Curves and models kept in files of their own."""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from mortval.core.errors import InputError, Problem, input_error
from mortval.core.terms import as_word
from mortval.deal.deal import CONTRACT_KEYS
from mortval.files.curve_file import CurveFile as CurveFile
from mortval.files.overrides import Setting, apply
from mortval.files.text import decoded, is_stream, read_bytes, read_text
from mortval.files.yaml_tree import Node, parse_yaml
from mortval.market.market import Market
from mortval.models.choices import MODEL_TYPES

if TYPE_CHECKING:
    from mortval.files.publishers.history import CurveHistory

YAML_SUFFIXES = (".yaml", ".yml")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip")
_YAML_LIMIT_MB = 5
_STARTS_AS_YAML = r"(?:[ \t]*(?:[#%].*|---.*)?\n)*+\s*(?:\{|[\"']?[\w-]+[\"']? *:(?:\s|$))"


def is_yaml(path: Path) -> bool:
    """Whether a file is to be read as YAML, and not as a publisher's file or a table."""
    if path.suffix.lower() in (*YAML_SUFFIXES, ".json"):
        return True
    if path.suffix.lower() in _TABLE_SUFFIXES:
        return False
    try:
        if not (path.is_file() or is_stream(path)):
            return not path.is_dir()
        text = decoded(read_bytes(path, _YAML_LIMIT_MB), str(path))
    except (InputError, OSError):
        return False
    return not text.strip() or bool(re.match(_STARTS_AS_YAML, text))


def read_yaml(path: Path) -> Node:
    """The tree of a YAML file, which must hold keys and values."""
    node = parse_yaml(read_text(path, _YAML_LIMIT_MB), str(path))
    if not isinstance(node.value, dict):
        found = "is empty" if node.value is None else "does not hold YAML keys and values"
        raise input_error(f"{found}; `mortval new` writes an example", file=str(path))
    return node


def read_section(path: Path, *key: str) -> Node:
    """The tree of a curve or model that fills a file, or stands in it under a deal's key."""
    root = read_yaml(path)
    node = root.at(*key) or root.child(key[-1]) or root
    if not node.child("type"):
        raise InputError(node.problem(f"must hold a {key[-1]} itself, starting with its type"))
    return node


def read_curve(
    path: Path, day: date | None, stated: CurveFile | None = None, currency: str | None = None
) -> tuple[Node, list[Problem]]:
    """The tree of a YAML curve, or of one day of a publisher's file or a table; and any warnings.

    The warning that an earlier day stands in for `day` is the only one without a key.
    `currency` is the deal's.
    """
    stated = stated or CurveFile(file=str(path))
    if not is_yaml(path):
        from mortval.files.publishers import recognise

        held, warnings = recognise.read(path, stated, currency)
        return (held, warnings) if isinstance(held, Node) else held.on(day)
    if table_keys := stated.model_dump(include={"unit", "sheet"}, exclude_none=True):
        raise input_error(f"is YAML, so it takes no {' or '.join(table_keys)}", file=str(path))
    curve = read_section(path, "market", "curve")
    for key, value in stated.model_dump(exclude={"file", "date"}, exclude_none=True).items():
        curve.value[key] = Node(value, curve.file, curve.line)
    return curve, []


def read_curve_history(path: Path, stated: CurveFile | None = None) -> "CurveHistory":
    """The curves of every day in a publisher's file, or in a table with dates."""
    from mortval.files.publishers import recognise

    stated = stated or CurveFile(file=str(path))
    held = None if is_yaml(path) else recognise.read(path, stated)[0]
    if held is None or isinstance(held, Node):
        message = "holds no history; give a publisher's file, or a table with a row for each date"
        raise input_error(message, file=str(path))
    return held


def spreads_beside(path: Path) -> dict[str, Node]:
    """The spreads that a YAML file states beside its curve, which are no part of that curve."""
    if not is_yaml(path):
        return {}
    root = read_yaml(path)
    market = root.child("market") or root
    found = {key: market.child(key) for key in ("spread", "funding_spread", "oas")}
    return {key: node for key, node in found.items() if node and market.child("curve")}


def as_deal(root: Node) -> Node:
    """A curve, model or market file as the deal that holds only that; a report as its deal."""
    if root.child("command") and (results := root.child("results")):
        return _recorded_deal(results)
    if any(map(root.child, (*CONTRACT_KEYS, "market"))):
        return root
    if kind := root.child("type"):
        deal = Node({}, root.file, root.line)
        apply(
            Setting(
                ("model",) if as_word(kind.value) in MODEL_TYPES else ("market", "curve"), root
            ),
            deal,
        )
        return deal
    if keys := [key for key in root.value if key in Market.model_fields]:
        line = root.value[keys[0]].line
        root.value["market"] = Node({key: root.value.pop(key) for key in keys}, root.file, line)
    return root


def _recorded_deal(results: Node) -> Node:
    if not (deal := results.at(0, "inputs")) or results.child(1):
        raise input_error(
            "is a report of several results. Run the command in its arguments again, or save one "
            "result's inputs as a deal file"
            if deal
            else "is a report, not a deal. To repeat a run from one, write it with --with-inputs",
            file=results.file,
        )
    return deal
