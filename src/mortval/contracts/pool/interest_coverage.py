"""The check that a pool's interest covers its tranches' coupons, at any speed and any index."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from mortval.contracts.pool.structure import Structure
from mortval.contracts.pool.tranche import Tranche
from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.units import show_rate

_SLACK = 1e-8  # a yearly rate: a leverage such as 7/3 cannot be written exactly


def check_interest_coverage(structure: Structure, net_coupons: tuple[float, float]) -> Structure:
    """The structure, with a residual added if interest can be left over and it names none.

    Raises InputError if the coupons can exceed the pool's interest. `net_coupons` are the lowest
    and the highest yearly rates that the pool can pay.
    """
    tranches, left_over = structure.tranches, False
    if net_coupons[0] == net_coupons[1]:
        structure = replace(structure, net_coupon=net_coupons[0])
    # Coupons are straight lines in the index between these, and level beyond them.
    levels = sorted({0.0, *(level for each in tranches for level in each.turning_points())})
    for net, index in product(dict.fromkeys(net_coupons), levels):
        rates = np.array([float(each.rate(np.array(net), np.array(index))) for each in tranches])
        costs = rates @ structure.faces  # a year's coupons per 1 of balance: [place]
        for owed in _worst_case_balances(structure):
            if costs @ owed > (net + _SLACK) * owed.sum():
                when = f" with the index at {show_rate(index)}" if len(levels) > 1 else ""
                raise input_error(
                    f"{_subject(structure, owed)} promised {costs @ owed:,.2f} of interest a year"
                    f"{when}, but {owed.sum():,.2f} of loans at {show_rate(net)} pays "
                    f"{net * owed.sum():,.2f}; lower a coupon or a cap"
                )
        left_over |= bool((costs < net - _SLACK).any())
    return with_residual(structure) if left_over else structure


def with_residual(structure: Structure) -> Structure:
    """The structure, with a residual tranche added if it has none."""
    tranches = structure.tranches
    if any(each.type == "residual" for each in tranches):
        return structure
    name = "residual"
    while any(each.name == name for each in tranches):
        name += "*"
    faces = np.vstack((structure.faces, np.ones(len(structure.places))))
    return replace(
        structure, tranches=(*tranches, Tranche(name=name, type="residual")), faces=faces
    )


def _worst_case_balances(structure: Structure) -> Iterator[Floats]:
    """The balances, each [place], at which cover is thinnest: today's, and as queues run down."""
    balances = structure.balances
    yield balances
    for queue in structure.queues:
        for start, first in enumerate(queue):
            yield balances * np.isin(np.arange(len(balances)), queue[start:])
            # It may grow to outweigh all that follow it, or be left while they are repaid.
            if structure.places[first].accrues or structure.places[first].lockout:
                yield balances * (np.arange(len(balances)) == first)


def _subject(structure: Structure, owed: Floats) -> str:
    """The subject and verb of the message that names the tranches still outstanding."""
    if owed.all():
        return "the tranches are"
    faces = zip(structure.tranches, structure.faces @ owed, strict=True)
    names = [each.name for each, face in faces if face and each.type != "residual"]
    verb = "is" if len(names) == 1 else "are"
    return f"once the others are repaid, {', '.join(names)} {verb}"
