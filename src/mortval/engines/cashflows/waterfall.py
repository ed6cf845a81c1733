"""From a pool's cash to each tranche's, a month at a time. Columns may be paths or speeds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mortval.contracts.pool.structure import Structure
from mortval.core.arrays import Floats
from mortval.engines.cashflows.flows import CreditFlows, share_of


class TrancheFlows(NamedTuple):
    """Tranches' amounts: one month's by [tranche, column], or many by [period, tranche, column].

    An IO's or a residual's balances are notional: they fall, but it gets no principal.
    """

    opening_balance: Floats
    interest: Floats  # paid in cash
    accretion: Floats  # interest added to the balance instead
    shortfall: Floats  # interest promised, and lost to default
    principal: Floats
    loss: Floats
    closing_balance: Floats

    @property
    def cash(self) -> Floats:
        """The interest and principal that are paid in cash."""
        return self.interest + self.principal


def waterfall(structure: Structure, flows: CreditFlows, index: Floats) -> Iterator[TrancheFlows]:
    """The tranches' flows, month by month. The floaters' `index` broadcasts to [period, column]."""
    tranches, faces, pacs = structure.tranches, structure.faces, structure.pacs
    columns = max(flows.interest.shape[1], index.shape[1])
    owed = np.repeat(structure.balances[:, None], columns, axis=1)
    bonds = faces * np.array([each.has_principal for each in tranches])[:, None]
    queue = [number for each in structure.queues for number in each]
    accruing = [(k, place.members[0]) for k, place in enumerate(structure.places) if place.accrues]
    residual = [k for k, each in enumerate(tranches) if each.type == "residual"]
    ranks, places = _ranks(structure), structure.places
    principal, net_coupons = flows.principal_returned, _net_coupons(structure, flows)
    closing, zeros = faces @ owed, np.zeros((len(tranches), columns))

    is_fixed = [
        not each.floats and (structure.net_coupon is not None or each.coupon is not None)
        for each in tranches
    ]
    following = [k for k, fixed in enumerate(is_fixed) if not fixed]
    coupons = np.array(
        [
            [each.rate(net_coupons[0], index[0]) / 12 if fixed else 0.0]
            for each, fixed in zip(tranches, is_fixed, strict=True)
        ]
    )
    has_losses = np.asarray(flows.loss.any(axis=1))

    for k, collected in enumerate(flows.interest):
        opening, promised = closing, closing * coupons
        for number in following:
            rate = tranches[number].rate(net_coupons[k], index[k])
            np.multiply(opening[number], rate / 12, out=promised[number])
        interest, shortfall = promised, zeros
        if ((left := collected - promised.sum(axis=0)) < -1e-12 * collected).any():
            due = ranks @ promised
            interest = promised * (ranks.T @ share_of(_pay_sequentially(collected, due), due))
            shortfall = promised - interest
        interest[residual] = np.maximum(left, 0.0) + flows.fee[k]

        loss, cash = zeros, principal[k] + zeros[0]
        if has_losses[k]:
            written_off = _pay_sequentially(flows.loss[k], owed[::-1])[::-1]
            owed, loss = owed - written_off, bonds @ written_off
        repaid, targets = (
            np.zeros_like(owed),
            dict(zip(pacs, structure.targets[k].tolist(), strict=True)),
        )
        # An accrual tranche's interest joins its balance, and is handed out as principal.
        for place, number in accruing:
            owed[place] += interest[number]
            if directed := places[place].directs_to:
                accrued = interest[number].copy()
                for each in (*(x for x in directed if places[x].lockout <= k), place):
                    _repay(accrued, owed[each], repaid[each], targets.get(each, 0.0))
            else:
                cash += interest[number]
        for place in (place for place in pacs if places[place].lockout <= k):
            _repay(cash, owed[place], repaid[place], targets[place])
        for place in sorted(queue, key=lambda place: places[place].lockout > k):
            _repay(cash, owed[place], repaid[place])

        accretion = np.zeros(zeros.shape) if accruing else zeros
        for place, number in accruing:  # what comes straight back to it was interest after all
            returned = np.minimum(interest[number], repaid[place])
            accretion[number], interest[number] = interest[number] - returned, returned
            repaid[place] -= returned
        closing = faces @ owed
        yield TrancheFlows(opening, interest, accretion, shortfall, bonds @ repaid, loss, closing)


def stack_months(months: Iterator[TrancheFlows]) -> TrancheFlows:
    """The waterfall's months stacked into one set of flows: [period, tranche, column]."""
    return TrancheFlows(*map(np.array, zip(*months, strict=True)))


def _net_coupons(structure: Structure, flows: CreditFlows) -> Floats:
    """The pool's yearly net coupon, by period; and by column too if it drifts."""
    if structure.net_coupon is not None:
        return np.full(len(flows.interest), structure.net_coupon)
    return 12 * share_of(flows.interest + flows.lost_interest, flows.opening_balance)


def _repay(cash: Floats, owed: Floats, repaid: Floats, target: float = 0.0) -> None:
    """Pay a balance down as near to `target` as the cash allows, altering all three."""
    amount = np.minimum(np.maximum(owed - target, 0.0) if target else owed, cash)
    cash -= amount
    owed -= amount
    repaid += amount


def _pay_sequentially(amount: Floats, claims: Floats) -> Floats:
    """Each claim's part of an amount, if each is met in full before the next: [claim, column]."""
    met, left = np.empty(claims.shape), amount
    for claim, share in zip(claims, met, strict=True):
        left = left - np.minimum(left, claim, out=share)
    return met


def _ranks(structure: Structure) -> Floats:
    """Which tranches are paid interest together, [rank, tranche]: a place, or a lone IO."""
    firsts = np.arange(len(structure.tranches))
    for place in structure.places:
        firsts[list(place.members)] = place.members[0]
    ranks: Floats = np.equal.outer(np.unique(firsts), firsts).astype(float)
    return ranks
