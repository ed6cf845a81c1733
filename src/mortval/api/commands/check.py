"""The `check` command."""

from mortval.analytics.check.run import check
from mortval.api.run import Command
from mortval.deal.requirements import missing_for_check

CHECK = Command("check", missing_for_check, check, takes_market_files=True, forecasts=True)
