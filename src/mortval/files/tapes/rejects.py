"""Bad rows: listing them, or writing them to a file to be mended."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from mortval.core.errors import Problem, input_error
from mortval.files.tapes.cells import Cells
from mortval.files.tapes.sources.source import TapeSource
from mortval.files.writing import write_whole

_ROWS_LISTED = 36
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def bad_row_problems(cells: Cells) -> list[Problem]:
    """The problems of the first few dozen bad rows, and how to go on without them."""
    lines = cells.bad_lines()
    problems = sorted(cells.faults(lines[:_ROWS_LISTED][-1]), key=lambda each: each.line or 0)
    more = f"and {len(lines) - _ROWS_LISTED:,} more bad rows; " if len(lines) > _ROWS_LISTED else ""
    way_on = "--skip-bad-rows values the other loans, and writes the bad rows to a file"
    return [*problems, cells.problem(more + way_on)] if len(lines) < len(cells) else problems


def rejects_path(tape: Path) -> Path:
    """The default file for bad rows: beside the tape, under a name that no other would give."""
    return tape.with_name(f"{tape.name.strip('<>').removesuffix('.csv')}.rejects.csv")


def write_rejects(cells: Cells, source: TapeSource, path: Path, inputs: Iterable[Path]) -> None:
    """Write each bad row whole to a CSV file, after its line and what is wrong with it."""
    reasons = defaultdict(list)
    for problem in cells.faults():
        reasons[problem.line].append(str(Problem(problem.message, problem.path)))

    def rows() -> Iterator[list[str]]:
        yield ["line", "problem", *map(cells.header.name_at, range(len(cells.header.headings)))]
        for line, row in source.rows():
            if line in reasons:
                yield [str(line), "; ".join(reasons.pop(line)), *row]
            if not reasons:
                return

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows())
    try:
        write_whole(path, text.getvalue(), inputs)
    except OSError as error:
        message = (
            f"cannot be written ({error.strerror}); name another file with --tape rejects=FILE"
        )
        raise input_error(message, file=str(path)) from None


def _as_text(cell: str) -> str:
    """A cell with an apostrophe in front if a spreadsheet would run it, unless it is a number."""
    is_number = not cell.strip("+-0123456789.,% ")
    return f"'{cell}" if cell.startswith(_STARTS_A_FORMULA) and not is_number else cell
