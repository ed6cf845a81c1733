"""Whether a fixed-term deposit pays enough for locking the money up (OFT, section 8)."""

from dataclasses import replace

import numpy as np

from mortval.analytics.redemption.case import HALF_A_CENT
from mortval.analytics.redemption.sentences import NOT_LEGAL, market_warnings
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.contracts.deposit import Deposit
from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.result import Result
from mortval.core.roots import solve_increasing
from mortval.deal.deal import LoadedDeal
from mortval.engines.lattice.bonds import bond_values
from mortval.engines.lattice.rollback import american_value
from mortval.engines.settings import fitted_lattice
from mortval.pricing.engine_choice import withdrawal_engine
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import build_pricer, model_provenance


def deposit_verdict(loaded: LoadedDeal) -> Result:
    """The verdict on a deposit: its value, less its balance and the option to withdraw at par."""
    deal, deposit, market = loaded.deal, loaded.deal.deposit, loaded.deal.market
    assert deposit and deal.model and market.curve
    holding = holding_of(loaded)
    environment = MarketEnvironment.of(deal)
    setup = build_pricer(holding, NoPrepayment(), None, replace(environment, model=None))
    days, engine = deposit.days, withdrawal_engine(environment)
    lattice = fitted_lattice(engine.for_kinks(), deal.model, market.curve, market.spread, (*days,))
    bonds = bond_values(lattice, [*[0.0] * (len(days) - 1), 1.0])

    def value_and_put(terms: Deposit) -> tuple[float, float]:
        *balances, at_end = terms.balances(days).tolist()
        gains = [owed - at_end * bond for owed, bond in zip(balances, bonds[1:], strict=False)]
        return at_end * float(bonds[0][0]), max(american_value(lattice, [*gains, None]), 0.0)

    def difference_at(rates: Floats) -> Floats:
        # A new rate holds from today, on today's balance.
        left = {"principal": holding.balance, "term": deposit.term - deposit.age, "age": 0.0}
        value, put = value_and_put(deposit.model_copy(update={**left, "rate": float(rates[0])}))
        return np.array([(value - put) / holding.balance - 1])

    value, put = value_and_put(deposit)
    difference = value - holding.balance - put
    (fair_rate,) = solve_increasing(
        difference_at, np.array([deposit.rate]), step=0.002, limits=(-0.5, 2.0), tolerance=1e-9
    ).tolist()
    if np.isnan(fair_rate):
        raise input_error("gives no fair rate between -50% and 200%; check it", "market", "curve")
    instant = deposit.instant_rate
    summary = {
        **loaded.heading(),
        "conclusion": _conclusion(difference, deposit.rate, fair_rate),
        "balance": holding.balance,
        "value": value,
        "put_value": put,
        "difference": difference,
        "fair_rate": fair_rate,
        "offered_spread": None if instant is None else deposit.rate - instant,
        "fair_spread": None if instant is None else fair_rate - instant,
    }
    made_by = setup.provenance | model_provenance(deal.model, engine) | {"prepayment": None}
    return Result(summary | made_by, warnings=(*setup.warnings, *market_warnings(deal)))


def _conclusion(difference: float, rate: float, fair_rate: float) -> str:
    side = "less" if difference < -HALF_A_CENT else "more"
    return (
        f"The deposit pays {abs(difference):,.2f} {side} than locking the money up is worth: "
        f"it offers {rate:.2%}, and {fair_rate:.2%} would be fair. {NOT_LEGAL}"
    )
