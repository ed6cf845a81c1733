"""The fields and tables that `cashflows` and `price` share for a pool."""

import numpy as np

from mortval.analytics.tables.cashflows import cashflow_table, period_columns
from mortval.contracts.pool.resolved import ResolvedPool
from mortval.core.result import Cell, Column, Table
from mortval.engines.pool_pricer import PoolPricer

_NEGLIGIBLE = 1e-13  # of the pool's balance: less is rounding error


def size_fields(pool: ResolvedPool, security: int) -> dict[str, Cell]:
    """The fields that name a security, and give its original face, factor and balance."""
    terms = pool.terms.tranches[security - 1] if security else pool.terms
    balance, original = float(pool.faces[security]), terms.original_face
    return {
        "tranche": pool.terms.hold if security else None,
        "original_face": original,
        "factor": original and balance / original,
        "balance": balance,
    }


def tranche_columns(pricer: PoolPricer) -> dict[str, Column]:
    """The columns that open the `tranches` table."""
    pool = pricer.pool
    assert pool.structure is not None
    tranches, faces = pool.structure.tranches, pool.faces[1:].tolist()
    sized = list(zip(tranches, faces, strict=True))
    return {
        "name": [each.name for each in tranches],
        "type": [each.type for each in tranches],
        "balance": [face * each.has_principal for each, face in sized],
        "notional": [None if each.has_principal else face for each, face in sized],
        "coupon": pool.coupons(pricer.curve)[1:],
    }


def periods_paid(pricer: PoolPricer) -> int:
    """The months for which the pool runs: fewer than its loans' if a clean-up call ends it."""
    owed = pricer.projection().flows.opening_balance
    return int(np.count_nonzero(owed)) if pricer.pool.terms.clean_up_call else len(owed)


def flow_tables(pricer: PoolPricer) -> dict[str, Table]:
    """The pass-through's `cashflows` table, and `tranche_cashflows` a tranche at a time."""
    pool, projection, count = pricer.pool, pricer.projection(), periods_paid(pricer)
    timeline = pool.settlement.paid.until(count)
    tables = {"cashflows": cashflow_table(projection.flows.until(count), timeline)}
    if projection.paid is None or pool.structure is None:
        return tables
    amounts = {**projection.paid._asdict(), "total": projection.paid.cash}
    amounts["closing_balance"] = amounts.pop("closing_balance")
    periods, tranches = period_columns(timeline), pool.structure.tranches
    return tables | {
        "tranche_cashflows": Table(
            {
                "tranche": [each.name for each in tranches for _ in periods["period"]],
                "period": np.tile(np.arange(1, len(periods["period"]) + 1), len(tranches)),
                "date": list(periods["date"]) * len(tranches),
                **{
                    name: np.where(each > _NEGLIGIBLE * pool.balance, each, 0.0)[
                        :count, :, 0
                    ].T.ravel()
                    for name, each in amounts.items()
                },
                "years": np.tile(timeline.times, len(tranches)),
            }
        )
    }
