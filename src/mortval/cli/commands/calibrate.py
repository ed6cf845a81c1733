"""`mortval calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def calibrate(
    shared: SharedOptions,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the fitted curve and model, for --curve and --model."
        ),
    ] = None,
) -> None:
    """Fit curves and models to quotes, and show the fit.

    Takes a deal, a market file, a publisher's file or a table of rates. Say what a plain table
    holds like this: --set market.curve.type=zero.

    Detail tables: curve, fit, volatility, bond_volatilities, steps, and nodes for a tree.
    """
    from mortval.api.commands.calibrate import CALIBRATE, save_fit
    from mortval.cli.running import run_and_report, saving

    run_and_report(CALIBRATE, shared, then=saving(save_fit, save, shared))
