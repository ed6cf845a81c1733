"""One tape's cells by our names for its columns, and what has been found wrong with them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.core.arrays import Bools, Floats, Ints
from mortval.core.errors import InputError, KeyPath, Problem
from mortval.files.tapes.header import Header
from mortval.files.tapes.names import key_of, unit_of
from mortval.files.tapes.sources.source import Block, Texts
from mortval.files.tapes.words import NOTHING

_FULL_WIDTH = 0xFEE0  # from an ASCII character's code to that of its wide twin


def flags(found: Any) -> Bools:
    """An Arrow array of booleans as a NumPy one."""
    return np.asarray(found.to_numpy(zero_copy_only=False), bool)


def matches(texts: Texts, pattern: str) -> Bools:
    """Whether each cell matches the pattern in full."""
    return flags(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


@dataclass(frozen=True, eq=False)
class _Fault:
    """One thing wrong with some rows. Messages are made only for those that are shown."""

    lines: Ints
    key: KeyPath
    texts: Texts
    describe: Callable[[str], str]


@dataclass
class Cells:
    """A tape's rows that are still thought to be loans, with their faults, warnings and notes."""

    file: str
    header: Header
    block: Block
    warnings: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how the tape was read, for the result
    _faults: list[_Fault] = field(default_factory=list)
    _replaced: dict[str, int] = field(default_factory=dict)  # where `put` keeps a column

    def __len__(self) -> int:
        return len(self.block.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.header.columns or name in self._replaced

    def __getitem__(self, name: str) -> Texts:
        """A column's cells, which are empty if the tape lacks it."""
        if name in self._replaced:
            return self.block.columns[self._replaced[name]]
        if name in self:
            return self.block.columns[self.header.columns[name]]
        return pa.repeat("", len(self))

    def narrow_digits(self, indices: Iterable[int]) -> None:
        """Put ASCII in place of East Asian full-width digits and signs, in some columns."""
        columns = self.block.columns
        for index in indices:
            if not pc.all(pc.string_is_ascii(columns[index])).as_py():
                for narrow in "0123456789.,%/-":
                    wide = chr(ord(narrow) + _FULL_WIDTH)
                    columns[index] = pc.replace_substring(columns[index], wide, narrow)

    def put(self, name: str, texts: Texts) -> None:
        """Give one of our columns other cells. The file's own stay as they are, to be carried."""
        # Indices below zero are none of the file's.
        index = self._replaced.setdefault(name, -1 - len(self._replaced))
        self.block.columns[index] = texts

    def leniently(self, name: str, read: Callable[[str], Floats], always: bool = False) -> Floats:
        """A column as `read` gives it. If it is optional, what cannot be read is NaN, and warns."""
        if name not in self or not (always or name in self.header.optional):
            return read(name)
        known = len(self._faults)
        try:
            values = read(name)
        except InputError as error:
            if not always:
                self.warn(f"is not read: {error.problems[0].message}", name)
            values = np.full(len(self), np.nan)
        faults, self._faults[known:] = self._faults[known:], []
        if faults and not always:
            count, first = sum(len(each.lines) for each in faults), faults[0]
            message = first.describe(first.texts[0].as_py())
            message += f". Such cells ({count:,} of them) count as empty"
            self.warnings.append(Problem(message, first.key, self.file, int(first.lines[0])))
        for fault in faults:
            values = np.where(np.isin(self.block.lines, fault.lines), np.nan, values)
        return values

    def keep(self, wanted: Bools) -> None:
        """Drop the rows that are not `wanted`."""
        if not wanted.all():
            self.block = self.block.take(np.flatnonzero(wanted))

    def filled(self, name: str) -> Bools:
        """Whether each row has anything in a column."""
        return flags(pc.not_equal(self[name], "")) if name in self else np.zeros(len(self), bool)

    def matching(self, name: str, pattern: str) -> Bools:
        """Whether each row's cell holds a pattern, in any case. It suits columns of a few words."""
        if name not in self:
            return np.zeros(len(self), bool)
        coded = self[name].dictionary_encode()
        found = pc.match_substring_regex(coded.dictionary, pattern, ignore_case=True)
        return flags(found.take(coded.indices))

    def optional_column(self, name: str) -> Texts:
        """The cells of a column that need not apply to every loan, with those like n/a emptied."""
        if name not in self:
            return self[name]
        return pc.if_else(pc.is_in(pc.ascii_lower(self[name]), pa.array(NOTHING)), "", self[name])

    def unit(self, name: str) -> str | None:
        """The unit that a column's heading gives."""
        return unit_of(self.heading(name))

    def heading(self, name: str) -> str:
        """What the tape calls one of our columns; our name for one that it lacks."""
        index = self.header.columns.get(name)
        return name if index is None else self.header.name_at(index)

    def key(self, name: str) -> KeyPath:
        """A column's key in messages: the tape's heading, with our name for it if that differs."""
        heading = self.heading(name)
        return (heading if key_of(name) in key_of(heading) else f"{heading} ({name})",)

    def problem(self, message: str, name: str | None = None, row: int | None = None) -> Problem:
        """A problem in this tape, at a column and a row's line where they are given."""
        line = None if row is None else int(self.block.lines[row])
        return Problem(message, self.key(name) if name else (), self.file, line)

    def warn(self, message: str, name: str | None = None, row: int | None = None) -> None:
        """Add a warning, at a column and a row's line where they are given."""
        self.warnings.append(self.problem(message, name, row))

    def error(self, message: str, name: str | None = None, row: int | None = None) -> InputError:
        """An InputError for what concerns a whole column, so that skipping rows cannot mend it."""
        return InputError(self.problem(message, name, row))

    def fault(
        self,
        name: str | None,
        bad: Bools,
        describe: str | Callable[[str], str],
        texts: Texts = None,
    ) -> None:
        """Mark rows as bad. A message may hold `{}` for the cell, or be made from the cell."""
        if len(rows := np.flatnonzero(bad)):
            shown = (self[name or ""] if texts is None else texts).take(rows)
            message = describe.format if isinstance(describe, str) else describe
            key = self.key(name) if name else ()
            self._faults.append(_Fault(self.block.lines[rows], key, shown, message))

    def check(self, name: str, bad: Bools, describe: str) -> None:
        """Mark rows as bad unless they already are, as this fault may only follow from that one."""
        if bad.any():
            self.fault(name, bad & self.sound(), describe)

    def sound(self) -> Bools:
        """Whether each row is free of faults so far."""
        return ~np.isin(self.block.lines, self.bad_lines())

    def bad_lines(self) -> Ints:
        """The file's lines that have a fault, in order."""
        return np.unique(np.concatenate([np.zeros(0, int), *(f.lines for f in self._faults)]))

    def faults(self, last_line: float = np.inf) -> Iterator[Problem]:
        """The problems of the bad rows up to `last_line`, column by column."""
        for fault in self._faults:
            (rows,) = np.nonzero(fault.lines <= last_line)
            texts = fault.texts.take(rows).to_pylist()
            for line, text in zip(fault.lines[rows].tolist(), texts, strict=True):
                yield Problem(fault.describe(text), fault.key, self.file, line)

    def parsed(self, name: str, parse: Callable[[str], float], texts: Texts = None) -> Floats:
        """A column as numbers [row], with each distinct spelling parsed only once.

        A cell that `parse` refuses gives NaN, and its row is marked as bad.
        """
        if name not in self:
            return np.full(len(self), float(parse("")))
        texts = self[name] if texts is None else texts
        coded, values, messages = texts.dictionary_encode(), [], {}
        for text in coded.dictionary.to_pylist():
            try:
                values.append(parse(text))
            except ValueError as error:
                values.append(np.inf)
                messages[text] = str(error)
        column: Floats = np.array(values, float)[coded.indices.to_numpy()]
        self.fault(name, np.isinf(column), messages.__getitem__, texts)
        return np.where(np.isinf(column), np.nan, column)
