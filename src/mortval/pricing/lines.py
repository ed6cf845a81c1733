"""Valuing a book's summary lines: on forward rates, or on paths where those will not do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.contracts.schedule.rate_rule import RateRule
from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.units import DAYS_A_YEAR, show_period
from mortval.deal.book import LinePosition
from mortval.engines.lines.flows import line_values, payment_months, run_flows
from mortval.engines.lines.line import ResolvedLine, TermRun
from mortval.engines.lines.rate_projection import RateProjection, SimulatedRates, todays_forwards
from mortval.engines.monte_carlo.curves import PathCurves
from mortval.market.administered import find_index
from mortval.market.shifted import postponed_curve
from mortval.models.draws import Draws
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import ExpectedFlows
from mortval.pricing.scenario import BASE, Scenario

_MOST_PATHS_AT_ONCE = 5120


def resolve_line(terms: LinePosition, window: int, environment: MarketEnvironment) -> ResolvedLine:
    """A summary line with today's rate and margin worked out, so that no shock moves them."""
    today = environment.valuation_date
    years, every = terms.years_left(today), terms.period_months
    reset = terms.reset or (every if terms.floats else None)
    first_term = max(round(12 * years), 1) if years else reset or every
    if terms.term and terms.term < first_term:
        raise input_error(f"must be at least the time left, {show_period(first_term / 12)}", "term")
    stays = years is None and not terms.floats
    line = ResolvedLine(
        first_rate=0.0,
        first_term=first_term,
        overhang=round(12 * years - first_term, 10) if years else 0.0,
        term=terms.term or first_term,
        rollover=terms.rollover if years else 1.0,
        is_always_held=years is None,
        has_own_new_rate=bool(
            terms.floats or terms.rollover or terms.margin is not None or not years
        ),
        window=window,
        every=every,
        reset=reset,
        index=find_index(terms.index, environment.market.administered),
        rule=RateRule.of(terms.margin or 0.0, terms.floor, terms.cap, terms.pass_through),
        repayment=terms.repayment,
        fee=terms.sign * terms.redemption_fee,
        prepayment=terms.prepayment or NoPrepayment(),
        is_deposit=terms.sign < 0,
        month=today.month - 1 if today else 11,
    )
    now = np.zeros(1, np.intp)
    market = todays_forwards(environment.required_curve(), environment.market.spread, 0, 0)
    if isinstance(terms.rate, float):
        line = replace(line, first_rate=terms.rate)
        if terms.margin is None:
            index = float(line.index_rates(market, now, line.tenor)[0, 0])
            margin = terms.rate - terms.pass_through * index
            line = replace(line, rule=line.rule._replace(margin=margin))
    else:
        line = replace(line, first_rate=float(line.new_rates(market, now, line.first_reset)[0, 0]))
    fixed = line.rule._replace(pass_through=0.0, margin=line.first_rate)
    return replace(line, rule=fixed) if stays else line


def core_and_overnight(
    line: ResolvedLine, run_off: tuple[float, ...]
) -> tuple[ResolvedLine, ResolvedLine]:
    """A line with no maturity as two: one that follows a `run_off`, and one repaid tomorrow."""
    months, line = len(run_off) - 1, replace(line, rollover=0.0, is_always_held=False)
    return (
        replace(line, first_term=months, term=months, run_off=run_off),
        replace(line, first_term=1, overhang=12 / DAYS_A_YEAR - 1),
    )


def extent(lines: Sequence[ResolvedLine], now: int = 0) -> tuple[int, int]:
    """The last month in which any line pays, and the last month of the curve that any needs."""
    lasts = [line.last_month(now) for line in lines]
    # An administered rate is worked out once, for as long as any line lasts.
    ends = (max(lasts) if line.index else last for last, line in zip(lasts, lines, strict=True))
    return max(lasts), max(end + line.look_ahead for end, line in zip(ends, lines, strict=True))


def split_draws(draws: Draws) -> list[Draws]:
    """The draws in equal chunks: small enough to hold, and large enough to keep a thread busy."""
    count = math.ceil(len(draws.scrambles) / math.ceil(draws.paths / _MOST_PATHS_AT_ONCE))
    starts = range(0, len(draws.scrambles), count)
    return [replace(draws, scrambles=draws.scrambles[k : k + count]) for k in starts]


class LineMarket:
    """Values lines in one scenario: on the paths of `draws`, or with none on forward rates."""

    def __init__(
        self, environment: MarketEnvironment, scenario: Scenario = BASE, draws: Draws | None = None
    ) -> None:
        shifted = environment.shifted(scenario)
        self.curve, self.spread = shifted.required_curve(), shifted.market.spread
        self.oas = (shifted.market.oas or 0.0) + scenario.spread
        self.model, self.draws, self.elapsed = shifted.model, draws, scenario.elapsed

    def projections(self, lines: Sequence[ResolvedLine]) -> Iterator[tuple[RateProjection, Floats]]:
        """Each chunk's rate projection, with its discount factors by [month, path]."""
        last, reach = extent(lines)
        months, longest = np.arange(last + 1), max(line.look_ahead for line in lines) / 12
        times = np.maximum(months / 12 - self.elapsed, 0.0)
        by_month = postponed_curve(self.curve, self.elapsed) if self.elapsed else self.curve
        if not (self.model and self.draws):
            discount = self.curve.plus(self.oas).discount(times)[:, None]
            yield todays_forwards(by_month, self.spread, last, reach), discount
            return
        for draws in split_draws(self.draws):
            paths = self.model.paths(self.curve, times, draws)
            discount = paths.discount(months) * np.exp(-self.oas * times)[:, None]
            yield SimulatedRates(PathCurves(by_month, paths, longest), last, self.spread), discount

    def values(self, lines: Sequence[ResolvedLine], like: Sequence[ResolvedLine] = ()) -> Floats:
        """The lines' values per 1 of today's amount: [line, replicate].

        With `like`, they are valued on the paths that those lines would have.
        """
        parts = []
        for projection, discount in self.projections(like or lines):
            values = line_values(lines, projection, discount)
            paths = projection.curves.paths
            parts.append(paths.draws.by_scramble(values) if paths else values)
        return np.hstack(parts)

    def expected(self, lines: Sequence[ResolvedLine]) -> list[ExpectedFlows]:
        """Each line's expected flows, per 1 of today's amount."""
        sums = [np.zeros((5, line.last_month() + 1)) for line in lines]
        for projection, discount in self.projections(lines):
            weight = discount.shape[1] / self.draws.paths if self.draws else 1.0
            for total, line in zip(sums, lines, strict=True):
                for run in line.runs():
                    _add_run(total, line, run, projection, weight)
        return [self._expected(line, total[:, 1:]) for line, total in zip(lines, sums, strict=True)]

    def _expected(self, line: ResolvedLine, sums: Floats) -> ExpectedFlows:
        """One line's expected flows, from its monthly `sums` in the rows of `_add_run`."""
        *amounts, first_principal = sums
        times = np.arange(1, len(first_principal) + 1) / 12
        times[line.first_term - 1] += line.overhang / 12
        # What the rate passes on is repriced at the next reset. The rest waits for the principal.
        returned = amounts[1] + amounts[2] if line.is_always_held else first_principal
        passed = float(line.rule.pass_through) if line.reset else 0.0
        passed *= line.index.share_passed if line.index else 1.0
        repricing = returned.copy()
        repricing[line.first_reset - 1 :] *= 1 - passed
        repricing[line.first_reset - 1] += passed * returned[line.first_reset - 1 :].sum()

        names = ("interest", "scheduled_principal", "prepayment", "fee")
        months = [payment_months(line, run) + run.starts[:, None] for run in line.runs()]
        paid = np.concatenate(months, axis=None) - 1
        by_name = {name: each[paid] for name, each in zip(names, amounts, strict=True)}
        return ExpectedFlows(times[paid], by_name, repricing[paid])


def _add_run(
    total: Floats, line: ResolvedLine, run: TermRun, projection: RateProjection, weight: float
) -> None:
    """Add a run's mean flows, times `weight`, to `total`, [row, month].

    Rows: interest, principal due less lent again, prepaid, fees, the first term's principal.
    """
    flows, months = (
        run_flows(line, run, projection),
        payment_months(line, run)[:, None] + run.starts,
    )
    amounts = [flows.interest, flows.scheduled_principal, flows.prepayment, flows.fee]
    if run.starts[0]:
        total[1, run.starts] -= weight * run.sizes
    else:
        amounts.append(flows.principal)
    for row, each in zip(total, amounts, strict=False):
        terms = len(run.starts) if each.shape[1] > 1 else 1
        row[months] += weight * run.sizes * each.reshape(len(each), terms, -1).mean(axis=2)
