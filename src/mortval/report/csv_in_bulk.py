"""A long table's CSV rows, made in Arrow on every core. They are those of `csv_format` exactly."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.core.arrays import Floats
from mortval.core.result import Column, Table
from mortval.core.work.workers import available_cores

_ROWS = 32_768
_MAY_NEED_ESCAPING = r'^[^0-9A-Za-z]|[,;"\r\n\t]'
_PLAIN = (1e-4, 1e10)  # the sizes that neither Arrow nor Python writes with an exponent


def is_ascii(column: Column) -> bool:
    """Whether a column of text that is packed in Arrow is plain ASCII."""
    return bool(pc.all(pc.string_is_ascii(pa.array(column))).as_py())


def rows(
    table: Table,
    names: Sequence[str],
    decimal_comma: bool,
    fields: Callable[[Table, str], Iterable[str]],
) -> Iterator[str]:
    """The rows, some thousands at a time. `fields` writes any column that Arrow cannot."""

    def texts(name: str, part: slice, count: int) -> Any:
        if (column := table.columns.get(name)) is None:
            return pa.repeat("", count)
        if isinstance(column, np.ndarray) and column.dtype.kind == "f":
            numbers = _numbers(np.asarray(column[part], float))
            return pc.replace_substring(numbers, ".", ",") if decimal_comma else numbers
        if hasattr(column, "__arrow_array__"):
            packed = pa.array(column)[part]
            if not pc.any(pc.match_substring_regex(packed, _MAY_NEED_ESCAPING)).as_py():
                return packed
        cells = column[part]
        if isinstance(cells, list) and isinstance(cells[0], str) and cells.count(cells[0]) == count:
            return pa.repeat(*fields(Table({name: cells[:1]}), name), count)
        return pa.array(list(fields(Table({name: cells}), name)), "string")

    def piece(start: int) -> str:
        count = min(_ROWS, len(table) - start)
        *columns, last = (texts(name, slice(start, start + count), count) for name in names)
        ended = pc.binary_join_element_wise(last, "", "\n")
        lines = pc.binary_join_element_wise(*columns, ended, ";" if decimal_comma else ",")
        _, offsets, data = lines.buffers()
        return str(data[: np.frombuffer(offsets, np.int32)[count]], "utf-8")

    starts, cores = range(0, len(table), _ROWS), available_cores()
    with ThreadPoolExecutor(cores) as pool:
        # A few at a time, so that a slow reader of the output does not fill the memory.
        for first in range(0, len(starts), 4 * cores):
            yield from pool.map(piece, starts[first : first + 4 * cores])


def _numbers(numbers: Floats) -> Any:
    """Each number as Python's `repr` writes it."""
    texts, sizes = pa.array(numbers).cast("string"), np.abs(numbers)
    if (is_whole := numbers == np.rint(numbers)).any():
        texts = pc.if_else(is_whole, pc.binary_join_element_wise(texts, "0", "."), texts)
    if (is_odd := (sizes >= _PLAIN[1]) | ((sizes < _PLAIN[0]) & (sizes > 0))).any():
        odd = pa.array(list(map(repr, numbers[is_odd].tolist())), "string")
        texts = pc.replace_with_mask(texts, is_odd, odd)
    return texts
