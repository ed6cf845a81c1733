"""The pots that are to repay savings, life and investment mortgages, to the end of their terms."""

from dataclasses import dataclass

import numpy as np

from mortval.analytics.tables.cashflows import period_columns
from mortval.contracts.loan.life import life_of
from mortval.contracts.loan.repayment import Invested, Savings
from mortval.contracts.loan.seasoning import Seasoning
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats
from mortval.core.result import Cell, Column, Table
from mortval.deal.deal import Deal
from mortval.engines.valuation import standard_error
from mortval.models.draws import Draws

_DRAWS = Draws.of(8192, seed=1)
_ROUNDING = 1e-9  # per 1 of debt: no shortfall is smaller


@dataclass(frozen=True, eq=False)
class _Pot:
    """One loan's repayment vehicle: a fund with level premiums and lognormal growth."""

    timeline: Timeline
    debt: float
    today: float
    growth: Floats  # the mean growth factor in each period
    premium: float  # paid as each period ends
    volatility: float

    def along(self, shocks: Floats) -> Floats:
        """The pot's value after each period: [period, path]. Zero shocks leave out volatility."""
        variances = self.volatility**2 * np.diff(self.timeline.times, prepend=0.0)[:, None]
        noise = np.sqrt(variances) * shocks[: len(variances)] - variances / 2 * shocks.any()
        grown = np.cumprod(self.growth[:, None] * np.exp(noise), axis=0)
        held: Floats = grown * (self.today + np.cumsum(self.premium / grown, axis=0))
        return held


def _pot_of(seasoning: Seasoning) -> _Pot:
    """A loan's pot. Unless stated, the premium is the one that is expected to repay the debt."""
    loan = seasoning.loan
    terms, timeline = loan.repayment, seasoning.timeline(loan.payments)
    if isinstance(terms, Invested):
        debt, today, volatility = loan.balance or loan.lent, terms.pot or 0.0, terms.volatility
        growth = (1 + terms.expected_return) ** np.diff(timeline.times, prepend=0.0)
        stated = terms.premium
    else:
        debt, volatility, stated, life = loan.lent, 0.0, None, life_of(seasoning)
        today = debt - float(life.balances[seasoning.made])
        growth = np.full(len(timeline.times), 1 + life.plan.level[-1])
    grown = np.cumprod(growth)
    enough = float((debt / grown[-1] - today) / (1 / grown).sum())
    if isinstance(terms, Invested):
        enough = max(enough, 0.0)
    return _Pot(timeline, debt, today, growth, enough if stated is None else stated, volatility)


def project_pots(deal: Deal) -> tuple[dict[str, Cell], dict[str, Table]]:
    """The pots' fields and `pot` table, summed over a loan's parts. All share the same shocks."""
    loans = [loan for loan in deal.loans if isinstance(loan.repayment, Savings | Invested)]
    days = [max(deal.as_of, loan.start) if deal.as_of and loan.start else None for loan in loans]
    pots = [_pot_of(Seasoning.of(loan, day)) for loan, day in zip(loans, days, strict=True)]
    timeline = max((pot.timeline for pot in pots), key=lambda each: len(each.times))
    count = len(timeline.times)

    def total(amounts: list[Floats]) -> Floats:
        summed: Floats = np.sum(
            [np.pad(each, ((0, count - len(each)), (0, 0))) for each in amounts], axis=0
        )
        return summed

    means = [pot.along(np.zeros((count, 1))) for pot in pots]
    pairs = list(zip(pots, means, strict=True))
    gross, held = total([np.full_like(mean, pot.debt) for pot, mean in pairs]), total(means)
    premiums = total([np.full_like(mean, pot.premium) for pot, mean in pairs])
    columns: dict[str, Column] = {
        **period_columns(timeline),
        "gross_debt": gross[:, 0],
        "pot_premium": premiums[:, 0],
        "pot": held[:, 0],
        "net_debt": (gross - held)[:, 0],
    }
    today = sum(pot.today for pot in pots)
    fields: dict[str, Cell] = {
        "gross_debt": float(gross[0, 0]),
        "pot": today,
        "net_debt": float(gross[0, 0]) - today,
        "pot_premium": float(premiums[0, 0]),
    }
    if any(isinstance(loan.repayment, Invested) for loan in loans):
        shocks = np.hstack([chunk.shocks(1, count)[0] for chunk in _DRAWS.chunks()])
        paths = [pot.along(shocks) for pot in pots]
        columns["pot_p5"], columns["pot_p95"] = np.percentile(total(paths), (5, 95), axis=1)
        gaps = np.array([pot.debt - each[-1] for pot, each in zip(pots, paths, strict=True)])
        fields["expected_pot"] = sum(float(mean[-1, 0]) for mean in means)
        fields |= _shortfall(np.where(gaps > _ROUNDING * gross[0, 0], gaps, 0.0).sum(axis=0))
    return fields, {"pot": Table(columns)}


def _shortfall(by_path: Floats) -> dict[str, Cell]:
    """The fields for the chance and the mean size of a shortfall, from its amount on each path."""
    chances, amounts = _DRAWS.by_scramble(np.sign(by_path)), _DRAWS.by_scramble(by_path)
    chance = float(chances.mean())
    fields: dict[str, Cell] = {
        "shortfall_probability": chance,
        "shortfall_probability_standard_error": float(standard_error(chances)),
    }
    if chance:
        size = float(amounts.mean()) / chance
        fields["mean_shortfall"] = size
        error = standard_error(amounts - size * chances) / chance
        fields["mean_shortfall_standard_error"] = float(error)
    return fields
