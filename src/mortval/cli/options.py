"""The options that the valuing commands share, declared once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


class Format(StrEnum):
    """The choices of `--format`."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Seed = Annotated[
    int | None, typer.Option(metavar="N", help="The seed of the random numbers. [default: 1]")
]


@dataclass(frozen=True)
class SharedOptions:
    """The options of every valuing command: the deals, the market, and where the report goes."""

    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DEAL]...",
            help=(
                "Deal files, tapes, and folders to search for deals. - reads standard "
                "input. With none, --set gives the whole deal."
            ),
        ),
    ] = None
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="The format of the output. [default: table]"),
    ] = None
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Show a detail table.")] = None
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write to a .xlsx, .html, .csv, .json or .txt file instead.",
        ),
    ] = None
    decimal_comma: Annotated[
        bool,
        typer.Option("--decimal-comma", help="Write CSV with semicolons and decimal commas."),
    ] = False
    curve: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE|RATE",
            help="Use this curve: YAML, a publisher's file, or a flat rate like 4%.",
        ),
    ] = None
    date: Annotated[
        str | None,
        typer.Option(
            "--date", metavar="DATE", help="Value on this day, with its rates from the curve file."
        ),
    ] = None
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="Use this rate model.")] = None
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a key, like loan.rate=5%. Repeatable."
        ),
    ] = None
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C",
            help="Run for each value of a key. Repeat it for every combination.",
        ),
    ] = None
    fields: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Show only these fields, like price,yield.")
    ] = None
    error_rows: Annotated[
        bool, typer.Option("--error-rows", help="Give each deal that fails a row with its error.")
    ] = False
    with_inputs: Annotated[
        bool,
        typer.Option("--with-inputs", help="Record in JSON all that is needed to repeat the run."),
    ] = False
    strict: Annotated[
        bool, typer.Option("--strict", help="End with status 2 if there is any warning.")
    ] = False
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The number of cores to use. [default: all]"),
    ] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None
    tape: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="Say how to read tapes, like columns.balance=Saldo or unit=percent. Repeatable.",
        ),
    ] = None
    carry: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Show these columns of a tape beside each loan."),
    ] = None
    group_by: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Total a tape's loans by these columns."),
    ] = None
    skip_bad_rows: Annotated[
        bool,
        typer.Option("--skip-bad-rows", help="Skip a tape's bad rows, and save them to a file."),
    ] = False
    exact: Annotated[
        bool,
        typer.Option("--exact", help="Value every loan of a large tape, without interpolation."),
    ] = False
    # The command's own options and `exact`, by name, for a record from which to repeat the run.
    own: dict[str, Any] = field(init=False, default_factory=dict)


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command so that typer sees each shared option in place of its first parameter."""
    shared = inspect.signature(SharedOptions).parameters
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]

    def run(**values: Any) -> None:
        options = SharedOptions(**{name: values.pop(name) for name in shared})
        kept = {name: x for name, x in values.items() if x is not None and name != "save"}
        options.own.update(kept, exact=options.exact)
        command(options, **values)

    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    vars(run)["__signature__"] = inspect.Signature(parameters)
    return run
