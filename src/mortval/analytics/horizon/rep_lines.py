"""Rep lines: a few of a tape's loans that stand for all of them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortval.contracts.schedule.schedule import Schedule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import InputError
from mortval.core.terms import Points
from mortval.core.work.workers import Workers
from mortval.market.shifted import parallel
from mortval.positions.loans import LoanPosition
from mortval.positions.pool import PoolPosition
from mortval.pricing.holding import Batch, Holding
from mortval.pricing.scenario import Scenario

# Differences that count alike in each of a loan's features.
_SCALES = np.array([0.005, 1.0, 0.01, 1.0])[:, None]


_MATCHED_SHIFT = 0.015  # of zero rates, to either side


class Sampling(NamedTuple):
    """What it takes to measure the error of a sample."""

    loans: LoanPosition  # in all the loans
    surplus: Floats  # by loan: how many times the position holds it, less how many the sample does
    share: float  # of the loans' balance that the position is

    def error(self, shift: Points) -> float:
        """The change in value under a shift that the sample misses, in currency."""
        changes = self.loans.value(Scenario(shift)).by_part - self.loans.value().by_part
        return self.share * float(self.surplus @ changes)


class RepLines(NamedTuple):
    """Loans, each with how many times it is held, that stand for all of a position's."""

    loans: list[tuple[Schedule, Floats]]
    note: str = ""  # for the method's name, if they are a sample
    sampling: Sampling | None = None


def rep_lines(position: LoanPosition | PoolPosition, most: int, workers: Workers) -> RepLines:
    """At most `most` of a position's loans, and how to measure their error if they are not all.

    Like loans are grouped, and a typical one of each group takes its balance. Those weights are
    then adjusted, so that the sample gains and loses what the whole does if rates shift.
    """
    holding = position.holding
    batches = (
        holding.pool.batches if holding.pool else [(x.schedule, x.held) for x in holding.batches]
    )
    held = np.concatenate([each for _, each in batches])
    if len(held) <= most or holding.parts:
        return RepLines(_on_its_dates(holding, batches))
    whole = position if isinstance(position, LoanPosition) else _collateral(position, workers)
    features = np.hstack([_features(make()) for make, _ in batches]) / _SCALES
    weights = _matched(_typical(features, _positive(held), most), held, whole)
    parts = np.split(weights, np.cumsum([len(each) for _, each in batches[:-1]], dtype=np.intp))
    chosen = [
        (partial(_some_of, make, np.flatnonzero(part).tolist()), part[part > 0])
        for (make, _), part in zip(batches, parts, strict=True)
        if part.any()
    ]
    sampling = Sampling(whole, held - weights, position.balance / whole.balance)
    return RepLines(
        _on_its_dates(holding, chosen), f", {np.count_nonzero(weights)} typical loans", sampling
    )


def _positive(held: Floats) -> Floats:
    """The same total without the negative weights that interpolation may give a few loans."""
    return held if held.min() >= 0 else held.clip(0) * (held.sum() / held.clip(0).sum())


def _some_of(make: Callable[[], Schedule], loans: list[int]) -> Schedule:
    return make().of_loans(loans)


def _on_its_dates(
    holding: Holding, batches: Sequence[tuple[Callable[[], Schedule], Floats]]
) -> list[tuple[Schedule, Floats]]:
    """The batches' schedules, on the holding's own dates if it is a pool."""
    if holding.pool:
        return list(replace(holding.pool, batches=batches).collateral())
    return [(make(), held) for make, held in batches]


def _collateral(position: PoolPosition, workers: Workers) -> LoanPosition:
    """The position in the loans behind a pool."""
    pool = position.pricer.pool
    batches = [Batch(make, np.zeros(len(held)), held) for make, held in pool.batches]
    timeline = Timeline.regular(len(pool.settlement.due.times), 12)
    environment = position.environment.with_market(price=None, oas=None)
    holding = Holding(
        batches, timeline, "monthly", pool.balance, variable_loans=position.holding.variable_loans
    )
    return LoanPosition(holding, position.prepayment, position.default, environment, workers)


def _typical(features: Floats, held: Floats, most: int) -> Floats:
    """Weights by loan, which give each group's whole balance to one loan near its centre."""
    weights = np.zeros(len(held))
    drift = np.zeros((len(features), 1))  # of the choices so far, which the next one offsets
    for group in sorted(_groups(features, held, most), key=len):
        errors = _centred(features, held, group) * held[group].sum()
        best = ((drift + errors) ** 2 + errors**2 / 4).sum(axis=0).argmin()
        weights[group[best]], drift = held[group].sum(), drift + errors[:, [best]]
    return weights


def _matched(weights: Floats, held: Floats, whole: LoanPosition) -> Floats:
    """The nearest weights, none below a fifth of what it was, that match the whole in shifts."""
    rows, today = [np.ones(len(held))], whole.value().by_part
    for size in (-_MATCHED_SHIFT, _MATCHED_SHIFT):
        with suppress(InputError):  # a lognormal model may have no rates so low
            rows.append(whole.value(Scenario(parallel(size))).by_part - today)
    figures, chosen = np.array(rows), np.flatnonzero(weights)
    root = np.sqrt(weights[chosen])
    steps = root * np.linalg.lstsq(figures[:, chosen] * root, figures @ (held - weights), 1e-6)[0]
    adjusted = weights.copy()
    adjusted[chosen] += steps * min(1.0, 0.8 / max((-steps / weights[chosen]).max(), 1e-12))
    return adjusted


def single_loans(schedule: Schedule, held: Floats) -> Iterator[tuple[Schedule, Floats]]:
    """Each loan's own schedule, as a deal of its own would give it, and how much is held."""
    for loan in range(len(held)):
        alone = schedule.of_loans([loan]) if len(held) > 1 else schedule
        yield (
            schedule.single_loan(loan) if schedule.floating_columns else alone,
            held[loan : loan + 1],
        )


def _features(schedule: Schedule) -> Floats:
    """The rate, root of the life in months, fee and root of the fix in months: [feature, loan]."""
    owed = np.maximum(schedule.balances[:-1], 0.0)
    months = owed.sum(axis=0)
    fee = (schedule.fees * owed)[:60].sum(axis=0) / owed[:60].sum(axis=0)
    fix = (
        np.minimum(schedule.floating_columns.known + 1, months)
        if schedule.floating_columns
        else months
    )
    return np.array([12 * schedule.interest[0] / owed[0], np.sqrt(months), fee, np.sqrt(fix)])


def _centred(features: Floats, held: Floats, group: Ints) -> Floats:
    """A group's features less their balance-weighted mean: [feature, loan]."""
    centred: Floats = (
        features[:, group] - (features[:, group] @ held[group] / held[group].sum())[:, None]
    )
    return centred


def _best_split(features: Floats, held: Floats, group: Ints) -> tuple[float, list[Ints]]:
    """The most variance that a cut in one feature removes from a group, and the two parts."""
    gain, parts = 0.0, [group]
    for values in _centred(features, held, group) if len(group) > 1 else ():
        order = np.argsort(values, kind="stable")
        weights = held[group[order]]
        below, above = np.cumsum(weights)[:-1], np.cumsum(weights[::-1])[-2::-1]
        gains = np.cumsum(weights * values[order])[:-1] ** 2 * (1 / below + 1 / above)
        if gains.max() > gain:
            gain, parts = float(gains.max()), np.split(group[order], [gains.argmax() + 1])
    return gain, parts


def _groups(features: Floats, held: Floats, most: int) -> list[Ints]:
    """At most `most` groups of like loans, by always splitting the group that gains most."""
    groups = [np.flatnonzero(held)]
    splits = [_best_split(features, held, groups[0])]
    while len(groups) < most and any(gain for gain, _ in splits):
        index = int(np.argmax([gain for gain, _ in splits]))
        groups[index : index + 1] = parts = splits[index][1]
        splits[index : index + 1] = [_best_split(features, held, part) for part in parts]
    return groups
