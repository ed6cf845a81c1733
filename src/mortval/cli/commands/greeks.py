"""`mortval greeks`."""

from typing import Annotated

import typer

from mortval.cli.options import SharedOptions, with_shared_options

Bump = Annotated[
    str, typer.Option(metavar="SIZE", help="How far rates are shifted up and down to measure risk.")
]
Tenors = Annotated[
    str | None, typer.Option(metavar="LIST", help="The tenors of the key rates, like 2y,5y,10y.")
]


@with_shared_options
def greeks(
    shared: SharedOptions,
    bump: Bump = "25bp",
    tenors: Tenors = None,
    measures: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help="What to add to duration, convexity and dv01: all, or any of spread_duration,"
            " vega, theta, speed_sensitivity, key_rates, profile."
            " [default: all, except on a large tape]",
        ),
    ] = None,
    speed_noise: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE",
            help=(
                "Also show the spread of values if prepayment misses its forecast by "
                "this share, like 30%."
            ),
        ),
    ] = None,
    persistence: Annotated[
        str, typer.Option(metavar="PERIOD", help="How long a surprise in prepayment takes to fade.")
    ] = "3y",
) -> None:
    """Show how value moves with rates, volatility and time.

    Detail tables: key_rates and profile; loans and groups for a tape; tranches for a pool;
    positions for a book.
    """
    from mortval.api.commands.greeks import greeks_command
    from mortval.cli.running import run_and_report

    run_and_report(
        greeks_command(bump, tenors, measures, shared.table, speed_noise, persistence), shared
    )
