"""Columns of rates. Whether bare numbers are percents or fractions is decided for a column."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mortval.core.arrays import Bools, Floats
from mortval.core.terms import parse_charge
from mortval.core.units import BARE_RATE_LIMIT, parse_number, show_rate
from mortval.files.tapes.amounts import as_floats
from mortval.files.tapes.cells import Cells, flags, matches
from mortval.files.tapes.sources.source import Texts

_NUMBER = r"[+-]?(\d{1,9}(\.\d*)?|\.\d+)([eE][+-]?\d\d?)?"
_PER_ONE = {"fraction": 1.0, "percent": 100.0, "bp": 10_000.0}
# Bare numbers from 1 are surely percents, and those below 0.1 nearly always fractions. Between
# them 0.45 is a usual rate either way: 0.45% in Japan, and 45% in Turkey.
_SURELY_PERCENT, _SURELY_FRACTION, _USUAL_FRACTION = 1.0, 0.1, 0.15
_RANGES = {"rate": (-0.1, 1.0), "margin": (-0.2, 0.2), "floor": (-0.5, 1.0), "cap": (-0.5, 2.0)}
_RANGES |= dict.fromkeys(("net_rate", "original_rate"), _RANGES["rate"])
_RANGES |= dict.fromkeys(("initial_cap", "periodic_cap", "lifetime_cap"), (0.0, 0.5))
_RANGES |= {"reversion_margin": _RANGES["margin"], "servicing_fee": (0.0, 0.05)}
_ASK = "pass --tape unit=percent or --tape unit=fraction"


def _shown_unit(sizes: Floats) -> str | None:
    """The unit, percent or fraction, that most of a column's bare numbers show; None if unclear."""
    percents, fractions = (sizes >= _SURELY_PERCENT).sum(), (sizes < _SURELY_FRACTION).sum()
    if percents > fractions:
        return "percent"
    is_low = np.median(sizes) < _USUAL_FRACTION
    return "fraction" if is_low and (fractions > percents or not percents) else None


def _numbers_and_units(texts: Texts) -> tuple[Floats, Bools, Bools]:
    """Each cell's number, or NaN; and whether it is marked as a percent, or in basis points."""
    with suppress(pa.ArrowInvalid):  # most tapes hold bare numbers alone
        numbers = as_floats(texts, flags(pc.not_equal(texts, "")))
        unmarked = np.zeros(len(texts), bool)
        return np.where(np.isfinite(numbers), numbers, np.nan), unmarked, unmarked
    coded = texts.dictionary_encode()
    spellings, rows = pc.ascii_lower(coded.dictionary), coded.indices.to_numpy()
    digits = pc.replace_substring_regex(spellings, r"[\s\p{Zs}]*(%( ?p\.?a\.?)?|bps?)$", "")
    digits = pc.replace_substring(pc.replace_substring(digits, ",", "."), "\u2212", "-")
    is_percent, is_bp = (flags(pc.match_substring(spellings, s))[rows] for s in ("%", "bp"))
    return as_floats(digits, matches(digits, _NUMBER))[rows], is_percent, is_bp


@dataclass
class RateReader:
    """A reader of one tape's rate columns. The loan's rate comes first, and guides the others."""

    cells: Cells
    stated: str | None
    unit: str | None = None  # of the bare numbers in the loan's rate

    def read(self, name: str) -> Floats:
        """A column's rates as fractions [row]; NaN where a cell is empty or bad."""
        return self.cells.leniently(name, self._read)

    def _read(self, name: str) -> Floats:
        cells = self.cells
        if name not in cells:
            return np.full(len(cells), np.nan)
        texts = cells[name] if name == "rate" else cells.optional_column(name)
        numbers, is_percent, is_bp = _numbers_and_units(texts)
        is_bare = ~is_percent & ~is_bp & (np.abs(numbers) > 0)
        unit = self._unit(name, np.abs(np.where(is_bare, numbers, np.nan)))
        per_one = np.select([is_percent, is_bp], [100.0, 10_000.0], _PER_ONE[unit])
        # Rounding makes 4.58 exactly the float 0.0458, whichever way it was written.
        rates: Floats = np.round(numbers / per_one, 14)

        unread = np.isnan(rates) & flags(pc.not_equal(texts, ""))
        if name == "rate" and unread.any():
            unread &= ~matches(texts, "(?i)variable|floating")
        cells.fault(name, unread, "'{}' is not a rate; write it like 5.25%")
        low, high = _RANGES[name]
        span = f"{{}} is outside the range {show_rate(low)} to {show_rate(high)}"
        cells.check(name, (rates < low) | (rates > high), span)
        return rates

    def _unit(self, name: str, sizes: Floats) -> str:
        """The unit of a column's bare numbers. `sizes` holds their magnitudes, NaN elsewhere."""
        cells, bare = self.cells, sizes[~np.isnan(sizes)]
        if not len(bare):
            return "fraction"
        unit = "bp" if cells.unit(name) == "bp" else self.stated
        if unit is None:
            shown = _shown_unit(bare)
            # A heading's % is no proof, as an export may write a cell that shows 4% as 0.04.
            unit = shown or self.unit or ("percent" if cells.unit(name) == "percent" else None)
            if unit is None or (unit, self.unit) == ("fraction", "percent"):
                row = int(np.flatnonzero(sizes > 0)[0])
                size = sizes[row]
                message = f"{size:g} could mean {size:g}% or {100 * size:g}%; {_ASK}"
                raise cells.error(message, name, row)
            self._mark_strays(name, unit, sizes)
        if name == "rate":
            self.unit = unit
        elif unit != self.unit:
            cells.notes.append(f"{name} in {unit}")
        return unit

    def _mark_strays(self, name: str, unit: str, sizes: Floats) -> None:
        """Mark as bad the rows whose bare number looks to be in another unit than the column."""
        if unit == "fraction":
            message = "{0} is among fractions; for a percentage write {0}%"
            self.cells.fault(name, sizes > BARE_RATE_LIMIT, message)
        elif np.nanmedian(sizes) >= _SURELY_PERCENT:
            message = "{0} looks like a fraction among percents; if it is {0}%, write that"
            self.cells.fault(name, sizes < _SURELY_FRACTION, message)

    def fee_step(self, text: str) -> float:
        """A fee scale's bare step as a fraction. It is read as a percent where the rates are."""
        unit = self.stated or self.cells.unit("redemption_fee") or self.unit
        if unit != "percent":
            return parse_charge(text)
        if not self.stated and 0 < parse_number(text) < _SURELY_FRACTION:
            raise ValueError(f"{text} could be a percent or a fraction; write it with a % sign")
        return parse_charge(f"{text}%")
