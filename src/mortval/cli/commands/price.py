"""`mortval price`."""

from typing import Annotated

import typer

from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def price(
    shared: SharedOptions,
    fair_rate: Annotated[
        bool,
        typer.Option("--fair-rate", help="Also find the loan rate that gives a price of 100."),
    ] = False,
    columns: Annotated[
        str,
        typer.Option(
            metavar="NAMES",
            help="Add slower columns to a tape's loans: any of yield,average_life,fair_rate.",
            show_default=False,
        ),
    ] = "",
) -> None:
    """Value loans, pools and books, and their options.

    Detail tables: redemption and cashflows for a loan, or parts if it has them; loans and groups
    for a tape; tranches, speeds, cashflows and tranche_cashflows for a pool; positions for a book.
    """
    from mortval.api.commands.price import price_command
    from mortval.cli.output import HOLDS_ONE_TABLE, output_format
    from mortval.cli.running import run_and_report

    with_tables = bool(shared.table) or output_format(shared) not in HOLDS_ONE_TABLE
    wanted = tuple(columns.replace(",", " ").split())
    run_and_report(price_command(fair_rate, wanted, with_tables), shared)
