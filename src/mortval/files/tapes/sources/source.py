"""A tape's file as blocks of text cells, whatever its format. Only a block is held at a time."""

import gzip
import io
import re
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.core.arrays import Ints
from mortval.core.errors import input_error
from mortval.files.text import Row, read_bytes

Texts: TypeAlias = Any  # an Arrow array of strings, with no nulls

HEAD_ROWS = 60  # among which the header must lie
BLOCK_ROWS = 65_536
WHOLE_LIMIT_MB = 2000  # for what must be read at once: pipes, workbooks and gzipped Parquet
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_NO_TAPE = re.compile(r"(?i)/$|(^|/)(\.|__MACOSX|read.?me|licen[cs]e)|\.(pdf|docx?|md|html?)$")


@dataclass(frozen=True)
class BlockRequest:
    """The part of a tape to read. Columns count from 0."""

    after: int  # the header's line, or 0
    width: int  # the number of headings
    columns: Sequence[int]
    balance: int  # the column of balances


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows of the requested columns. Rows that hold nothing are left out."""

    lines: Ints
    widths: Ints  # cells in each row that runs past the last heading, and 0 for the others
    columns: dict[int, Texts]

    def take(self, rows: Ints) -> "Block":
        """The block of the rows at these indices."""
        columns = {index: texts.take(rows) for index, texts in self.columns.items()}
        return Block(self.lines[rows], self.widths[rows], columns)

    @classmethod
    def of(cls, lines: Ints, columns: dict[int, Texts], widths: Ints | None = None) -> "Block":
        """A block of these columns, with the space round each cell removed."""
        trimmed = {index: pc.utf8_trim_whitespace(texts) for index, texts in columns.items()}
        return cls(lines, np.zeros_like(lines) if widths is None else widths, trimmed)

    @classmethod
    def of_rows(cls, rows: Sequence[Row], request: BlockRequest) -> "Block":
        """A block of the requested columns of these rows. Short rows get empty cells."""
        width = request.width
        columns = {
            index: pa.array([row[index] if index < len(row) else "" for _, row in rows], "string")
            for index in request.columns
        }
        widths = [len(row) if "".join(row[width:]).strip() else 0 for _, row in rows]
        return cls.of(np.array([line for line, _ in rows], int), columns, np.array(widths, int))

    @classmethod
    def joined(cls, blocks: Iterable["Block"], request: BlockRequest) -> "Block":
        """The blocks as one, in order. Their columns are taken from them, to free memory."""
        parts = [cls.of_rows([], request), *blocks]
        columns = {
            index: pa.concat_arrays([part.columns.pop(index) for part in parts])
            for index in request.columns
        }
        lines = np.concatenate([part.lines for part in parts])
        return cls(lines, np.concatenate([part.widths for part in parts]), columns)


class TapeSource(ABC):
    """A table that can be read more than once."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row that holds anything. This is for a few rows; `blocks` is the fast way."""

    @abstractmethod
    def blocks(self, request: BlockRequest) -> Iterator[Block]:
        """The requested columns of the rows after the header, a block at a time."""


class FileContent:
    """A file's bytes, unpacked if they are gzipped, or one `member` of a zip."""

    def __init__(self, path: Path, member: str | None = None) -> None:
        self.path, self.file = path, str(path)
        # A pipe can be read only once. This also explains a file that is missing.
        self._held = None if path.is_file() else read_bytes(path, WHOLE_LIMIT_MB)
        self._is_gzipped, self.member = False, None
        self._is_gzipped = self.start().startswith(_GZIP)
        if self.start().startswith(_ZIP):
            self.member = self._member(member)
        elif member:
            raise input_error(
                f"is not a zip, so it holds no '{member}'; remove file", file=self.file
            )

    @property
    def is_packed(self) -> bool:
        return self._is_gzipped or self.member is not None

    def _member(self, wanted: str | None) -> str | None:
        """The file to read in a zip; None if it is a workbook, which is a zip too."""
        with self.opened() as stream:
            try:
                names = zipfile.ZipFile(stream).namelist()
            except zipfile.BadZipFile:
                return None  # the workbook's reader says that it is damaged
        if not _WORKBOOK_PARTS.isdisjoint(names):
            return None
        files = [name for name in names if not _NO_TAPE.search(name)]
        chosen = [x for x in names if wanted in (x, x.rpartition("/")[2])] if wanted else files
        if len(chosen) != 1:
            held = ", ".join(f"'{name}'" for name in files[:12]) or "no table"
            way_out = f"; choose one, like --tape file='{files[0]}'" if files else ""
            raise input_error(f"holds {held}{way_out}", file=self.file)
        return chosen[0]

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Yield a stream of the unpacked bytes. A failure to read becomes an InputError."""
        try:
            with self.path.open("rb") if self._held is None else io.BytesIO(self._held) as raw:
                stream: Any = gzip.GzipFile(fileobj=raw) if self._is_gzipped else raw
                yield self._unzipped(stream, self.member) if self.member else stream
        except zipfile.BadZipFile:
            raise input_error("is a damaged zip; copy or pack it again", file=self.file) from None
        except (EOFError, zlib.error, gzip.BadGzipFile):
            kind = "zip" if self.member else "gzip"
            message = f"is a damaged or unfinished {kind} file; copy or pack it again"
            raise input_error(message, file=self.file) from None
        except OSError as error:
            raise input_error(
                f"cannot be read: {error.strerror or error}", file=self.file
            ) from None

    def _unzipped(self, stream: IO[bytes], member: str) -> IO[bytes]:
        try:
            return zipfile.ZipFile(stream).open(member)
        except RuntimeError:  # a password, or a rare kind of packing
            raise input_error("cannot be unzipped here; unzip it first", file=self.file) from None

    def start(self) -> bytes:
        """The first eight bytes, which show the file's format."""
        with self.opened() as stream:
            return stream.read(8)

    def whole(self) -> bytes:
        """All the bytes, if they are within `WHOLE_LIMIT_MB`."""
        parts = []
        with self.opened() as stream:
            while part := stream.read(2**20):
                parts.append(part)
                if len(parts) > WHOLE_LIMIT_MB:
                    message = f"is larger than the limit of {WHOLE_LIMIT_MB} MB; save it as CSV"
                    raise input_error(message, file=self.file)
        return b"".join(parts)
