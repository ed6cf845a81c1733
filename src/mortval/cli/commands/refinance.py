"""`mortval refinance`."""

from typing import Annotated

import typer

from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def refinance(
    shared: SharedOptions,
    rate: Annotated[
        str, typer.Option("--rate", metavar="RATE", help="The rate on offer, like 5.5%.")
    ],
    costs: Annotated[
        str | None,
        typer.Option(
            metavar="MONEY",
            help="What refinancing costs beside the redemption fee, like 4000 or 1%.",
        ),
    ] = None,
    term: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help="The new loan's term. [default: what is left]"),
    ] = None,
    fix: Annotated[
        str | None,
        typer.Option(
            metavar="PERIOD", help="How long the new rate is fixed. [default: as long as the old]"
        ),
    ] = None,
    fee: Annotated[
        str | None,
        typer.Option(
            metavar="SCALE", help="The new loan's redemption fee, like 3%/2%/1%. [default: none]"
        ),
    ] = None,
    moving_in: Annotated[
        str | None,
        typer.Option(
            metavar="PERIOD", help="When the borrower expects to move and repay, like 7y."
        ),
    ] = None,
) -> None:
    """Say whether a borrower should refinance now or wait.

    The deal needs only the loan that the borrower has. Detail tables: reckoning, and volatilities
    if the deal has no model.
    """
    from mortval.api.commands.refinance import refinance_command
    from mortval.cli.running import run_and_report

    run_and_report(refinance_command(rate, costs, term, fix, fee, moving_in), shared)
