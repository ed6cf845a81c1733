"""`mortval check`."""

from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def check(shared: SharedOptions) -> None:
    """Validate deals without valuing them."""
    from mortval.api.commands.check import CHECK
    from mortval.cli.running import run_and_report

    run_and_report(CHECK, shared)
