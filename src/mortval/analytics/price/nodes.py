"""The loan's and the option's values at each node of a tree (Sherris, Tables 9 to 12)."""

from dataclasses import replace

import numpy as np

from mortval.analytics.tables.fields import option_values
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.result import Table
from mortval.engines.lattice.multi_option import MultiOptionValuation
from mortval.engines.valuation import Valuation
from mortval.models.lattice import Lattice

MOST_NODES = 5000  # in a table that every `price` on a tree gives


def nodes_table(valuation: Valuation, lattice: Lattice) -> Table | None:
    """Today's node, and those just after each payment but the last, lowest rate first.

    None if there are too many, or if the loan's balance depends on the path.
    """
    schedule, prepayment, oas = valuation.schedule, valuation.prepayment, valuation.oas
    count = len(schedule.interest)
    steps = [lattice.steps[k] for k in (0, *lattice.payment_slices[: count - 1])]
    sizes = [len(step.rates) for step in steps]
    is_plain = not (schedule.floating or schedule.timeline.wait or len(prepayment.by_group()) > 1)
    if not is_plain or prepayment.shortens or sum(sizes) > MOST_NODES:
        return None

    def by_node(loan: Schedule, model: Prepayment) -> Floats:
        own = MultiOptionValuation(loan, model, oas, lattice)
        periods, _ = own.choices(count - 1)
        spreads = loan.spread_discount(oas)[:, 0]
        later = (
            x.values[:, 0] * loan.balances[k + 1, 0] / spreads[k] for k, x in enumerate(periods)
        )
        return np.concatenate((own.values(), *later))

    straight, value = (
        by_node(replace(schedule, options=None), NoPrepayment()),
        by_node(schedule, prepayment),
    )
    moments, balances = (
        np.repeat(np.arange(count), sizes),
        np.repeat(schedule.balances[:-1, 0], sizes),
    )
    return Table(
        {
            "period": moments,
            "node": np.concatenate([np.arange(size) for size in sizes]),
            "years": np.append(0.0, schedule.timeline.times)[moments],
            "rate": np.concatenate([step.rates for step in steps]),
            "balance": balances,
            "straight_value": straight,
            "exercise_value": np.maximum(straight - balances, 0.0),
            "option_value": option_values(straight, value),
            "value": value,
        }
    )
