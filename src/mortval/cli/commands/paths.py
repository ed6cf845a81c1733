"""`mortval paths`."""

from typing import Annotated

import typer

from mortval.cli.options import Seed, SharedOptions, with_shared_options


@with_shared_options
def paths(
    shared: SharedOptions,
    count: Annotated[
        int, typer.Option("--paths", metavar="N", help="The least number of paths to simulate.")
    ] = 1024,
    horizon: Annotated[
        str, typer.Option(metavar="PERIOD", help="How long each path runs.")
    ] = "30y",
    tenors: Annotated[
        str, typer.Option(metavar="LIST", help="The tenors to export beside the one-month rate.")
    ] = "2y,10y",
    seed: Seed = None,
) -> None:
    """Export a model's simulated paths of rates.

    CSV holds the table paths, which a deal can read back with model: {type: scenarios, file: …}.
    """
    from mortval.api.commands.paths import paths_command
    from mortval.cli.running import run_and_report

    is_csv = shared.format == "csv" or (shared.output and shared.output.suffix.lower() == ".csv")
    run_and_report(paths_command(count, horizon, tenors, seed), shared, "paths" if is_csv else None)
