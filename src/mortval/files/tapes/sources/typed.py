"""Workbooks and Parquet, whose numbers and dates are given the text that would mean the same."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.core.errors import input_error
from mortval.files.tapes.sources.source import (
    BLOCK_ROWS,
    Block,
    BlockRequest,
    FileContent,
    TapeSource,
    Texts,
)
from mortval.files.text import Row

# The text 250.125 could be a quarter of a million, but the number cannot: it becomes 250.1250.
_THREE_DECIMALS = r"(\.\d{3})$"


class SheetSource(TapeSource):
    """A tape in one sheet of a workbook."""

    def __init__(
        self, content: FileContent, name: str | None, is_tape: Callable[[TapeSource], bool]
    ):
        """Open the sheet `name`; or the only one in use, or else the only one that `is_tape`."""
        from mortval.files.workbooks.book import Workbook

        book = Workbook(content.whole(), content.file)
        sheets = {each: book.sheet(each) for each in ([book.named(name)] if name else book.names)}
        used = chosen = [each for each, sheet in sheets.items() if sheet.is_used]
        if not used:
            raise input_error("is empty", file=content.file)
        if len(used) > 1:
            chosen = []
            for each in used:
                self._sheet = sheets[each]
                chosen += [each] if is_tape(self) else []
        if len(chosen) != 1:
            names = ", ".join(f"'{each}'" for each in used)
            message = f"has the sheets {names}; choose one, like --tape sheet='{used[0]}'"
            raise input_error(message, file=content.file)
        self._sheet = sheets[chosen[0]]
        self.name = chosen[0] if len(used) > 1 else None

    def rows(self, balance: int | None = None) -> Iterator[Row]:
        """Every row that holds anything. Numbers in column `balance` get unambiguous decimals."""
        from mortval.files.workbooks.book import cell_text

        for line, values in self._sheet.values():
            cells = list(map(cell_text, values))
            if balance is not None and isinstance(values[balance], float):
                cells[balance] = re.sub(_THREE_DECIMALS, r"\g<1>0", cells[balance])
            if "".join(cells).strip():
                yield line, cells

    def blocks(self, request: BlockRequest) -> Iterator[Block]:
        rows = (row for row in self.rows(request.balance) if row[0] > request.after)
        while some := list(islice(rows, BLOCK_ROWS)):
            yield Block.of_rows(some, request)


class ParquetSource(TapeSource):
    """A tape in Parquet. Its column names count as line 1, so lines are as they would be in CSV."""

    def __init__(self, content: FileContent) -> None:
        self._file = content.file
        is_direct = content.path.is_file() and not content.is_packed
        self._data = content.file if is_direct else pa.py_buffer(content.whole())

    def _batches(self, columns: list[int] | None) -> Iterator[Any]:
        """The column names, then batches of rows."""
        import pyarrow.parquet

        try:
            with pyarrow.parquet.ParquetFile(self._data) as file:
                yield (names := file.schema_arrow.names)
                wanted = None if columns is None else [names[index] for index in columns]
                yield from file.iter_batches(BLOCK_ROWS if columns else 1024, columns=wanted)
        except (pa.ArrowException, OSError) as error:
            message = f"cannot be read as Parquet ({error}); export it again"
            raise input_error(message, file=self._file) from None

    def rows(self) -> Iterator[Row]:
        batches, line = self._batches(None), 1
        yield line, next(batches)
        for batch in batches:
            for cells in zip(*(_texts(each).to_pylist() for each in batch.columns), strict=True):
                yield (line := line + 1), list(cells)

    def blocks(self, request: BlockRequest) -> Iterator[Block]:
        batches, line = self._batches(list(request.columns)), 2
        names = next(batches)
        for batch in batches:
            if len(batch.columns) != len(request.columns):
                raise input_error("has two columns of one name; rename one", file=self._file)
            columns = {index: _texts(batch[names[index]]) for index in request.columns}
            kind = batch[names[request.balance]].type
            if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
                balances = columns[request.balance]
                columns[request.balance] = pc.replace_substring_regex(
                    balances, _THREE_DECIMALS, r"\10"
                )
            block = Block.of(line + np.arange(len(batch)), columns)
            lengths = sum(pc.binary_length(texts).to_numpy() for texts in block.columns.values())
            yield block.take(np.flatnonzero(lengths))
            line += len(batch)


def _texts(values: Any) -> Texts:
    """An Arrow column of any type as text, with empty cells for nulls and NaNs."""
    if pa.types.is_floating(values.type):  # pandas writes an empty cell as NaN
        values = pc.if_else(pc.is_nan(values), None, values)
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**62))
        digits = pc.if_else(whole, values, 0).cast("int64", safe=False).cast("string")
        return pc.if_else(whole, digits, values.cast("string")).fill_null("")
    try:
        if pa.types.is_timestamp(values.type):
            values = values.cast("date32", safe=False)
        return values.cast("string").fill_null("")
    except pa.ArrowException:  # lists, groups and bytes
        return pa.array(["" if each is None else str(each) for each in values.to_pylist()])
