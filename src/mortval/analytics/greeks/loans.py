"""`greeks` for a loan, its parts, a deposit or a tape."""

from collections.abc import Collection
from functools import cache

from mortval.analytics.greeks.option import from_tree_nodes
from mortval.analytics.greeks.settings import GreeksOptions
from mortval.analytics.greeks.summary import single_greeks
from mortval.analytics.tables.by_loan import Amounts, group_sums, groups_table, loans_table
from mortval.contracts.tape.tape import Tape
from mortval.core.arrays import Floats
from mortval.core.result import Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.positions.bumps import Bumps
from mortval.positions.loans import LoanPosition, loan_position
from mortval.positions.sensitivities import sensitivities
from mortval.pricing.scenario import BASE, Scenario


def loans_greeks(loaded: LoadedDeal, workers: Workers, options: GreeksOptions) -> Result:
    """The sensitivities of all the loans together, and of each loan and group on a tape."""
    position = loan_position(loaded, workers, only_bumped_by=options.bump)

    def tables(bumps: Bumps, wanted: Collection[str]) -> dict[str, Table]:
        return _tape_tables(loaded.tape, position, bumps, wanted) if loaded.tape else {}

    return single_greeks(loaded, position, workers, options, tables, from_tree_nodes(position))


def _tape_tables(
    tape: Tape, position: LoanPosition, bumps: Bumps, wanted: Collection[str]
) -> dict[str, Table]:
    balances = tape.balances

    @cache
    def value(scenario: Scenario) -> Floats:
        return position.holding.by_row(position.value(scenario).by_part) * balances

    def of_groups(sums: Amounts) -> dict[str, Floats]:
        return {**sums, **sensitivities(lambda each: group_sums(tape, value(each)), bumps, wanted)}

    amounts = {"balance": balances, "value": value(BASE)}
    loans = loans_table(tape, amounts | sensitivities(value, bumps, wanted))
    return {"loans": loans, **groups_table(tape, amounts, of_groups)}
