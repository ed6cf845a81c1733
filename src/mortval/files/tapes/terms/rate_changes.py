"""When a tape's rates are set again, and on what terms."""

from functools import partial

import numpy as np
import pyarrow as pa

from mortval.contracts.tape.loans import USUAL, RateChanges
from mortval.core.arrays import Bools, Floats
from mortval.files.tapes import words
from mortval.files.tapes.cells import matches
from mortval.files.tapes.terms.columns import AGES, Columns, coalesce, positive, whole

_FIX_ENDS = ("remaining_fix", "fixed_until", "fixed_for")
_OTHER_COLUMNS = (
    *("rate_type", "product", "index", "has_steps", "next_reset", "months_to_reset", "margin"),
    *("reversion_margin", "floor", "cap"),
)
_FIXED, _VARIABLE, _ADJUSTABLE, _HYBRID, _RESETTING, _OTHER = range(len(words.RATE_TYPES))
_ADJUSTABLE_PRODUCT = r"(^|[^a-z])(arm|adjustable|hybrid)($|[^a-z])"
_SHORT_INDEX = r"prime|sofr|[lei]ibor|euribor|sonia|estr|saron|cofi|mta|cmt|base rate|\bbbr\b"
_LARGEST_RISE = 0.06  # that a lifetime cap is taken to be
_UNQUOTED = "(?i)variable|floating"


def rate_changes(
    columns: Columns, rate: Floats, remaining: Floats, age: Floats
) -> tuple[RateChanges | None, dict[str, Floats]]:
    """The loans' fixes and variable rates, or None if all are fixed to the end; and any resets."""
    cells = columns.cells
    if not (columns.has(*_FIX_ENDS, *_OTHER_COLUMNS) or np.isnan(rate).any()):
        return None, {}
    kind = cells.parsed("rate_type", words.parse_rate_type)
    is_open = (kind <= _VARIABLE) & (kind != _FIXED)
    kind[is_open & cells.matching("product", _ADJUSTABLE_PRODUCT)] = _ADJUSTABLE
    kind[(kind < 0) & ~cells.filled("margin") & cells.matching("index", _SHORT_INDEX)] = _ADJUSTABLE
    fix_left = _fix_left(columns, age)
    reset = positive(columns.until("next_reset", columns.months("months_to_reset")))
    left = np.where(fix_left > 0, fix_left, coalesce(reset, fix_left))
    margin, floor, cap = _margin_and_limits(columns, kind, rate, is_first_rate=~(fix_left <= 0))
    says_variable = np.isnan(rate)
    says_variable[says_variable] = matches(cells["rate"].filter(pa.array(says_variable)), _UNQUOTED)
    said = says_variable | ((kind >= _VARIABLE) & (kind <= _HYBRID))
    variable = said | _is_implied(columns, (kind == -1) & ~said, (margin, floor, cap), left)
    has_margin, unquoted = ~np.isnan(margin), says_variable | ~cells.filled("rate")
    cells.check("rate", unquoted & ~(variable & ~(left > 0)), "'{}' is not a rate; write 5.25%")
    no_margin = "is missing, and a variable rate needs one; give it, even if it is 0"
    cells.check("margin", unquoted & ~has_margin, no_margin)
    floating = has_margin & (variable | (left < remaining))
    fix = next((name for name in _FIX_ENDS if name in cells), "rate")
    has_ended = ~floating & ~variable & (left < 1)
    if fix not in cells.header.optional:
        ended = "{} means that the fix has ended; give the new fix, or a margin"
        cells.check(fix, has_ended, ended)
    cells.check("cap", floating & (cap < floor), "{} is below the floor")
    # With no margin, a rate that is set again is worth the balance then: at once, if it floats.
    is_set_now = has_ended | (~has_margin & ((kind == _VARIABLE) | (left < 1)))
    otherwise = np.select([floating, is_set_now], [0.0, 1.0], remaining)
    fixed = np.where(left > 0, np.minimum(left, remaining), otherwise)
    above = floating & (fixed == 0) & (rate > cap + 1e-9)
    cells.check("cap", above, "{} is below the loan's rate; give the highest rate, not a rise")
    needs_date = (kind >= _ADJUSTABLE) & (kind < _OTHER) & np.isnan(left)
    columns.lacking["margin"] = variable & ~has_margin
    columns.lacking["next_reset"] = needs_date | (has_ended & (remaining > 1))
    columns.lacking["rate_type"] = (kind == _OTHER) | columns.flagged("has_steps")
    if not (fixed < remaining)[cells.sound()].any():
        return None, {}
    floating &= fixed < remaining
    resets = _resets(columns, floating & ~unquoted, is_first=~(fix_left <= 0))
    if resets:  # a rate that is set from time to time is known for a month at least
        is_adjustable = (resets["reset_every"] > 1) | np.isfinite(resets["periodic_cap"])
        fixed = np.where(is_adjustable, np.maximum(fixed, 1), fixed)
        floating &= fixed < remaining
        resets = {
            name: np.where(floating & (fixed > 0), x, USUAL[name]) for name, x in resets.items()
        }
    layout = cells.header.layout
    if (columns.terms.margin_over or (layout and layout.margin_over)) == "curve":
        resets["over_curve"] = floating.astype(float)
    changes = RateChanges(
        fixed=whole(fixed),
        end=whole(np.where(floating, remaining, fixed)),
        quoted=~unquoted,
        margin=np.where(floating, np.nan_to_num(margin), 0.0),
        floor=np.where(floating & ~np.isnan(floor), floor, -np.inf),
        cap=np.where(floating & ~np.isnan(cap), cap, np.inf),
    )
    return changes, resets


def _fix_left(columns: Columns, age: Floats) -> Floats:
    """The months left of each loan's fix; NaN where the tape gives no end to it."""
    left, period = columns.months("remaining_fix"), positive(columns.months("fixed_for"))
    if (period > 0).any() and not columns.has(*AGES, "term"):
        message = (
            "counts from each loan's start, which is taken as today because the tape has no ages"
        )
        columns.cells.warn(message, "fixed_for")
    return coalesce(columns.until("fixed_until", left), period - age)


def _margin_and_limits(
    columns: Columns, kind: Floats, rate: Floats, is_first_rate: Bools
) -> tuple[Floats, Floats, Floats]:
    read = columns.rates.read
    margin, floor, cap = read("margin"), read("floor"), read("cap")
    cap[cap == 0] = np.nan
    if columns.cells.header.layout:  # some repeat a fixed rate as its margin
        is_fixed_now = (kind >= 0) & (kind != _VARIABLE) & (kind != _ADJUSTABLE)
        margin[(margin == rate) & is_fixed_now] = np.nan
    if columns.has("reversion_margin"):
        later = read("reversion_margin")
        margin = np.where(kind == _VARIABLE, coalesce(margin, later), coalesce(later, margin))
    margin[kind == _RESETTING] = np.nan  # the next fix is at the market's rate
    if columns.has("lifetime_cap"):
        first = coalesce(read("original_rate"), np.where(is_first_rate, rate, np.nan))
        # Some tapes give the ceiling itself, which no rise is as large as.
        life = positive(read("lifetime_cap"))
        is_ceiling = (life > _LARGEST_RISE) & (life >= rate)
        cap = coalesce(
            cap, np.where(np.isnan(margin), np.nan, np.where(is_ceiling, life, first + life))
        )
    return margin, floor, cap


def _is_implied(
    columns: Columns, unsaid: Bools, terms: tuple[Floats, Floats, Floats], left: Floats
) -> Bools:
    """Whether each loan of no stated kind is variable by its terms."""
    cells, (margin, floor, cap) = columns.cells, terms
    has_terms = (np.abs(margin) > 0) | (floor > 0) | ~np.isnan(cap)
    has_terms |= ~np.isnan(margin) & ~cells.filled("rate")
    implied: Bools = unsaid & has_terms & np.isnan(left)
    if len(rows := np.flatnonzero(implied & cells.filled("rate") & ~np.isnan(margin))):
        cells.warn(
            f"loans with a margin and no fix are taken as variable ({len(rows):,} of them); "
            "a rate_type column can say otherwise",
            "margin",
            rows[0],
        )
    return implied


def _resets(columns: Columns, floating: Bools, is_first: Bools) -> dict[str, Floats]:
    """How often the rates are set, and the caps on the next reset and on later ones."""
    if not columns.has("reset_every", "initial_cap", "periodic_cap"):
        return {}
    in_years = columns.cells.unit("reset_every") == "years"
    every = columns.parsed("reset_every", partial(words.parse_interval, in_years=in_years))
    first, later = (positive(columns.rates.read(name)) for name in ("initial_cap", "periodic_cap"))
    first = coalesce(np.where(is_first, first, np.nan), later)
    terms = {"reset_every": positive(every), "initial_cap": first, "periodic_cap": later}
    return {name: np.where(floating & (x > 0), x, USUAL[name]) for name, x in terms.items()}
