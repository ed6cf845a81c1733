"""The `cashflows` table, and its totals."""

import numpy as np

from mortval.contracts.schedule.timeline import Timeline
from mortval.core.result import Column, Table
from mortval.engines.cashflows.flows import Flows


def totals(flows: Flows, timeline: Timeline, defaults: bool) -> dict[str, float]:
    """The summary's totals and average life, from flows with one column."""
    return {
        "periods": len(flows.interest),
        "next_payment": float(flows.interest[0, 0] + flows.scheduled_principal[0, 0]),
        "total_interest": float(flows.interest.sum()),
        "total_prepayment": float(flows.prepayment.sum()),
        "total_fees": float(flows.fee.sum()),
        **(loss_totals(flows) if defaults else {}),
        "balance_at_fix_end": float(flows.closing_balance[-1, 0]),
        "average_life": float(flows.average_life(timeline.times)[0]),
    }


def loss_totals(flows: Flows) -> dict[str, float]:
    """The fields that default adds to a summary."""
    credit = flows.with_credit()
    return {"total_default": float(credit.default.sum()), "total_loss": float(credit.loss.sum())}


def period_columns(timeline: Timeline) -> dict[str, Column]:
    """The columns that open every table by period."""
    count = len(timeline.times)
    return {"period": np.arange(1, count + 1), "date": timeline.dates or [None] * count}


def cashflow_table(flows: Flows, timeline: Timeline) -> Table:
    """The `cashflows` table, from flows with one column."""
    interest, scheduled = flows.interest[:, 0], flows.scheduled_principal[:, 0]
    prepayment, fee, closing = flows.prepayment[:, 0], flows.fee[:, 0], flows.closing_balance[:, 0]
    credit, principal = flows.with_credit(), flows.principal[:, 0]
    in_default = ("recovery", "foreclosure") if credit.default.any() else ()
    return Table(
        {
            **period_columns(timeline),
            "opening_balance": flows.opening_balance[:, 0],
            "interest": interest,
            "scheduled_principal": scheduled,
            "payment": interest + scheduled,
            "prepayment": prepayment,
            "smm": flows.smm(timeline.frequency)[:, 0],
            "fee": fee,
            **{name: getattr(credit, name)[:, 0] for name in ("default", "loss", *in_default)},
            "principal": principal,
            "total": interest + principal + fee,
            "closing_balance": closing,
            "years": timeline.times,
        }
    )
