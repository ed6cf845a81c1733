"""Reading one tape, from its bytes to its loans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.contracts.fees.scales import PercentFee
from mortval.contracts.tape.loans import LoanColumns
from mortval.contracts.tape.terms import TapeTerms
from mortval.core.arrays import Floats
from mortval.core.errors import InputError, Problem, input_error, suggestion
from mortval.core.result import Table
from mortval.core.units import show_rate
from mortval.files.table import is_workbook
from mortval.files.tapes import history
from mortval.files.tapes.amounts import check_balances, read_amounts
from mortval.files.tapes.cells import Cells, flags
from mortval.files.tapes.codes import decode
from mortval.files.tapes.header import Header, find_header
from mortval.files.tapes.layouts.agencies import GINNIE_FIXED_WIDTH
from mortval.files.tapes.names import key_of
from mortval.files.tapes.sources.delimited import DelimitedSource, FixedWidthSource
from mortval.files.tapes.sources.source import (
    HEAD_ROWS,
    Block,
    BlockRequest,
    FileContent,
    TapeSource,
    Texts,
)
from mortval.files.tapes.sources.typed import ParquetSource, SheetSource
from mortval.files.tapes.terms.columns import Columns
from mortval.files.tapes.terms.reader import read_loans
from mortval.files.tapes.terms.status import recovered
from mortval.files.tapes.totals import drop_text_rows, totals_rows
from mortval.files.tapes.unused import likely_term, readings, unused_warnings
from mortval.files.text import is_garbled

MOST_ROWS = 20_000_000
_ROWS_SAMPLED = 200  # for a garbled name


@dataclass(frozen=True, eq=False)
class LoadedTape:
    """A tape's running loans, with the bad rows still among them."""

    source: TapeSource
    cells: Cells
    ids: Texts
    balances: Floats
    loans: LoanColumns
    extras: dict[str, Texts]
    paid_off: int
    unit: str | None  # of the rates, where they are bare numbers
    currency: str | None
    flagged: dict[str, tuple[int, float]]  # the number and balance of some kinds of sound loans
    readings: Table


def load(
    path: Path,
    terms: TapeTerms,
    extras: Sequence[str],
    today: date | None,
    fee_rules: dict[PercentFee, int],
) -> LoadedTape:
    """Read one tape's running loans.

    `extras` names other columns to keep. New fee scales are added to `fee_rules`.
    """
    file = str(path)
    source = _open_source(FileContent(path, terms.file), terms)
    head = list(islice(source.rows(), HEAD_ROWS))
    header = find_header(head, terms, file)
    sample = [cells for line, cells in head if line > header.line]
    kept = {name: _index_of(name, header, file) for name in extras}
    cells, likely = _cells(source, header, list(kept.values()), sample, file, today)
    decode(cells, terms)
    balances, paid_off = _running_balances(cells, terms, today)
    ids = _ids(cells)
    if header.layout and header.layout.is_new and today:
        cells.warn(
            f"says nothing of balances on {today}, so each loan is valued as new; "
            "the monthly performance file gives seasoned loans"
        )
    reader = Columns(cells, terms, today, balances)
    loans, incomplete, late, currency = read_loans(reader, fee_rules)
    sound, treatment = cells.sound(), terms.non_performing
    kinds = {"incomplete": incomplete & sound, "non_performing": late & sound}
    flagged = {name: (int(rows.sum()), float(balances[rows].sum())) for name, rows in kinds.items()}
    if isinstance(treatment, float) and treatment and late.any():
        loans = recovered(loans, late, terms.recovered_after)
        balances = np.where(late, treatment * balances, balances)
        cells.notes.append(f"non-performing loans at {show_rate(treatment)} of their balance")
    elif treatment in ("exclude", 0.0) and late.any():
        rows = np.flatnonzero(wanted := ~(late & sound))
        ids, balances, loans = ids.take(rows), balances[rows], loans[rows]
        cells.keep(wanted)
        cells.notes.append("non-performing loans left out")
    columns = {name: cells.block.columns[index] for name, index in kept.items()}
    found = paid_off, reader.rates.unit, currency, flagged, readings(header, sample, likely)
    return LoadedTape(source, cells, ids, balances, loans, columns, *found)


def _open_source(content: FileContent, terms: TapeTerms) -> TapeSource:
    """The source for a file's format, which is told from its content and not its name."""

    def is_tape(source: TapeSource) -> bool:
        try:
            return bool(find_header(list(islice(source.rows(), HEAD_ROWS)), terms, ""))
        except InputError:
            return False

    if is_workbook(start := content.start()):
        return SheetSource(content, terms.sheet, is_tape)
    if terms.sheet:
        message = f"is not a workbook, so it has no sheet '{terms.sheet}'; remove sheet"
        raise input_error(message, file=content.file)
    if start.startswith(b"HGNMA_"):
        return FixedWidthSource(content, GINNIE_FIXED_WIDTH.record, GINNIE_FIXED_WIDTH.spans)
    return (
        ParquetSource(content)
        if start.startswith(b"PAR1")
        else DelimitedSource(content, terms.encoding)
    )


def _index_of(name: str, header: Header, file: str) -> int:
    if (index := header.index_of(name)) is None:
        choices = suggestion(name, filter(None, header.headings))
        message = f"has no column '{name}' to carry or group by; {choices}"
        raise input_error(message, file=file, line=header.line or None)
    return index


def _cells(
    source: TapeSource,
    header: Header,
    kept: list[int],
    sample: Sequence[Sequence[str]],
    file: str,
    today: date | None,
) -> tuple[Cells, dict[str, str]]:
    """The cells of our columns and of those `kept`, and the other headings that look like terms."""
    used = {*header.columns.values(), *header.fallbacks.values(), *kept}
    spare = [index for index in range(len(header.headings)) if index not in used]
    # Where positions were given, or a layout is known, the other columns are no surprise.
    spare = spare if header.line and not header.layout else []
    unheaded = [index for index in spare if not header.headings[index]]
    request = BlockRequest(
        header.line, len(header.headings), sorted({0, *used, *unheaded}), header.columns["balance"]
    )
    if header.layout and header.layout.is_history:
        block = history.latest_rows(source.blocks(request), request, header, today)
    else:
        block = Block.joined(_within_row_limit(source.blocks(request), file), request)
    cells = Cells(file, header, block, list(header.warnings), list(_notes(source, header)))
    if header.layout and header.layout.record:
        cells.keep(flags(pc.equal(block.columns[0], header.layout.record)))
    cells.narrow_digits(index for name, index in header.columns.items() if name != "id")
    ignored = {
        header.name_at(index): [row[index] for row in sample if index < len(row)]
        for index in spare
        if index not in unheaded or flags(pc.not_equal(block.columns[index], "")).any()
    }
    likely = {name: term for name, each in ignored.items() if (term := likely_term(name, each))}
    warnings = unused_warnings(list(ignored), likely, header.columns)
    cells.warnings += (Problem(message, (), file, header.line) for message in warnings)
    first = (text for each in block.columns.values() for text in each[:_ROWS_SAMPLED].to_pylist())
    if isinstance(source, DelimitedSource) and (odd := next(filter(is_garbled, first), None)):
        cells.warn(f"'{odd}' looks like another code page; name it, like --tape encoding=cp1251")
    return cells, likely


def _within_row_limit(blocks: Iterator[Block], file: str) -> Iterator[Block]:
    rows = 0
    for block in blocks:
        if (rows := rows + len(block.lines)) > MOST_ROWS:
            raise input_error(f"has more rows than the limit of {MOST_ROWS:,}; split it", file=file)
        yield block


def _notes(source: TapeSource, header: Header) -> Iterator[str]:
    """Notes on how the tape was read: its sheet, its layout, and headings that are not ours."""
    if isinstance(source, SheetSource) and source.name:
        yield f"sheet '{source.name}'"
    if header.layout:
        yield header.layout.about
        return
    for name, index in sorted(header.columns.items(), key=lambda each: each[1]):
        if key_of(heading := header.name_at(index)) != key_of(name):
            yield f"{name} from '{heading}'"


def _running_balances(cells: Cells, terms: TapeTerms, today: date | None) -> tuple[Floats, int]:
    """Keep only the loans that still run. Returns their balances, and the count paid off."""
    layout = cells.header.layout
    drop_text_rows(cells)
    if layout and layout.is_history:
        history.drop_later_loans(cells, today)
    else:
        history.drop_other_months(cells, today)
    balances, two_readings = read_amounts(cells, "balance", terms.decimal)
    if "original_balance" in cells:
        balances = history.unmasked(cells, balances)
    totals = totals_rows(cells, balances)
    if totals.all():
        raise cells.error("has a header but no loans")
    # In a row with too many cells, what lies under `balance` may be something else.
    paid_off = ((balances == 0) | history.has_ended(cells)) & ~totals & (cells.block.widths == 0)
    running = ~totals & ~paid_off
    cells.keep(running)
    widths = cells.block.widths
    cells.fault(
        None,
        widths > 0,
        f"has {{}} cells under {len(cells.header.headings)} headings; "
        "put quotation marks round any cell that holds the separator",
        pa.array(widths),
    )
    check_balances(cells, balances[running], two_readings[running])
    if layout and layout.is_history:
        history.check_month(cells)
    return balances[running], int(paid_off.sum())


def _ids(cells: Cells) -> Texts:
    """Each loan's id, or its line number if the tape has no ids."""
    if "id" not in cells:
        cells.warn("has no id column, so line numbers stand in; pass --tape columns.id=HEADING")
        return pa.array(cells.block.lines).cast("string")
    cells.fault("id", ~cells.filled("id"), "is empty; give every loan an id")
    ids = cells["id"]
    if np.any(flags(pc.starts_with(ids, '="'))):  # how exports keep Excel from dropping zeros
        ids = pc.replace_substring_regex(ids, r'^="(.*)"$', r"\1")
    return ids
