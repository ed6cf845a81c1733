"""A pandas, Polars or Arrow table as a tape."""

from typing import Any

import pyarrow as pa
import pyarrow.parquet

from mortval.files.tapes.names import meaning_of


def as_parquet(frame: Any) -> bytes:
    """A table's bytes in Parquet. A pandas index becomes a column if it has a name.

    One with no name serves as the loans' ids if they have none, so that results can be joined back.
    """
    if hasattr(frame, "reset_index"):
        meanings = (meaning_of(str(each)) for each in frame.columns)
        if frame.index.names == [None] and not any(x and x.column == "id" for x in meanings):
            frame = frame.assign(id=frame.index)
        frame = frame.reset_index(drop=not any(frame.index.names))
        columns = [_from_pandas(frame.iloc[:, k]) for k in range(frame.shape[1])]
        table = pa.Table.from_arrays(columns, list(map(str, frame.columns)))
    else:
        table = pa.table(frame.to_arrow() if hasattr(frame, "to_arrow") else frame)
    stream = pa.BufferOutputStream()
    pyarrow.parquet.write_table(table, stream, compression="none")
    return bytes(stream.getvalue().to_pybytes())


def _from_pandas(column: Any) -> Any:
    try:
        return pa.array(column, from_pandas=True)
    except pa.ArrowException:  # numbers and text together
        return pa.array(column.astype(str).where(column.notna()), from_pandas=True)
