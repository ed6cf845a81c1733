"""`mortval hedge`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from mortval.cli.commands.greeks import Bump, Tenors
from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def hedge(
    shared: SharedOptions,
    match: Annotated[
        str | None,
        typer.Option(
            metavar="RISKS",
            help=(
                "The risks to offset: any of duration, convexity, vega, key-rates. "
                "[default: duration,convexity]"
            ),
        ),
    ] = None,
    option: Annotated[
        bool, typer.Option("--option", help="Hedge the prepayment option alone.")
    ] = False,
    bump: Bump = "25bp",
    tenors: Tenors = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the trades to a file that a book can hold."),
    ] = None,
    rebalance: Annotated[
        bool,
        typer.Option("--rebalance", help="Also simulate the hedge if it is rebalanced monthly."),
    ] = False,
    horizon: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help="How long the rebalanced hedge is held. [default: 1y]"),
    ] = None,
    trading_cost: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE",
            help="The cost of a trade, as a share of its notional, like 1bp. [default: 0]",
        ),
    ] = None,
) -> None:
    """Find trades that offset a deal's interest rate risk.

    The candidates are the deal's hedge.instruments, or else swaps and swaptions.
    Detail tables: instruments, risk, scenarios and rebalancing.
    """
    from mortval.api.commands.hedge import hedge_command, save_trades
    from mortval.cli.running import run_and_report, saving

    settings = [f"hedge.match=[{match}]"] if match else []
    settings += ["hedge.target=option"] if option else []
    shared = replace(shared, settings=[*(shared.settings or ()), *settings])
    run_and_report(
        hedge_command(bump, tenors, rebalance, horizon, trading_cost),
        shared,
        then=saving(save_trades, save, shared),
    )
