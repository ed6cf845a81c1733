"""`mortval redemption-fee`."""

from typing import Annotated

import typer

from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def redemption_fee(
    shared: SharedOptions,
    amount: Annotated[
        str | None, typer.Option(metavar="MONEY", help="Redeem only this much. [default: all]")
    ] = None,
    admin_cost: Annotated[
        str | None,
        typer.Option(metavar="MONEY", help="What handling a redemption costs. [default: 300]"),
    ] = None,
    quoted: Annotated[
        str | None,
        typer.Option(
            metavar="MONEY",
            help="The fee that the lender has quoted, to check against the contract.",
        ),
    ] = None,
    current_rate: Annotated[
        str | None,
        typer.Option(metavar="RATE", help="The lender's rate today for a similar loan, like 4.2%."),
    ] = None,
) -> None:
    """Check a redemption fee, an incentive or a deposit.

    The answer is a valuation, not a legal finding. Detail tables: working, lost_interest,
    scale_at_start, illustrations, schedule and fair_scale for a loan; parts if it has them; loans
    and groups for a tape.
    """
    from mortval.api.commands.redemption_fee import redemption_fee_command
    from mortval.cli.running import run_and_report

    run_and_report(redemption_fee_command(amount, admin_cost, quoted, current_rate), shared)
