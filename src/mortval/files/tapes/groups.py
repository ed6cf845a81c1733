"""Grouping a tape's loans by some of its columns, with numbers in bands."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.contracts.tape.bands import banded, round_edges
from mortval.contracts.tape.tape import TapeGroups
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import input_error
from mortval.core.units import parse_number
from mortval.files.tapes.amounts import as_floats
from mortval.files.tapes.cells import flags, matches
from mortval.files.tapes.names import words_of
from mortval.files.tapes.sources.source import Texts

_MOST_UNBANDED = 12  # different numbers in a column
_EDGES = re.compile(r"(.+):\s*(-?[\d.]+%?(?:\s*,\s*-?[\d.]+%?)*|each)")
# Numbers that name things, and measure nothing.
_NAMING = re.compile(r"\b(id|number|no|zip|post\w*|code|msa|year|vintage|date|pool|branch|key)\b")


def heading_and_edges(given: str) -> tuple[str, tuple[float, ...] | None]:
    """From `fico:620,680` its heading and edges: None if none are given, and none for `:each`."""
    if not (match := _EDGES.fullmatch(given)):
        return given, None
    texts = [] if match[2] == "each" else match[2].replace("%", "").split(",")
    try:
        return match[1].strip(), tuple(sorted(set(map(parse_number, texts))))
    except ValueError as error:
        raise input_error(
            f"{error}; write bands like fico:620,680,740", file="--group-by"
        ) from None


def groups_of(
    columns: Mapping[str, Texts], bands: Mapping[str, tuple[float, ...] | None]
) -> TapeGroups | None:
    """The loans' groups by the columns in `bands`, in order of label, and numbers by size."""
    if not bands:
        return None
    ranked = {name: _ranked(name, columns[name], edges) for name, edges in bands.items()}
    index = np.zeros(len(columns[next(iter(bands))]), np.intp)
    for labels, ranks in ranked.values():
        _, firsts, index = np.unique(index * len(labels) + ranks, True, True)
    labelled = {
        name: [labels[k] for k in ranks[firsts]] for name, (labels, ranks) in ranked.items()
    }
    return TapeGroups(labelled, index)


def _ranked(name: str, texts: Texts, edges: tuple[float, ...] | None) -> tuple[list[str], Ints]:
    """A column's labels in order, and each row's index among them."""
    distinct = pc.unique(texts)
    is_many = len(distinct) > _MOST_UNBANDED and not _NAMING.search(words_of(name))
    if edges or (edges is None and is_many and not matches(distinct, r"0\d+").any()):
        numbers, is_filled = _numbers(texts), flags(pc.not_equal(texts, ""))
        if (~np.isnan(numbers)).sum() > 0.9 * is_filled.sum():
            unit = "%" if flags(pc.ends_with(distinct, "%")).any() else ""
            if unit and edges and min(edges) < 1 and max(edges) < np.nanmin(numbers):
                edges = tuple(round(100 * each, 10) for each in edges)  # they are fractions
            is_whole = not np.nansum(numbers % 1)
            return banded(numbers, edges or round_edges(numbers, is_whole), unit)
        if edges:
            raise input_error(
                f"{name} does not hold numbers, so it has no bands", file="--group-by"
            )
    labels = sorted(distinct.to_pylist(), key=_natural_order)
    return labels, pc.index_in(texts, pa.array(labels, "string")).to_numpy()


def _numbers(texts: Texts) -> Floats:
    """The cells as numbers, whichever mark they have for decimals; NaN for any other."""
    digits = pc.replace_substring_regex(texts, r"[%\s\p{Sc}]", "")
    has_comma = matches(digits, r"-?[\d.]*,(\d\d?|\d{4,})|-?0,\d+").any()
    digits = pc.replace_substring(digits, "." if has_comma else ",", "")
    digits = pc.replace_substring(digits, ",", ".")
    return as_floats(digits, matches(digits, r"-?(\d{1,18}(\.\d*)?|\.\d+)"))


def _natural_order(label: str) -> tuple[float, str, str]:
    """A sort key that puts numbers first, by size, and then text, whatever its case."""
    digits = label.removesuffix("%").replace(",", ".")
    is_number = digits.removeprefix("-").replace(".", "", 1).isdecimal()
    return float(digits) if is_number else np.inf, label.casefold(), label
