"""`mortval var`."""

from typing import Annotated

import typer

from mortval.cli.options import Seed, SharedOptions, with_shared_options
from mortval.core.errors import input_error

_USUAL_MULTIPLE = 2.0


@with_shared_options
def var(
    shared: SharedOptions,
    horizon: Annotated[
        str, typer.Option(metavar="PERIOD", help="The holding period, in whole months.")
    ] = "1y",
    confidence: Annotated[
        str, typer.Option(metavar="LEVEL", help="The chance that the loss is no larger.")
    ] = "99%",
    count: Annotated[
        int | None,
        typer.Option(
            "--paths", metavar="N", help="The least number of paths to simulate. [default: 10000]"
        ),
    ] = None,
    seed: Seed = None,
    sensitivity: Annotated[
        float | None,
        typer.Option(
            metavar="TIMES", help="Also run with each model parameter multiplied by this, like 2."
        ),
    ] = None,
    price_of_risk: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Use real-world paths: each factor's market price of risk, like 0.2.",
        ),
    ] = None,
) -> None:
    """Simulate how much a book can lose: its value at risk.

    Detail tables: holding_periods, positions, distribution, income and sensitivity.
    """
    from mortval.api.commands.var import var_command
    from mortval.cli.running import run_and_report
    from mortval.core.months import parse_months

    if sensitivity is None and shared.table == "sensitivity":
        sensitivity = _USUAL_MULTIPLE
    command = var_command(horizon, confidence, count, seed, sensitivity, price_of_risk)
    if shared.table == "income" and parse_months(horizon) < 12:
        raise input_error("must be at least 1y for the table income", file="--horizon")
    run_and_report(command, shared)
