"""The results of many deals, in Python."""

from collections.abc import Sequence
from typing import Any, overload

from mortval.core.errors import Problem
from mortval.core.result import Report, Result, Table
from mortval.report.stacking import column_names, stack_tables


class Results(Sequence[Result]):
    """A `Result` for each deal that could be valued, in order."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.errors: tuple[Problem, ...] = tuple(report.errors)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self._report.results[index]

    def __len__(self) -> int:
        return len(self._report.results)

    def table(self, name: str | None = None) -> Table:
        """A row for each deal; or the deals' detail tables of that `name`, stacked."""
        if not (tables := stack_tables(self._report, name)):
            raise KeyError(name)
        return Table(
            {
                column: [
                    cell
                    for each in tables
                    for cell in (
                        each.cells(column) if column in each.columns else [None] * len(each)
                    )
                ]
                for column in column_names(tables)
            }
        )

    def to_pandas(self) -> Any:
        """The summary rows as a `pandas.DataFrame`."""
        return self.table().to_pandas()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table().__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        warnings = sum(len(each.warnings) for each in self)
        return f"<Results of {len(self):,} deals; {warnings} warnings; {len(self.errors)} errors>"

    def _repr_html_(self) -> str:
        from mortval.report import selection
        from mortval.report.fields import style_of

        style = style_of(self._report.command)
        columns = selection.listing(self._report, style)
        shown = {selection.heading(x, style): selection.texts(x, columns, style) for x in columns}
        return (Table(shown)._repr_html_() if shown else "") + f"<p>{repr(self)[1:-1]}</p>"
