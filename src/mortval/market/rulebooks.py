"""What the Basel Committee, the EU and the UK each lay down for the outlier tests.

docs/reference/regulatory-tests.md says how far each figure could be checked against its text.
"""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from mortval.core.arrays import Floats

OUTLIER_SHARE = 0.15  # of Tier 1 capital, for economic value
_NARROW_BAND = ("EUR", "DKK")  # held together within ERM II
_NARROW_BAND_WEIGHT = 0.8

# The lowest shocked rate overnight, and its rise for each year of tenor, up to zero.
FLOORS = {"eu": (-0.015, 0.0003), "uk": (-0.01, 0.0005)}


class Rulebook(NamedTuple):
    """One supervisor's rules."""

    citation: str
    recalibrated: date | None  # the day from which the sizes of 2026 apply
    floor: str | None
    gain_weight: float  # of a gain in one currency, against losses in others
    income_share: float | None = None  # of Tier 1 capital: the most that income may fall
    deposit_life: float | None = None  # years: the longest average for deposits with no maturity
    loss_sign: int = -1  # in its disclosure table
    has_narrow_band: bool = False

    def sizes_on(self, day: date | None) -> str:
        """The year of the sizes in force on a day; with no day, the latest."""
        return "2026" if self.recalibrated and (day or date.max) >= self.recalibrated else "2016"

    def total(self, changes: Mapping[str, Floats]) -> Floats:
        """Changes by currency, each by scenario, added up. A loss is negative.

        One currency's change stands as it is, gain or loss.
        """
        if len(changes) == 1:
            return next(iter(changes.values()))
        counted = {}
        for currency, change in changes.items():
            gain = self.gain_weight * change
            if self.has_narrow_band and currency in _NARROW_BAND:
                others = sum(changes.get(x, 0.0) for x in _NARROW_BAND if x != currency)
                gain = np.minimum(_NARROW_BAND_WEIGHT * change, np.maximum(-others, gain))
            counted[currency] = np.where(change > 0, gain, change)
        return np.asarray(sum(counted.values()))


RULEBOOKS = {
    "basel": Rulebook("Basel Framework, SRP31", date(2026, 1, 1), None, 0.0, loss_sign=1),
    "eu": Rulebook("Delegated Regulation (EU) 2024/856", None, "eu", 0.5, 0.05, 5.0, -1, True),
    "uk": Rulebook("PRA Rulebook, ICAA 9, and SS31/15", date(2026, 7, 1), "uk", 0.5, None, 5.0),
}
