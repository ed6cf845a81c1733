"""The deals' tables of one kind, to stand one above another in a CSV file or a sheet."""

from collections.abc import Sequence

from mortval.core.result import Column, Report, Table


def stack_tables(report: Report, table: str | None) -> list[Table]:
    """Each deal's summary row, or its detail table with each row led by the deal's name."""
    if table is None:
        rows = report.rows()
        # A failure's row may come first, and must not decide the order of the columns.
        names = dict.fromkeys(
            x for row in sorted(rows, key=lambda row: bool(row.get("error"))) for x in row
        )
        order = sorted(names, key=lambda name: name == "error")
        if report.fields:
            order = [
                x
                for x in dict.fromkeys(("name", *report.varied, *report.fields, "error"))
                if x in names
            ]
        return [Table({name: [row.get(name) for row in rows] for name in order})] if rows else []
    tables = []
    for result in report.results:
        if (detail := result.tables.get(table)) is not None:
            leading = {name: [result[name]] * len(detail) for name in ("name", *report.varied)}
            tables.append(Table(report.kept({**leading, **with_name_renamed(detail, table)})))
    return tables


def with_name_renamed(detail: Table, table: str) -> dict[str, Column]:
    """A table's columns with `name` freed for the deal's: in `tranches` it becomes `tranche`."""
    own = table.removesuffix("s")
    return {own if name == "name" else name: each for name, each in detail.columns.items()}


def column_names(tables: Sequence[Table]) -> list[str]:
    """The names of all the tables' columns, each once. Deals may differ in their fields."""
    return list(dict.fromkeys(name for each in tables for name in each.columns))
