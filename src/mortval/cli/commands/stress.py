"""`mortval stress`."""

from typing import Annotated

import typer

from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def stress(
    shared: SharedOptions,
    rules: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The supervisor's rules to apply: basel, eu or uk."),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=(
                "full revalues every position; standardised uses Basel's buckets too. "
                "[default: full]"
            ),
        ),
    ] = None,
    shocks: Annotated[
        str | None,
        typer.Option(
            metavar="YEAR",
            help="The edition of the Basel shock sizes: 2026 or 2016. [default: 2026]",
        ),
    ] = None,
    floor: Annotated[
        str | None,
        typer.Option(
            metavar="RATE",
            help="The lowest that shocked rates may go: eu, uk, or a rate like 0%. [default: none]",
        ),
    ] = None,
    tier1: Annotated[
        str | None,
        typer.Option(metavar="MONEY", help="Tier 1 capital, for the outlier test."),
    ] = None,
) -> None:
    """Apply the Basel rate shocks to value and income.

    The deal's stress.scenarios add shocks of your own.
    Detail tables: scenarios, positions and gap; and where they apply, disclosure, deposits,
    buckets and currencies.
    """
    from mortval.api.commands.stress import stress_command
    from mortval.cli.running import run_and_report

    command = stress_command(rules=rules, method=method, shocks=shocks, floor=floor, tier1=tier1)
    run_and_report(command, shared)
