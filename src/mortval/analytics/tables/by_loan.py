"""A tape's results loan by loan and group by group, laid out alike for every command."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.result import Column, Table
from mortval.pricing.holding import Holding

if TYPE_CHECKING:
    from mortval.contracts.tape.tape import Tape

Amounts: TypeAlias = Mapping[str, Floats]


def join_batches(parts: Sequence[Mapping[str, Column]]) -> dict[str, Floats]:
    """The batches' columns joined end to end, with a row for each distinct loan."""
    return {
        name: np.concatenate([np.asarray(part[name], float) for part in parts]) for name in parts[0]
    }


def columns_by_row(holding: Holding, parts: Sequence[Mapping[str, Column]]) -> dict[str, Floats]:
    """The batches' columns, with a figure for each row of the tape."""
    exact = join_batches(parts)
    return dict(zip(exact, holding.by_row(np.array(list(exact.values()))), strict=True))


def loans_table(tape: "Tape", columns: Mapping[str, Column]) -> Table:
    """The `loans` table: the id, any carried columns, and these, in the tape's order."""
    return Table({"id": tape.ids, **without_name_clashes(tape.extras, {"id", *columns}), **columns})


def group_sums(tape: "Tape", amounts: Floats) -> Floats:
    """Each group's sum of amounts that are by row of the tape."""
    assert tape.groups is not None
    return np.bincount(tape.groups.index, amounts).astype(float)


def groups_table(
    tape: "Tape", amounts: Amounts, figures: Callable[[Amounts], Mapping[str, Column]]
) -> dict[str, Table]:
    """The `groups` table, if it was asked for. `figures` is given each group's sums."""
    if (groups := tape.groups) is None:
        return {}
    sums = {name: group_sums(tape, each) for name, each in amounts.items()}
    strata = tape.strata(groups.index)
    columns = {"loans": strata.pop("loans"), **figures(sums), **strata}
    return {"groups": Table({**without_name_clashes(groups.labels, set(columns)), **columns})}


def without_name_clashes(
    carried: Mapping[str, Sequence[str]], taken: set[str]
) -> dict[str, Sequence[str]]:
    """A tape's columns, with `tape_` before any name that a result has too."""
    taken = {*taken, "name"}
    return {f"tape_{name}" if name in taken else name: each for name, each in carried.items()}
