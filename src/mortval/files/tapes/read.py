"""Loan tapes: tables with a row for each loan, read into one book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.contracts.tape.loans import NO_FEE, LoanColumns
from mortval.contracts.tape.tape import Tape
from mortval.contracts.tape.terms import TapeTerms
from mortval.core.errors import InputError, Problem, input_error, raise_any
from mortval.core.result import Cell, Table
from mortval.files.overrides import TapeOptions
from mortval.files.tapes.cells import flags
from mortval.files.tapes.groups import groups_of, heading_and_edges
from mortval.files.tapes.one import LoadedTape, load
from mortval.files.tapes.rejects import bad_row_problems, rejects_path, write_rejects
from mortval.files.tapes.sources.source import BLOCK_ROWS, Texts


@dataclass(frozen=True)
class TapeFile:
    """A tape, what the deal says of it, and where its bad rows would go."""

    path: Path
    terms: TapeTerms = field(default_factory=lambda: TapeTerms(tape=""))
    rejects: Path | None = None


class TextColumn(Sequence[str]):
    """A sequence of texts that stays packed in Arrow, at a fifth of the memory of a list."""

    def __init__(self, texts: Texts) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def __arrow_array__(self, type: object = None) -> Texts:
        return self._texts

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        found = self._texts[index]
        return list(found.to_pylist()) if isinstance(index, slice) else str(found.as_py())

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), BLOCK_ROWS):
            yield from self[start : start + BLOCK_ROWS]


def read_tapes(
    tapes: Sequence[Path | TapeFile],
    today: date | None = None,
    options: TapeOptions | None = None,
    inputs: Sequence[Path] = (),
) -> tuple[Tape, list[Problem]]:
    """All the files' loans as one tape, and warnings. Rejects never replace one of `inputs`."""
    found = _read(tapes, today, options, inputs)
    pa.default_memory_pool().release_unused()  # the cells' memory, which Arrow would keep
    return found


def _read(
    tapes: Sequence[Path | TapeFile],
    today: date | None,
    options: TapeOptions | None,
    inputs: Sequence[Path],
) -> tuple[Tape, list[Problem]]:
    files = [each if isinstance(each, TapeFile) else TapeFile(each) for each in tapes]
    options = options or TapeOptions()
    carried = (*(name for each in files for name in each.terms.carry), *options.carry)
    bands = dict(map(heading_and_edges, options.group_by))
    extras = list(dict.fromkeys((*bands, *carried)))
    parts, problems, fee_rules = [], list[Problem](), {NO_FEE: 0}
    for file in files:
        try:
            parts.append(part := load(file.path, file.terms, extras, today, fee_rules))
        except InputError as error:
            problems += error.problems
            continue
        bad = len(part.cells.bad_lines())
        if bad and (bad == len(part.cells) or not options.skip_bad_rows):
            problems += bad_row_problems(part.cells)
    raise_any(problems)
    if not any(len(part.cells) for part in parts):
        is_late = any(part.flagged["non_performing"][0] for part in parts)
        why = "no loan is performing" if is_late else "every balance is zero"
        raise input_error(f"{why}, so there is nothing to value", file=str(files[0].path))
    currency = _currency(parts)
    protected = [*inputs, *(each.path for each in files)]
    fields = _summary_fields(parts) | (
        _skip_bad_rows(files, parts, protected) if options.skip_bad_rows else {}
    )
    sound = np.concatenate([part.cells.sound() for part in parts])

    def joined(columns: list[Texts]) -> Texts:
        texts = columns[0] if len(columns) == 1 else pa.concat_arrays(columns)
        return texts if sound.all() else texts.filter(pa.array(sound))

    ids = joined([part.ids for part in parts])
    columns = {name: joined([part.extras[name] for part in parts]) for name in extras}
    loans = LoanColumns.joined([part.loans for part in parts], tuple(fee_rules))
    tape = Tape(
        ids=TextColumn(ids),
        balances=np.concatenate([part.balances for part in parts])[sound],
        loans=loans if sound.all() else loans[np.flatnonzero(sound)],
        extras={name: TextColumn(texts) for name, texts in columns.items()},
        groups=groups_of(columns, bands),
        fields=fields,
        currency=currency,
        readings=_readings(parts),
        exact=options.exact,
    )
    warnings = [warning for part in parts for warning in part.cells.warnings]
    return tape, [*warnings, *_repeated_id_warnings(ids, parts)]


def _currency(parts: Sequence[LoadedTape]) -> str | None:
    """The currency that the tapes state, if any does. They must agree."""
    stated = [part for part in parts if part.currency]
    for part in stated:
        if part.currency != (first := stated[0]).currency:
            message = f"is {part.currency}, and {first.cells.file} is in {first.currency}"
            raise part.cells.error(f"{message}; give each currency a book of its own", "currency")
    return stated[0].currency if stated else None


def _summary_fields(parts: Sequence[LoadedTape]) -> dict[str, Cell]:
    """The summary fields that say how the tapes were read."""
    notes = [
        ("" if len(parts) == 1 else f"{part.cells.file}: ") + ", ".join(part.cells.notes)
        for part in parts
        if part.cells.notes
    ]
    flagged: dict[str, Cell] = {
        f"{kind}_{figure}": sum(part.flagged[kind][index] for part in parts)
        for kind in parts[0].flagged
        for index, figure in enumerate(("loans", "balance"))
    }
    return flagged | {
        "paid_off_loans": sum(part.paid_off for part in parts),
        "rate_unit": ", ".join(dict.fromkeys(part.unit for part in parts if part.unit)) or None,
        "tape_reading": "; ".join(notes) or None,
    }


def _skip_bad_rows(
    files: Sequence[TapeFile], parts: Sequence[LoadedTape], inputs: list[Path]
) -> dict[str, Cell]:
    """Write each tape's bad rows to its rejects file, and return the summary fields about them."""
    count, total, written = 0, 0.0, list[Path]()
    for file, part in zip(files, parts, strict=True):
        cells = part.cells
        if not len(balances := part.balances[~cells.sound()]):
            continue
        path = file.rejects or rejects_path(file.path)
        if path in written:
            raise input_error("would hold two tapes' bad rows; give each its own", file=str(path))
        write_rejects(cells, part.source, path, inputs)
        known = balances[(balances > 0) & (cells.block.widths[~cells.sound()] == 0)]
        unread = len(balances) - len(known)
        cells.warn(
            f"skipped {len(balances):,} bad row{'s' * (len(balances) > 1)} with a balance of "
            f"{known.sum():,.2f}{f' ({unread:,} could not be read)' * (unread > 0)}; see {path}"
        )
        count, total, written = count + len(balances), total + float(known.sum()), [*written, path]
    names = ", ".join(map(str, written)) or None
    return {"skipped_loans": count, "skipped_balance": total, "rejects_file": names}


def _repeated_id_warnings(ids: Texts, parts: Sequence[LoadedTape]) -> Iterator[Problem]:
    """A warning if any loan's id is repeated, at the first repeat."""
    longer = np.diff(pc.binary_length(ids).to_numpy())
    if ((longer > 0) | ((longer == 0) & flags(pc.less(ids[:-1], ids[1:])))).all():
        return  # they are in order, which is far quicker to see
    codes = ids.dictionary_encode().indices.to_numpy()
    # Codes count up as new ids appear, so a repeat is one that does not raise the highest.
    again = np.flatnonzero(codes[1:] <= np.maximum.accumulate(codes)[:-1]) + 1
    if not len(again):
        return
    row = int(again[0])
    message = f"{len(set(codes[again])):,} repeated, such as {ids[row]}; every row is valued"
    for part in parts:
        if row < len(rows := np.flatnonzero(part.cells.sound())):
            yield part.cells.problem(message, "id", int(rows[row]))
            return
        row -= len(rows)


def _readings(parts: Sequence[LoadedTape]) -> Table:
    """How each column was read, with its file where there are several."""
    if len(parts) == 1:
        return parts[0].readings
    rows = [{"tape": part.cells.file, **row} for part in parts for row in part.readings]
    return Table.of_rows(rows)
