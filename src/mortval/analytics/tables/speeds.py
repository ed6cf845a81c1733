"""The `speeds` and `decrement` tables: each security at each of several fixed speeds."""

import numpy as np

from mortval.behaviour.fixed_speeds import Cpr, Psa
from mortval.contracts.pool.resolved import ResolvedPool
from mortval.contracts.pool.terms import Speeds
from mortval.core.arrays import Floats
from mortval.core.dates import add_months
from mortval.core.result import Cell, Table, cells
from mortval.engines.cashflows.flows import CreditFlows
from mortval.engines.cashflows.waterfall import stack_months, waterfall
from mortval.engines.pool_pricer import PoolPricer
from mortval.pricing.bond_maths import (
    bond_yields,
    discounted,
    life_columns,
    security_flows,
    yield_columns,
)
from mortval.pricing.pools.quotes import SecurityPrices
from mortval.pricing.pools.resolve import pass_through_flows

_USUAL_PSA = Speeds.model_construct(psa=(0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0))
_USUAL_CPR = Speeds.model_construct(cpr=(0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4))


def speed_tables(pricer: PoolPricer, quoted: SecurityPrices | None = None) -> dict[str, Table]:
    """The `speeds` table, with a row for each security and fixed speed, and the `decrement`.

    Each `quoted` security keeps its price, or its yield if that is where its value came from.
    """
    pool, structure = pricer.pool, pricer.pool.structure
    wanted = pool.terms.speeds or (
        _USUAL_CPR if pricer.loans.prepayment.type in ("cpr", "smm") else _USUAL_PSA
    )
    models = [
        *(Psa.model_construct(speed=speed) for speed in wanted.psa),
        *(Cpr.model_construct(rate=rate) for rate in wanted.cpr),
    ]
    each = [
        vars(pass_through_flows(pool, model, pricer.loans.default)).values() for model in models
    ]
    flows = CreditFlows(*map(np.hstack, zip(*each, strict=True)))
    index = pool.forward_index(pricer.curve)
    paid = stack_months(waterfall(structure, flows, index)) if structure else None
    claims, times = security_flows(flows, paid, structure), pool.settlement.paid.yield_times
    names = [None, *(tranche.name for tranche in structure.tranches)] if structure else [None]
    columns: dict[str, list[Cell]] = {
        "tranche": [name for name in names for _ in models],
        "psa": [*wanted.psa, *[None] * len(wanted.cpr)] * len(names),
        "cpr": [*[None] * len(wanted.psa), *wanted.cpr] * len(names),
    }
    lives = life_columns(claims.principal, times) | {"total_loss": cells(claims.loss.sum(axis=0))}
    closing = flows.closing_balance
    closing = (
        np.hstack((closing, paid.closing_balance.reshape(len(times), -1))) if paid else closing
    )
    decrement = {"decrement": _decrement_table(pool, columns, closing)}
    if quoted is None:
        return {"speeds": Table(columns | lives), **decrement}
    values, yields = quoted.values.repeat(len(models)), quoted.yields.repeat(len(models))
    by_yield = quoted.by_yield.repeat(len(models))
    values = np.where(by_yield, discounted(claims.cash, times, yields).sum(axis=0), values)
    yields = np.where(by_yield, yields, bond_yields(claims.cash, times, values))
    accrued, faces = np.repeat([pool.accrued(pricer.curve), pool.faces], len(models), axis=1)
    prices = {"price": cells(100 * (values - accrued) / faces)}
    columns = columns | prices | yield_columns(claims.cash, times, yields) | lives
    return {"speeds": Table(columns), **decrement}


def _decrement_table(pool: ResolvedPool, labels: dict[str, list[Cell]], closing: Floats) -> Table:
    """The share of each original face that is left after each year's twelfth payment.

    `closing` is by [period, security and speed], as the `labels` list them.
    """
    tranches = pool.structure.tranches if pool.structure else ()
    stated = (each.original_face for each in (pool.terms, *tranches))
    faces = [original or today for original, today in zip(stated, pool.faces, strict=True)]
    years, dates = np.arange(1, -(-len(closing) // 12) + 1), pool.settlement.paid.dates
    left = np.vstack((closing[:-1], np.zeros((12, closing.shape[1]))))[12 * years - 1]
    shares = left / np.repeat(faces, closing.shape[1] // len(faces))
    days = [add_months(dates[0], 12 * year - 1) if dates else None for year in years.tolist()]
    return Table(
        {
            **{name: [x for x in cells for _ in years] for name, cells in labels.items()},
            "year": np.tile(years, closing.shape[1]),
            "date": days * closing.shape[1],
            "outstanding": np.where(shares > 1e-12, shares, 0.0).T.ravel(),
        }
    )
