"""Changes to a deal that come from outside its file."""

import os
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from mortval.core.dates import parse_date
from mortval.core.errors import InputError, KeyPath, input_error
from mortval.files.text import decoded
from mortval.files.yaml_tree import Node, normal_key, parse_yaml

SET_ORIGIN, VARY_ORIGIN = "--set", "--vary"
_KEY = re.compile(r"[^.\[\]]+(\.[^.\[\]]+|\[\d+\])*")


@dataclass(frozen=True)
class Setting:
    """A new value for one key. No value removes the key."""

    path: KeyPath
    node: Node


@dataclass(frozen=True)
class TapeOptions:
    """What the command line says of every tape."""

    settings: tuple[Setting, ...] = ()  # of a tape's own keys
    carry: tuple[str, ...] = ()
    group_by: tuple[str, ...] = ()
    skip_bad_rows: bool = False
    exact: bool = False


@dataclass(frozen=True)
class Overrides:
    """Changes to a deal, applied in this order. Their paths are relative to the working folder."""

    curve: Path | Mapping[str, Any] | float | None = None  # a path may be a rate, like 4%
    model: Path | Mapping[str, Any] | None = None
    day: date | None = None
    settings: tuple[Setting, ...] = ()
    tapes: TapeOptions = TapeOptions()
    records: bool = False  # whether the result is to hold the deal as it was resolved


def parse_day(given: object) -> date | None:
    """The valuation date from `--date`, or None if none is given."""
    try:
        return None if given is None else parse_date(given)
    except ValueError as error:
        raise input_error(str(error), file="--date") from None


def parse_key(key: str) -> KeyPath:
    """The key path of text like `loan.redemption_fee.steps[0]`."""
    if not _KEY.fullmatch(key.strip()):
        raise input_error(f"'{key}' is not a key; write it like loan.rate", file=SET_ORIGIN)
    # A tenor such as 1.5y is one part.
    parts = re.findall(r"\d+\.\d+ ?[a-z]+|[^.\[\]]+", normal_key(key))
    return tuple(int(part) if part.isdigit() else part for part in parts)


def parse_setting(text: str, origin: str = SET_ORIGIN) -> Setting:
    """A setting from `key.path=value`, where the value is YAML. `origin` names the option."""
    if re.search("[\udc80-\udcff]", text):  # bytes that the locale's encoding could not read
        text = decoded(os.fsencode(text), origin)
    key, equals, value = text.partition("=")
    if not equals:
        example = "loan.rate=5%" if origin == SET_ORIGIN else "unit=percent"
        raise input_error(f"'{text}' needs a value; write it like {example}", file=origin)
    if not value.lstrip().startswith(("{", "[", "'", '"')) and value.strip() not in ("", "null"):
        return Setting(parse_key(key), Node(value.strip(), origin))
    return Setting(parse_key(key), parse_yaml(value, origin, numbered=False))


def parse_variation(text: str) -> list[Setting]:
    """A setting for each value of `key.path=A,B,C`, or of `key.path=[A, B, C]` in YAML."""
    if "=" not in text:
        raise input_error(f"'{text}' needs values; write it like loan.rate=4%,5%", file=VARY_ORIGIN)
    key, _, values = text.partition("=")
    if values.lstrip().startswith("["):
        listed = parse_setting(text, VARY_ORIGIN)
        if not listed.node.value:
            raise input_error("lists no values; give at least one", *listed.path, file=VARY_ORIGIN)
        return [Setting(listed.path, each) for each in listed.node.value]
    if re.search(r"[{\[]|(^|,)\s*0\d+\s*(,|$)", values):
        message = (
            "seems to have commas within a value; put the values in a list, like "
            "[{a: 1, b: 2}, '1,000']"
        )
        raise input_error(message, key.strip(), file=VARY_ORIGIN)
    return [parse_setting(f"{key}={each}", VARY_ORIGIN) for each in values.split(",")]


def apply(setting: Setting, root: Node) -> None:
    """Put a copy of the setting's value into the tree, making any groups on the way."""
    node, new = root, deepcopy(setting.node)
    for depth, key in enumerate(setting.path, start=1):
        if isinstance(node.value, str):  # the short form of {type: …}
            node.value = {"type": Node(node.value, node.file, node.line)}
        node.value = {} if node.value is None else node.value
        child = node.child(key)
        if not isinstance(node.value, dict):
            if child is None:
                raise InputError(new.problem("the deal has no such item", *setting.path[:depth]))
        else:
            key = str(key)
        last = depth == len(setting.path)
        if new.value is None and (last or child is None):
            if child:
                del node.value[key]
            return
        if last or child is None:
            child = node.value[key] = new if last else Node({}, new.file)
        node = child
