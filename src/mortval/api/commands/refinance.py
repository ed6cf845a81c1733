"""The `refinance` command. Other commands never import this."""

from functools import partial

from mortval.analytics.refinance.loans import NewOffer
from mortval.analytics.refinance.run import refinance
from mortval.api.options import parse_option
from mortval.api.run import Command
from mortval.core.errors import input_error
from mortval.core.sums import sum_or_share
from mortval.core.terms import rate_between
from mortval.core.units import BARE_RATE_LIMIT, parse_period
from mortval.deal.requirements import missing_for_refinance


def refinance_command(
    rate: float | str,
    costs: float | str | None,
    term: str | None,
    fix: str | None,
    fee: str | None,
    moving_in: str | None,
) -> Command:
    """The `refinance` command, for an offer at this rate and on these terms."""

    def years(given: str | None, option: str) -> float | None:
        if given is not None and not (found := parse_option(parse_period, given, option)):
            raise input_error("must be a period above zero, like 5y", file=option)
        return None if given is None else found

    offer = NewOffer(
        parse_option(rate_between(-0.02, 0.3), rate, "--rate"),
        None
        if costs is None
        else parse_option(sum_or_share(BARE_RATE_LIMIT, 25), costs, "--costs"),
        years(term, "--term"),
        years(fix, "--fix"),
        fee,
        years(moving_in, "--moving-in"),
    )
    return Command(
        "refinance", missing_for_refinance, partial(refinance, offer=offer), forecasts=True
    )
