"""Choosing the report's format, and rendering it."""

import shutil
import sys
from collections.abc import Iterable
from dataclasses import replace

from mortval import __version__
from mortval.cli.options import Format, SharedOptions
from mortval.cli.streams import takes_style
from mortval.core.errors import input_error
from mortval.core.result import Report
from mortval.report import csv_format, json_format, terminal

_EXTENSIONS = {".csv": "csv", ".json": "json", ".txt": "table", ".xlsx": "xlsx", ".html": "html"}
_NEVER_TEXT = (".xls", ".xlsm", ".ods", ".pdf", ".docx")
HOLDS_ONE_TABLE = (Format.TABLE, Format.CSV)


def output_format(options: SharedOptions) -> str:
    """The report's format: as --format says, else as the output's extension says, else a table."""
    form = _chosen_format(options)
    if options.decimal_comma and form != Format.CSV:
        message = "is for CSV; add --format csv or --output FILE.csv"
        raise input_error(message, file="--decimal-comma")
    if options.with_inputs and form != Format.JSON:
        raise input_error(
            "is for JSON; add --format json or --output FILE.json", file="--with-inputs"
        )
    if options.error_rows and options.table not in (None, "summary"):
        raise input_error("is for the summary rows; remove --table", file="--error-rows")
    return form


def _chosen_format(options: SharedOptions) -> str:
    """The format that --format and --output give. They must not contradict each other."""
    if options.output is None:
        return options.format or Format.TABLE
    suffix = options.output.suffix.lower()
    implied = _EXTENSIONS.get(".html" if suffix == ".htm" else suffix)
    if suffix in _NEVER_TEXT or not (form := options.format or implied):
        message = f"{options.output} must end in one of {', '.join(_EXTENSIONS)}"
        raise input_error(message, file="--output")
    if implied not in (form, Format.TABLE, None):
        raise input_error(
            f"{options.output} does not suit --format {form}; drop one", file="--output"
        )
    return form


def rendered(report: Report, form: str, table: str | None, options: SharedOptions) -> Iterable[str]:
    """The report as pieces of text, in CSV, JSON or the terminal's layout."""
    if form == Format.CSV:
        byte_order_mark = options.output is not None or options.decimal_comma
        return csv_format.render(report, table, options.decimal_comma, byte_order_mark)
    if form == Format.JSON:
        record = {"arguments": sys.argv[1:], "options": options.own} if options.with_inputs else {}
        return json_format.render(report, table, __version__, record)
    if options.output or not sys.stdout.isatty():
        return [terminal.render(report, table)]
    window = max(shutil.get_terminal_size().columns, terminal.WIDTH)
    return [terminal.render(report, table, takes_style(sys.stdout), window)]


def file_content(
    report: Report, form: str, table: str | None, options: SharedOptions
) -> Iterable[str | bytes]:
    """The pieces of the output file, in any format.

    A workbook or a page holds every table, unless --table picks one or `summary`.
    """
    if form not in ("xlsx", "html"):
        return rendered(report, form, table, options)
    if options.table:
        results = [
            replace(each, tables={name: t for name, t in each.tables.items() if name == table})
            for each in report.results
        ]
        report = replace(report, results=results)
    if form == "xlsx":
        from mortval.report import xlsx_format

        return [xlsx_format.render(report, __version__)]
    from mortval.report import html_format

    return [html_format.render(report, __version__)]
