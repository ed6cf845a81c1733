"""`mortval cashflows`."""

from mortval.cli.options import SharedOptions, with_shared_options


@with_shared_options
def cashflows(shared: SharedOptions) -> None:
    """Show the schedule of interest and principal.

    The flows are contractual unless the deal names a prepayment model. For the totals alone,
    pass --table summary. Other tables: groups for a tape; tranches and tranche_cashflows for a
    pool; positions for a book; bands where flows are simulated.
    """
    from mortval.api.commands.cashflows import CASHFLOWS
    from mortval.cli.running import run_and_report

    run_and_report(CASHFLOWS, shared, default_table="cashflows")
