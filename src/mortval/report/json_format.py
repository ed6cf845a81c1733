"""The report as JSON, in pieces, so that a large table is never held as text."""

import json
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

from mortval.core.errors import Problem
from mortval.core.result import Report, Result, Table

REPORT_VERSION = 1

_dumps = partial(json.dumps, allow_nan=False, default=date.isoformat)


def render(
    report: Report, table: str | None, version: str, record: Mapping[str, object] | None = None
) -> Iterator[str]:
    """The report as pieces of JSON, with every detail table or only the one named.

    `record` holds the command line's arguments and options, if they are to be kept.
    """
    errors = list(map(_problem, report.errors))
    made_by = {"version": REPORT_VERSION, "mortval_version": version, "command": report.command}
    whole = {
        **made_by,
        **(record or {}),
        "errors": errors,
        "results": [],
    }
    yield _dumps(whole).removesuffix("]}")
    for index, result in enumerate(report.results):
        yield ", " if index else ""
        yield from _result(report, result, table)
    yield "]}\n"


def _result(report: Report, result: Result, wanted: str | None) -> Iterator[str]:
    warnings = list(map(_problem, result.warnings))
    summary: dict[str, object] = {**(result.summary if wanted else report.kept(result.summary))}
    if result.resolved is not None:
        summary |= {"inputs": result.resolved, "input_files": result.fingerprints}
    yield _dumps({**summary, "warnings": warnings, "tables": {}}).removesuffix("}}")
    # Fields that are named are those of the table that is named, or else of the summary alone.
    names = [x for x in result.tables if x == wanted or not (wanted or report.fields)]
    for index, name in enumerate(names):
        yield f"{', ' if index else ''}{_dumps(name)}: ["
        for part_index, part in enumerate(Table(report.kept(result.tables[name].columns)).parts()):
            yield (", " if part_index else "") + _dumps(list(part))[1:-1]
        yield "]"
    yield "}}"


def _problem(problem: Problem) -> dict[str, str | int | None]:
    return {
        "file": problem.file,
        "line": problem.line,
        "key": problem.key or None,
        "message": problem.message,
    }
