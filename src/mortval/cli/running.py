"""What every valuing command does: find the deals, run on each, and write the report."""

from collections.abc import Callable
from pathlib import Path

import typer

from mortval.api.batch import run_batch
from mortval.api.run import Command, Outcome
from mortval.cli.options import SharedOptions
from mortval.cli.output import HOLDS_ONE_TABLE, file_content, output_format, rendered
from mortval.cli.streams import print_problems, progress_bar, write_out
from mortval.contracts.tape.headings import parse_names
from mortval.core.errors import Problem, input_error, suggestion
from mortval.core.result import Report
from mortval.core.work.workers import start_workers
from mortval.files.overrides import Overrides, TapeOptions, parse_day, parse_setting
from mortval.files.search import find_deals
from mortval.files.writing import require_writable, write_whole


def run_and_report(
    command: Command,
    options: SharedOptions,
    default_table: str | None = None,
    then: Callable[[Outcome], None] | None = None,
) -> None:
    """Run a command on every deal, and write the report.

    A bad deal is reported and the rest are still written; the status is then 2. `then` is given
    each outcome, once the report is known to be sound and before it is written.
    """
    form = output_format(options)
    if options.output:
        require_writable(options.output)
    overrides = _overrides(options)
    files, errors = find_deals(options.paths, command.takes_market_files)
    with (
        progress_bar() as progress,
        start_workers(options.jobs, options.scheduler, progress) as workers,
    ):
        outcomes = run_batch(command, overrides, workers, files)

    errors += dict.fromkeys(problem for outcome in outcomes for problem in outcome.problems)
    report = Report(command.name, [each.result for each in outcomes if each.result], errors)
    if options.group_by and any("groups" in result.tables for result in report.results):
        default_table = "groups"
    table = options.table or (default_table if form in HOLDS_ONE_TABLE else None)
    table = None if table == "summary" else table
    try:
        warnings = [warning for result in report.results for warning in result.warnings]
        print_problems("warning", [*warnings, *_missing_table_warnings(report, table)])
        if then:
            for outcome in outcomes:
                then(outcome)
        if not options.output:
            for piece in rendered(report, form, table, options):
                write_out(piece)
        elif report.results:  # a run that failed outright leaves an earlier file alone
            content = file_content(report, form, table, options)
            write_whole(options.output, content, (p for each in outcomes for p in each.inputs))
    finally:
        print_problems("error", errors)
    if errors:
        raise typer.Exit(2)


def _overrides(options: SharedOptions) -> Overrides:
    tapes = TapeOptions(
        settings=tuple(parse_setting(each, "--tape") for each in options.tape or ()),
        carry=parse_names(",".join(options.carry or ())),
        group_by=parse_names(",".join(options.group_by or ())),
        skip_bad_rows=options.skip_bad_rows,
        exact=options.exact,
    )
    settings = tuple(map(parse_setting, options.settings or ()))
    return Overrides(options.curve, options.model, parse_day(options.date), settings, tapes)


def _missing_table_warnings(report: Report, table: str | None) -> list[Problem]:
    """A warning for each deal without the table. It is an error if none has it."""
    known = dict.fromkeys(name for result in report.results for name in result.tables)
    if table is None or not report.results:
        return []
    if table not in known:
        choices = suggestion(table, ["summary", *known])
        raise input_error(
            f"{report.command} gives no table {table} here; {choices}", file="--table"
        )
    return [
        Problem(f"has no {table} table", file=str(result["file"]))
        for result in report.results
        if table not in result.tables
    ]


def saving(
    write: Callable[[Outcome, Path], None], path: Path | None, shared: SharedOptions
) -> Callable[[Outcome], None] | None:
    """What to do with an outcome for `--save`. Raises InputError if its path will not do."""
    if path is None:
        return None
    from mortval.files.saving import check_destination

    if len(shared.paths) > 1 or shared.paths[0].is_dir():
        raise input_error("holds one result; run one file at a time", file="--save")
    if shared.output and shared.output.resolve() == path.resolve():
        raise input_error("is also the --output; choose another name", file=str(path))
    check_destination(path)
    return lambda outcome: write(outcome, path)
