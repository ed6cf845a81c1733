"""The `cashflows` command."""

from mortval.analytics.cashflows.run import cashflows
from mortval.api.run import Command
from mortval.deal.requirements import missing_for_cashflows

CASHFLOWS = Command("cashflows", missing_for_cashflows, cashflows, forecasts=True)
