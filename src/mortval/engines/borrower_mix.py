"""The valuation of borrowers in groups that prepay differently."""

from collections.abc import Callable, Sequence

import numpy as np

from mortval.behaviour.prepayment import Prepayment
from mortval.core.arrays import Floats
from mortval.engines.cashflows.flows import Flows
from mortval.engines.valuation import PricedFlows, Valuation


def mixed_flows(shares: Sequence[float], flows: Sequence[Flows]) -> Flows:
    """The sum of the groups' flows, each weighted by its share of the borrowers."""
    fields = zip(*(vars(each).values() for each in flows), strict=True)
    return type(flows[0])(*(_mixed(shares, amounts) for amounts in fields))


def _mixed(shares: Sequence[float], amounts: Sequence[Floats]) -> Floats:
    return sum((share * each for share, each in zip(shares, amounts, strict=True)), np.zeros(()))


class BorrowerMix(Valuation):
    """A valuation that weights each group's own. The quick ones leave first, which is burnout."""

    def __init__(self, prepayment: Prepayment, value: Callable[[Prepayment], Valuation]) -> None:
        groups = prepayment.by_group()
        self._shares = [share for share, _ in groups]
        self._parts = [value(group) for _, group in groups]
        super().__init__(self._parts[0].schedule, prepayment, self._parts[0].oas)

    def values(self) -> Floats:
        return _mixed(self._shares, [part.values() for part in self._parts])

    def straight_values(self) -> Floats:
        return self._parts[0].straight_values()

    def surviving(self) -> Floats:
        return _mixed(self._shares, [part.surviving() for part in self._parts])

    def priced_flows(self, lag: int, delays: Floats) -> PricedFlows:
        parts = filter(None, (part.priced_flows(lag, delays) for part in self._parts))
        flows, *others = zip(*parts, strict=True)
        return PricedFlows(
            mixed_flows(self._shares, flows), *(_mixed(self._shares, x) for x in others)
        )

    def flows(self) -> Flows:
        return mixed_flows(self._shares, [part.flows() for part in self._parts])
