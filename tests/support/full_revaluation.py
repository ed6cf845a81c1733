"""What `var` makes of each path, and the path's own curve, so that it can be priced afresh."""

import numpy as np

from mortval.analytics.horizon.marked_book import draws_for
from mortval.analytics.var.losses import Exposure
from mortval.core.work.workers import Workers
from mortval.deal.requirements import missing_for_var
from mortval.files.deal_file import DealReader
from mortval.files.overrides import Overrides
from mortval.positions.book import BookPosition


class PathValuation:
    """A deal of one position, valued along paths. Arrays are [month, path], in currency."""

    def __init__(self, deal, months, paths=1024, seed=1):
        self.book = book = BookPosition(
            DealReader(Overrides()).read(deal, missing_for_var), Workers()
        )
        self.exposure = exposure = Exposure(book, months, draws_for(paths, seed, True))
        (self.method,), self.paths = exposure.methods, exposure.first_chunk
        marks = np.array(list(exposure.marks(self.paths)))[:, :, 0] * book.weights[0]
        self.value, self.cash, self.premium, _ = marks.swapaxes(0, 1)

    @property
    def gains(self):
        """The value with the cash so far, in today's money."""
        return self.value / self.paths.money_market + np.cumsum(
            self.cash / self.paths.money_market, axis=0
        )

    def path_at(self, month, quantile):
        """The path with this rank by the five-year rate."""
        order = np.argsort(self.paths.curves.integrated_rate(month, np.array([5.0]))[0])
        return order[int(quantile * len(order))]

    def curve(self, month, path, years):
        """The path's curve then, as a deal file would state it."""
        tenors = np.arange(1, 12 * years + 1)
        bonds = self.paths.curves.bonds(month, tenors / 12)[:, path].tolist()
        return {
            "type": "discount",
            "points": dict(zip((f"{x}m" for x in tenors), bonds, strict=True)),
        }

    def state(self, month, path):
        """What the position, and the loans behind it, then owe; and the next yearly rate."""
        ((_, valuer),) = self.exposure.valuers
        if not hasattr(valuer, "_flows"):
            marks = list(getattr(valuer, "_forwards", valuer).marks(self.paths))[month]
            owed = (marks.value - marks.premium).flat[path] * self.book.weights[0]
            return owed, owed, None
        flows = valuer._flows.on_trunk(self.paths)
        owed, collateral, interest = (
            float(x[month, path]) for x in (flows.owed, flows.collateral, flows.interest)
        )
        return owed, collateral, 12 * interest / owed if owed else None

    def administered(self, month, path):
        """The keys that state the first administered rate as it then stands."""
        rule = self.book.environment.market.administered[0]
        rate, anchor, _ = (float(x[path]) for x in self.paths.past.states(rule)[month])
        keys = {"current": rate} | (
            {"market_at_revision": anchor} if rule.type == "short-prime" else {}
        )
        return {f"market.administered[0].{key}": each for key, each in keys.items()}

    def tail(self, sign, months, count):
        """The 99% value at risk of `sign` times the position, if it is valued in these months.

        Also the (month, path) at which each of the `count` nearest paths is at its worst.
        """
        losses = sign * (self.value[0] - self.gains * self.paths.money_market)[months]
        worst = losses.max(axis=0)
        var = np.quantile(worst, 0.99)
        nearest = np.argsort(np.abs(worst - var))[:count].tolist()
        return var, [(months[losses[:, path].argmax()], path) for path in nearest]
