"""The repricing gap."""

from collections.abc import Sequence

import numpy as np

from mortval.core.result import Table
from mortval.core.units import show_period
from mortval.positions.book import BookPosition
from mortval.pricing.expected_flows import MONTH_TOLERANCE, ExpectedFlows

# The months at which the standardised framework's buckets end, past its overnight one.
BUCKET_ENDS = (1, 3, 6, 9, 12, 18, *range(24, 121, 12), 180, 240)
_ENDS = [show_period(months / 12) for months in BUCKET_ENDS]
BUCKET_NAMES = [f"to {_ENDS[0]}", *map("{} to {}".format, _ENDS, _ENDS[1:]), f"over {_ENDS[-1]}"]


def gap_table(book: BookPosition, expected: Sequence[ExpectedFlows], exchange_rate: float) -> Table:
    """The repricing gap: today's balances, by when they are repaid or their rate is next set."""
    sums = np.zeros((2, len(BUCKET_ENDS) + 1))
    for weight, is_hedge, flows in zip(
        (exchange_rate * book.weights).tolist(), book.is_hedge, expected, strict=True
    ):
        buckets = np.searchsorted(np.add(BUCKET_ENDS, MONTH_TOLERANCE), 12 * flows.times)
        amounts = abs(weight) * np.bincount(buckets, flows.repricing, sums.shape[1])
        if is_hedge:  # a leg that is received counts as an asset
            sums += np.maximum(np.outer([weight, -weight], amounts) / abs(weight), 0.0)
        else:
            sums[int(weight < 0)] += amounts
    count = int(np.append(0, np.flatnonzero(sums.any(axis=0)))[-1]) + 1
    assets, liabilities = sums[:, :count]
    return Table(
        {
            "bucket": BUCKET_NAMES[:count],
            "assets": assets,
            "liabilities": liabilities,
            "gap": assets - liabilities,
            "cumulative_gap": np.cumsum(assets - liabilities),
        }
    )
