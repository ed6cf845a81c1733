"""Choosing how each position is valued along the horizon paths."""

from typing import NamedTuple

from mortval.analytics.horizon.exact import FixedFlowValuer, LineValuer
from mortval.analytics.horizon.hedges import FloatingValuer, PutValuer, SumValuer
from mortval.analytics.horizon.lattice.valuer import LatticeValuer
from mortval.analytics.horizon.paths import HorizonValuer
from mortval.analytics.horizon.regression.holding import SimulatedHoldingValuer
from mortval.analytics.horizon.regression.lines import SimulatedLineValuer
from mortval.analytics.horizon.rep_lines import RepLines, rep_lines
from mortval.positions.book import BookPosition
from mortval.positions.hedges.position import HedgePosition
from mortval.positions.loans import LoanPosition
from mortval.positions.pool import PoolPosition
from mortval.positions.position import Position
from mortval.pricing.engine_choice import features_of, is_marked_on_lattice

# The most rep lines, by method. NumPy projects a loan many times as slowly as the kernel does.
_ON_LATTICE, _VARIABLE_ON_LATTICE, _COMPILED, _IN_NUMPY = 96, 24, 48, 12


class Effort(NamedTuple):
    """How many times the usual number to take, each a power of two."""

    nested_paths: int = 1
    rep_lines: int = 1


USUAL_EFFORT = Effort()


def line_valuers(
    book: BookPosition, horizon: int, effort: Effort
) -> list[tuple[list[int], HorizonValuer]]:
    """The valuers of a book's lines, each with its lines' places in the book."""
    lines, environment = book.line_group.lines, book.environment
    simulated = {k: line for k, line in lines.items() if line.follows_path}
    exact = {k: line for k, line in lines.items() if k not in simulated}
    valuers: list[tuple[list[int], HorizonValuer]] = []
    if exact:
        valuers.append(
            ([*exact], LineValuer([*exact.values()], environment.market.oas or 0.0, horizon))
        )
    if simulated:
        valuers.append(
            (
                [*simulated],
                SimulatedLineValuer(
                    [*simulated.values()],
                    environment,
                    horizon,
                    effort.nested_paths,
                    book.workers.jobs,
                ),
            )
        )
    return valuers


def position_valuer(
    position: Position, book: BookPosition, seed: int, effort: Effort
) -> tuple[HorizonValuer, RepLines]:
    """The valuer of one of a book's other positions, and the loans that it values one by one."""
    environment = book.environment
    if isinstance(position, HedgePosition):
        parts: list[tuple[float, HorizonValuer]] = []
        for notional, each in position.options:
            assert each.loan is not None
            if each.loan_weight:
                valuer, _ = position_valuer(each.loan, book, seed, effort)
                parts.append((notional * each.loan_weight, valuer))
            else:
                parts.append((notional, PutValuer(each.loan, -environment.market.spread)))
        cash = FixedFlowValuer(position.cash, -environment.market.spread)
        legs = (
            (-notional * (each.loan_weight or each.sign), each.floating)
            for notional, each in position.held
            if each.floating
        )
        floating = FloatingValuer(legs, cash.spread)
        return SumValuer([*parts, (1.0, cash), (1.0, floating)]), RepLines([])
    assert isinstance(position, LoanPosition | PoolPosition) and environment.model
    holding, prepayment = position.holding, position.prepayment
    needs = features_of(holding, prepayment, position.default)
    if not needs:
        spread = position.environment.market.spread - environment.market.spread + position.oas
        return FixedFlowValuer(position.expected_flows()[0], spread), RepLines([])
    if is_marked_on_lattice(holding, prepayment, position.default, environment.model):
        most = _VARIABLE_ON_LATTICE if holding.variable_loans else _ON_LATTICE
        sample = rep_lines(position, effort.rep_lines * most, book.workers)
        return LatticeValuer(position, environment, sample.loans), sample
    most = _COMPILED if prepayment.needs_paths and not holding.follows_rates else _IN_NUMPY
    sample = rep_lines(position, effort.rep_lines * most, book.workers)
    return SimulatedHoldingValuer(
        position, environment, sample.loans, seed, effort.nested_paths
    ), sample
