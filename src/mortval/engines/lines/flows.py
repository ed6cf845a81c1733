"""What a summary line pays on each path of a rate projection."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortval.behaviour.empirical import RateDriven
from mortval.contracts.schedule.amortisation import FORMS
from mortval.contracts.schedule.schedule import Schedule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats, Ints
from mortval.engines.cashflows.flows import Flows
from mortval.engines.cashflows.projection import fixed_speed_flows, rate_driven_flows
from mortval.engines.lines.line import ResolvedLine, TermRun
from mortval.engines.lines.rate_projection import RateProjection, todays_forwards


class LineCashflows(NamedTuple):
    """A run's cash and balances, per 1 lent. They broadcast to [period, term, path]."""

    run: TermRun
    months: Ints  # when each payment falls: [period, term]
    cash: Floats
    owed: Floats  # after each payment

    def values(self, discount: Floats) -> Floats:
        """Each term's value, [term, path], net of what a renewal lends.

        Values are per 1 of today's amount. `discount` is by [month, path].
        """
        found = np.empty((len(self.run.starts), discount.shape[1]))
        gaps = np.diff(self.months[:2, 0])
        first, step = self.months[0], int(gaps[0]) if len(gaps) else 1
        if len(self.months) < len(found):
            np.einsum("ktp,ktp->tp", self._whole(discount), discount[self.months], out=found)
        else:  # a slice of the discount factors needs no copy
            for term, cash in enumerate(self._whole(discount).swapaxes(0, 1)):
                paid = discount[first[term] : self.months[-1, term] + 1 : step]
                np.einsum("kp,kp->p", cash, paid, out=found[term])
        if self.run.starts[0]:
            found -= discount[self.run.starts]
        found *= self.run.sizes[:, None]
        return found

    def _whole(self, discount: Floats) -> Floats:
        return np.broadcast_to(self.cash, (*self.months.shape, discount.shape[1]))


def payment_months(line: ResolvedLine, run: TermRun) -> Ints:
    """The months from a term's start to each of its payments, counted back from its end."""
    return np.arange(run.length, 0, -line.every)[::-1]


def run_schedule(line: ResolvedLine, run: TermRun, projection: RateProjection) -> Schedule:
    """A run's schedule per 1 lent, with a column for each term and path, or one that serves all."""
    ends, is_first = payment_months(line, run), not run.starts[0]
    rates, accruals = _rates(line, run, ends, projection), np.diff(ends, prepend=0) / 12
    overhang = line.overhang / 12 if is_first else 0.0
    accruals[-1] += overhang
    left = np.arange(len(ends), -1.0, -1)[:, None]
    form = FORMS[line.repayment]
    if line.run_off:
        balances = np.array(line.run_off)[np.append(0, ends), None]
    elif form.level:
        kept = (1 - form.share_due(rates * (line.every / 12), left[:-1])) * np.sign(left[1:])
        balances = np.vstack((np.ones_like(kept[:1]), kept.cumprod(axis=0)))
    else:  # the rates play no part
        balances = form.outstanding(np.zeros(1), left[0], len(ends))
    times = ends / 12
    times[-1] += overhang
    return Schedule(
        timeline=Timeline(times, 12 // line.every, ends[0] / line.every),
        balances=balances,
        interest=rates * (balances[:-1] * accruals[:, None]),
        fees=np.full((len(ends), 1), line.fee),
        redeemable=left[1:] > 0,
        age=np.array([max(line.term - run.length, 0) // line.every]),
        rates=rates,
        level_payment=np.array([form.level]),
    )


def _rates(line: ResolvedLine, run: TermRun, ends: Ints, projection: RateProjection) -> Floats:
    """The yearly rate paid: [period, term and path]. A row or a column of one serves all."""
    is_first, reset = not run.starts[0], min(line.reset or run.length, run.length)
    if is_first and reset == run.length:
        return np.array([[line.first_rate]])
    settings = np.append(0, np.arange(run.length - reset, 0, -reset)[::-1])
    rates = np.empty((len(settings), len(run.starts), projection.curves.columns))
    opening = int(settings[1]) if len(settings) > 1 else run.length
    rates[0] = line.first_rate if is_first else line.new_rates(projection, run.starts, opening)
    if len(settings) > 1:
        later = line.new_rates(projection, np.add.outer(run.starts, settings[1:]).ravel(), reset)
        rates[1:] = later.reshape(len(run.starts), len(settings) - 1, -1).swapaxes(0, 1)
    by_setting = rates.reshape(len(settings), -1)
    if len(settings) in (1, len(ends)):
        return by_setting
    return by_setting[np.searchsorted(settings, ends) - 1]


def _incentives(
    line: ResolvedLine, model: RateDriven, run: TermRun, ends: Ints, projection: RateProjection
) -> Floats:
    """The prepayment model's signal, from the rate for a new contract: [period, term and path]."""
    first, curve = 0 if model.averages else int(run.starts[0]), projection.curves.curve

    def rates_on(source: RateProjection, months: Ints) -> Floats:
        if "refinance" in model.model_fields_set:
            rates = source.zero_rates(months, model.refinance.tenor) + model.refinance.spread
        else:
            rates = line.new_rates(source, months)
        return -rates if line.is_deposit else rates

    def shifts_in(months: Ints) -> Floats:
        assert curve.unshifted is not None
        last = int(months[-1])
        now, before = (
            rates_on(todays_forwards(each, projection.spread, last, last + line.look_ahead), months)
            for each in (curve, curve.unshifted)
        )
        return now - before

    rates, shifts = model.refinance.seen(
        np.arange(first, run.starts[-1] + run.length + 1),
        partial(rates_on, projection),
        shifts_in if curve.unshifted and model.remembers_rates else None,
    )
    starts = (run.starts - first).tolist()
    return np.hstack([model.signal(rates, start + ends, start, shifts) for start in starts])


def run_flows(line: ResolvedLine, run: TermRun, projection: RateProjection) -> Flows:
    """A run's flows with prepayment, per 1 lent: [period, term and path]."""
    schedule, model = run_schedule(line, run, projection), line.prepayment
    if later := model.multiplier_by_month:  # it counts from today, and not from the term's start
        gone = min(max(int(run.starts[0]), 0), len(later) - 1)
        model = model.model_copy(update={"multiplier_by_month": later[gone:]})
    if not isinstance(model, RateDriven):
        return fixed_speed_flows(schedule, model)
    ends, rates = payment_months(line, run), schedule.rates
    if len(rates) > 1:  # customers compare the rate that is in force after the payment
        rates = np.vstack((rates[1:], rates[-1:]))
    # A depositor gains from leaving where a borrower gains from staying.
    schedule = replace(schedule, rates=-rates if line.is_deposit else rates)
    seasons = (line.month + run.starts[0] + ends) % 12
    return rate_driven_flows(
        schedule, model, _incentives(line, model, run, ends, projection), seasons
    )


def project_run(line: ResolvedLine, run: TermRun, projection: RateProjection) -> LineCashflows:
    """A run's cash and balances. Cash at a maturity between months is carried to the nearest."""
    if line.prepayment.type == "none":
        schedule = run_schedule(line, run, projection)
        cash, owed = schedule.interest, schedule.balances[1:]
        cash += schedule.principal
    else:
        flows = run_flows(line, run, projection)
        cash, owed = flows.interest + flows.scheduled_principal, flows.closing_balance
        cash += flows.prepayment * (1 + line.fee) if line.fee else flows.prepayment
    if line.overhang and not run.starts[0]:
        cash = np.broadcast_to(cash, (len(cash), projection.curves.columns)).copy()
        cash[-1] *= _carry(line, projection)

    def by_term(amounts: Floats) -> Floats:
        terms = len(run.starts) if amounts.shape[1] > 1 else 1
        return amounts.reshape(len(amounts), terms, -1)

    months = payment_months(line, run)[:, None] + run.starts
    return LineCashflows(run, months, by_term(cash), by_term(owed))


def _carry(line: ResolvedLine, projection: RateProjection) -> Floats:
    """What 1 at maturity is worth as the first term ends, by path, at that last month's rate."""
    times = (line.first_term + np.array([-1.0, 0.0, line.overhang])) / 12
    before, end, maturity = projection.curves.curve.integrated_rate(times)
    excess = projection.zero_rates(np.array([line.first_term - 1]), 1 / 12)[0] / 12 - (end - before)
    carry: Floats = np.exp(end - maturity - excess * line.overhang)
    return carry


def line_values(
    lines: Sequence[ResolvedLine], projection: RateProjection, discount: Floats
) -> Floats:
    """Each line's value per 1 of today's amount, [line, path], by `discount`, [month, path]."""
    values = np.zeros((len(lines), discount.shape[1]))
    for total, line in zip(values, lines, strict=True):
        for run in line.runs():
            total += project_run(line, run, projection).values(discount).sum(axis=0)
    return values
