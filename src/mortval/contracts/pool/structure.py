"""A pool's tranches, resolved to places in the order of payment.

A place is one tranche, or neighbours that are repaid pro rata. Only places have balances of their
own: every tranche's face, an IO's too, is a fixed mix of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import cast

import numpy as np

from mortval.contracts.pool.face_amount import adds_up
from mortval.contracts.pool.planned import PlannedBalances
from mortval.contracts.pool.tranche import Tranche
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats
from mortval.core.errors import Problem, input_error, raise_any
from mortval.core.units import show_rate

_PRO_RATA_TYPES = ("pro-rata", "floater", "inverse-floater")


@dataclass(frozen=True)
class Place:
    """Tranches that take principal and losses together."""

    members: tuple[int, ...]  # indices among the tranches
    balance: float
    # If it is a PAC or a TAC: the low and high PSA speeds, or else the balances of its prospectus.
    plan: tuple[float, ...] | PlannedBalances | None
    accrues: bool  # whether it is an accrual (Z) tranche
    lockout: int = 0  # the months for which it gets principal only if nobody else can take it
    directs_to: tuple[int, ...] = ()  # the places that its accretion repays; none if it is shared


@dataclass(frozen=True, eq=False)
class Structure:
    """A pool's waterfall: its tranches and their places, each from the most senior down."""

    tranches: tuple[Tranche, ...]
    places: tuple[Place, ...]
    faces: Floats  # face or notional, per 1 of the place's balance: [tranche, place]
    targets: Floats  # the balance that each PAC is due to be paid down to: [period, PAC]
    net_coupon: float | None = None  # the pool's, if it never changes

    @property
    def balances(self) -> Floats:
        """Today's balances in currency: [place]."""
        return np.array([place.balance for place in self.places])

    @property
    def pacs(self) -> list[int]:
        """The indices of the places that are PACs."""
        return [number for number, place in enumerate(self.places) if place.plan]

    @property
    def queues(self) -> list[list[int]]:
        """The places that take principal beyond the PACs' schedules, in groups in order of turn.

        Those that are not PACs come first, then the PACs band by band, from the last listed.
        """
        others = [number for number, place in enumerate(self.places) if not place.plan]
        bands = groupby(self.pacs, lambda number: self.places[number].plan)
        return [others, *reversed([list(numbers) for _, numbers in bands])]


def structure_of(
    tranches: Sequence[Tranche],
    balance: float,
    principal_at: Callable[[float], Floats],
    paid: Timeline,
) -> Structure:
    """The waterfall of these tranches, on a pool of this balance that is `paid` at these times.

    `principal_at` gives the collateral's principal by month at a PSA speed.
    """
    sizes = [(each.current_face or balance) * each.has_principal for each in tranches]
    if not adds_up(total := sum(sizes), balance):
        gap = f"{abs(total - balance):,.2f} {'more' if total > balance else 'less'}"
        raise input_error(
            f"the balances add up to {total:,.2f}, which is {gap} than the pool's "
            f"{balance:,.2f}; make them equal"
        )
    sizes[int(np.argmax(sizes))] += balance - total
    places = _places(tranches, sizes)
    raise_any(_order_problems(tranches, places))
    faces = np.zeros((len(tranches), len(places)))
    for number, place in enumerate(places):
        faces[place.members, number] = [sizes[each] / place.balance for each in place.members]
    for number, tranche in enumerate(tranches):
        if not tranche.has_principal:
            named = [k for k, each in enumerate(tranches) if each.name in tranche.notional_of]
            followed = faces[named].sum(axis=0) if named else np.ones(len(places))
            today = sum(sizes[k] for k in named) or balance
            faces[number] = followed * (tranche.current_face or today) / today
    return Structure(tuple(tranches), places, faces, _pac_schedules(places, principal_at, paid))


def _members(tranches: Sequence[Tranche]) -> list[tuple[int, ...]]:
    """The indices of the tranches in each place."""

    def label(number: int) -> object:
        tranche = tranches[number]
        return tranche.group or (None if tranche.type in _PRO_RATA_TYPES else number)

    bonds = [number for number, each in enumerate(tranches) if each.has_principal]
    return [tuple(members) for _, members in groupby(bonds, label)]


def _places(tranches: Sequence[Tranche], sizes: list[float]) -> tuple[Place, ...]:
    places: list[Place] = []
    for members in _members(tranches):
        own = [tranches[each] for each in members]
        plans = {each.schedule or each.speeds for each in own} - {None}
        if len(plans) > 1 or (plans and any(each.type == "support" for each in own)):
            raise input_error(
                "a group with a PAC has one band, and no support", members[-1], "group"
            )
        if len({each.lockout for each in own}) > 1:
            raise input_error(
                "must be the same for all that are repaid together", members[-1], "lockout"
            )
        plan = next(iter(plans), None)
        if plan is None and own[0].is_planned:
            plan = places[-1].plan if places else None  # it may go on with the schedule above it
            if not isinstance(plan, PlannedBalances):
                key = "band" if own[0].type == "pac" else "speed"
                about = Tranche.model_fields[key].description
                raise input_error(f"is missing. {about} Or give its schedule", members[0], key)
        balance = sum(sizes[each] for each in members)
        places.append(Place(members, balance, plan, own[0].type == "accrual", own[0].lockout))
    return tuple(_with_accretion_directed(tranches, places))


def _with_accretion_directed(tranches: Sequence[Tranche], places: list[Place]) -> Iterator[Place]:
    """The places. A Z repays those that it names, or else the directed ones since the last Z."""
    numbers = {tranches[each].name: k for k, place in enumerate(places) for each in place.members}
    waiting: list[int] = []
    for number, place in enumerate(places):
        first = tranches[place.members[0]]
        waiting += [number] * (first.type == "accretion-directed")
        if place.accrues:
            named = [numbers[name] for name in first.accretion_to]
            place = replace(place, directs_to=tuple(dict.fromkeys(named or waiting)))
            waiting = [each for each in waiting if each not in place.directs_to]
        yield place
    if waiting:
        message = "has no accrual tranche below it to repay it; add one, or name it in accretion_to"
        raise input_error(message, places[waiting[0]].members[0], "type")


def _order_problems(tranches: Sequence[Tranche], places: Sequence[Place]) -> Iterator[Problem]:
    pacs = [place.members[0] for place in places if place.plan]
    groups: set[str | None] = set()
    for place in places:
        first, types = place.members[0], {tranches[each].type for each in place.members}
        if (group := tranches[first].group) and group in groups:
            yield Problem(f"list the tranches of group {group} together", (first, "group"))
        groups.add(group)
        if types == {"pro-rata"} and len(place.members) == 1:
            yield Problem("has no pro-rata neighbour to share with; add one", (first, "type"))
        if "support" in types and not pacs:
            yield Problem("there is no pac to support; add one, or remove this", (first, "type"))
        if pacs and first < pacs[-1] and not place.plan and "support" not in types:
            yield Problem("PACs are paid first, so list this tranche after them", (first,))
    if pacs and len(pacs) == len(places):
        yield Problem("needs another tranche to support it", (pacs[-1], "type"))
    residuals = [number for number, each in enumerate(tranches) if each.type == "residual"]
    if len(residuals) > 1:
        yield Problem("a deal has one residual; remove the others", (residuals[1], "type"))


def _pac_schedules(
    places: Sequence[Place], principal_at: Callable[[float], Floats], paid: Timeline
) -> Floats:
    """The scheduled balances of the PACs and TACs: [period, PAC].

    One with a band takes what both its ends pay and earlier PACs leave, until it is repaid.
    """
    pacs, months = [place for place in places if place.plan], len(paid.times)
    targets, taken = np.zeros((months, len(pacs))), np.zeros(months)
    for number, place in enumerate(pacs):
        if isinstance(place.plan, PlannedBalances):
            planned = place.plan.after_payments(months, paid.dates)
            alike = [each.balance for each in pacs if each.plan == place.plan]
            # Tranches that give one schedule share it in order, unless it is too small for that.
            is_shared = planned[0] > min(alike) * (1 + 1e-9)
            later = sum(x.balance for x in pacs[number + 1 :] if x.plan == place.plan) * is_shared
            targets[:, number] = np.clip(planned - later, 0.0, place.balance)
        else:
            targets[:, number] = _within_band(place, principal_at, taken)
        taken -= np.diff(targets[:, number], prepend=place.balance)
    return targets


def _within_band(place: Place, principal_at: Callable[[float], Floats], taken: Floats) -> Floats:
    low, high = cast(tuple[float, ...], place.plan)
    sure = np.maximum(np.minimum(principal_at(low), principal_at(high)) - taken, 0.0)
    sure[: place.lockout] = 0.0
    if place.balance > sure.sum() and not adds_up(sure.sum(), place.balance):
        raise input_error(
            f"from {show_rate(low)} to {show_rate(high)} PSA the pool can keep "
            f"{sure.sum():,.2f} of this PAC on schedule, not {place.balance:,.2f}; "
            "narrow the band, or move the difference to the support",
            place.members[0],
        )
    return np.asarray(np.maximum(place.balance - np.cumsum(sure), 0.0))
