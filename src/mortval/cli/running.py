"""What every valuing command does: find the deals, run on each, and write the report."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import typer

from mortval.api.batch import report_of, run_batch, runs_of
from mortval.api.options import list_items
from mortval.api.run import Command, Outcome
from mortval.cli.options import SharedOptions
from mortval.cli.output import HOLDS_ONE_TABLE, file_content, output_format, rendered
from mortval.cli.streams import (
    print_note,
    print_problems,
    progress_bar,
    require_standard_output,
    write_out,
)
from mortval.contracts.tape.headings import parse_names
from mortval.core.errors import Problem, input_error, suggestion
from mortval.core.result import Report
from mortval.core.work.workers import start_workers
from mortval.files.deal_file import DealSource
from mortval.files.overrides import (
    Overrides,
    TapeOptions,
    parse_day,
    parse_setting,
    parse_variation,
)
from mortval.files.search import find_deals
from mortval.files.text import STANDARD_INPUT
from mortval.files.writing import require_writable, write_whole
from mortval.report.stacking import column_names, stack_tables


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
    else:
        require_standard_output()
    overrides = _overrides(options)
    deals, errors = _deals(options, command)
    runs = runs_of(deals, [parse_variation(each) for each in options.vary or ()])
    with (
        progress_bar() as progress,
        start_workers(options.jobs, options.scheduler, progress) as workers,
    ):
        outcomes = run_batch(command, overrides, workers, runs)

    report = report_of(command, runs, outcomes, options.error_rows)
    fields = tuple(list_items(options.fields or ""))
    report = replace(report, errors=[*errors, *report.errors])
    if options.group_by and any("groups" in result.tables for result in report.results):
        default_table = "groups"
    table = options.table or (
        default_table if form in HOLDS_ONE_TABLE and not options.error_rows else None
    )
    table = None if table == "summary" else table
    try:
        warnings = [warning for result in report.results for warning in result.warnings]
        warnings += _missing_table_warnings(report, table)
        print_problems("warning", warnings)
        report = replace(report, fields=_known_fields(report, fields, table))
        if then:
            for outcome in outcomes:
                then(outcome)
        if not options.output:
            for piece in rendered(report, form, table, options):
                write_out(piece)
        # A run that failed outright leaves an earlier file alone.
        elif report.results or (report.failures and form == "csv"):
            content = file_content(report, form, table, options)
            write_whole(options.output, content, (p for each in outcomes for p in each.inputs))
    finally:
        print_problems("error", report.errors)
    if len(runs) > 1:
        print_note(_tally(len(runs), len(report.results), len(set(warnings))))
    if any(each.is_fault for each in outcomes):
        raise typer.Exit(1)
    if report.errors or (options.strict and warnings):
        raise typer.Exit(2)


def _deals(options: SharedOptions, command: Command) -> tuple[Sequence[DealSource], list[Problem]]:
    """The deals that the arguments name, or the empty one that the options are to fill."""
    if not options.paths:
        if not (options.settings or options.vary or (command.takes_market_files and options.curve)):
            raise input_error(
                "name a deal file, or give its keys with --set. `mortval new` writes one"
            )
        return [{}], []
    paths = [STANDARD_INPUT if str(each) == "-" else each for each in options.paths]
    return find_deals(paths, command.takes_market_files)


def _tally(runs: int, done: int, warnings: int) -> str:
    return (
        f"{done:,} of {runs:,} done, {runs - done:,} failed, {warnings:,} "
        f"warning{'s' * (warnings != 1)}"
    )


def _known_fields(report: Report, fields: Sequence[str], table: str | None) -> tuple[str, ...]:
    """The fields as the results spell them. One that no result has is an error."""
    if not (fields and report.results):
        return ()
    known = {x.lower(): x for x in column_names(stack_tables(report, table))}
    for name in (each for each in fields if each not in known):
        where = f"the table {table}" if table else "the summary"
        if report.command == "price" and name in ("fair_rate", "par_rate", "level_premium"):
            raise input_error(f"{where} has {name} only with --fair-rate", file="--fields")
        raise input_error(
            f"{where} has no field {name}; {suggestion(name, known.values())}", file="--fields"
        )
    return tuple(known[name] for name in fields)


def _overrides(options: SharedOptions) -> Overrides:
    tapes = TapeOptions(
        settings=tuple(parse_setting(each, "--tape") for each in options.tape or ()),
        carry=parse_names(",".join(options.carry or ())),
        group_by=parse_names(",".join(options.group_by or ())),
        skip_bad_rows=options.skip_bad_rows,
        exact=options.exact,
    )
    settings = tuple(map(parse_setting, options.settings or ()))
    return Overrides(
        options.curve, options.model, parse_day(options.date), settings, tapes, options.with_inputs
    )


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

    if len(shared.paths or ()) > 1 or shared.vary or any(map(Path.is_dir, shared.paths or ())):
        raise input_error("holds one result; run one file at a time", file="--save")
    if shared.output and shared.output.resolve() == path.resolve():
        raise input_error("is also the --output; choose another name", file=str(path))
    check_destination(path)
    return lambda outcome: write(outcome, path)
