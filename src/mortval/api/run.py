"""Reading a deal, running a command on it, and giving each problem its file and line."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mortval.calibration.on_load import calibrate_on_load
from mortval.core.errors import InputError, Problem
from mortval.core.result import Result, cells
from mortval.core.work.workers import Workers
from mortval.deal.deal import CONTRACT_KEYS, LoadedDeal
from mortval.files.deal_file import DealReader, DealSource, Requirements
from mortval.files.market_files import is_yaml
from mortval.files.overrides import Overrides
from mortval.files.provenance import encoding_warnings, fingerprints, resolved_deal, stated_inputs
from mortval.files.wrong_kind import not_a_deal

if TYPE_CHECKING:
    from mortval.contracts.tape.tape import Tape


@dataclass(frozen=True)
class Command:
    """A calculation for any deal, with what it requires. It pickles, to reach other processes."""

    name: str
    requirements: Requirements
    answer: Callable[[LoadedDeal, Workers], Result]
    takes_market_files: bool = False  # whether a search of folders keeps curves and models
    # Whether it does the fitting: it gets its deal unfitted, and takes a table of rates for one.
    fits: bool = False
    by_position: bool = False  # whether it reports on each of a book's tapes
    forecasts: bool = False  # whether it keeps forecast speeds, and not those that prices imply


@dataclass(frozen=True)
class Outcome:
    """A result or the problems that prevented it, and the files that were read."""

    result: Result | None
    problems: tuple[Problem, ...]
    inputs: list[Path]
    is_fault: bool = False  # whether it failed for some other reason than its input


def run_command(
    command: Command, overrides: Overrides, workers: Workers, deal: DealSource
) -> Outcome:
    """Read one deal and run a command on it. Bad input becomes the outcome's problems."""
    reader = DealReader(overrides, command.fits, command.by_position)
    try:
        with np.errstate(all="ignore"):
            loaded = reader.read(deal, command.requirements)
    except InputError as error:
        return locate_problems(_wrong_kind(command, overrides, deal) or error, reader)
    return locate_problems(evaluate(command, workers, loaded), reader)


def _wrong_kind(command: Command, overrides: Overrides, deal: DealSource) -> InputError | None:
    """The error for a curve or a model that was given in place of a deal; otherwise None."""
    if command.fits or isinstance(deal, Mapping):
        return None
    makes_a_deal = any(each.path[0] in CONTRACT_KEYS for each in overrides.settings)
    if (command.takes_market_files or makes_a_deal) and is_yaml(Path(deal)):
        return None
    problem = not_a_deal(Path(deal))
    return InputError(problem) if problem else None


def evaluate(command: Command, workers: Workers, loaded: LoadedDeal) -> Result | InputError:
    """The command's result for a loaded deal, or what was wrong with it. This needs no files."""
    try:
        # Results refuse any number that is not finite, so NumPy's warnings would only be noise.
        with np.errstate(all="ignore"):
            result = _calibrate_and_run(command, loaded, workers)
    except InputError as error:
        return error
    return _with_tape_figures(result, loaded.tape) if loaded.tape else result


def _with_tape_figures(result: Result, tape: "Tape") -> Result:
    """The result with what every command says of a tape: its weighted terms and its reading."""
    terms = {name: cells(each)[0] for name, each in tape.weighted_terms().items()}
    summary = {**result.summary, **{k: x for k, x in terms.items() if k not in result.summary}}
    tables = {**result.tables, "strats": tape.strats()}
    return replace(result, summary={**summary, **tape.fields}, tables=tables)


def _interpolation_warnings(result: Result) -> Iterator[Problem]:
    """A warning if the interpolation is too rough in a scenario that it was not fitted to."""
    error, paths = (result.summary.get(name) for name in ("interpolation_error", "paths"))
    if not isinstance(error, float):
        return
    from mortval.pricing.interpolation import TOLERANCE

    # On paths, about a quarter of a long loan's standard error.
    if error > max(100 * TOLERANCE, 0.2 / paths**0.5 if isinstance(paths, int) else 0.0):
        yield Problem(f"interpolation misses by {error:.4f} per 100; --exact values every loan")


def locate_problems(answer: Result | InputError, reader: DealReader) -> Outcome:
    """The outcome of a result or an error, with each problem and warning at its file and line."""
    if isinstance(answer, InputError):
        return Outcome(None, reader.located(answer.problems), reader.inputs)
    inputs = tuple(stated_inputs(reader.root))
    warnings = reader.located((*reader.warnings, *answer.warnings, *encoding_warnings(inputs)))
    answer = replace(answer, warnings=warnings, inputs=inputs)
    if reader.overrides.records:
        resolved = {"name": answer["name"], **resolved_deal(reader.root)}
        answer = replace(answer, resolved=resolved, fingerprints=fingerprints(reader.inputs))
    return Outcome(answer, (), reader.inputs)


def _calibrate_and_run(command: Command, loaded: LoadedDeal, workers: Workers) -> Result:
    """The command's result. What the deal leaves open is fitted first, unless the command fits."""
    if command.fits:
        return command.answer(loaded, workers)
    loaded, warnings, fields, tables = calibrate_on_load(loaded, not command.forecasts)
    result = command.answer(loaded, workers)
    return replace(
        result,
        summary={**result.summary, **fields},
        tables={**result.tables, **tables},
        warnings=(
            *warnings,
            *result.warnings,
            *_group_by_warnings(command, loaded, result),
            *_interpolation_warnings(result),
        ),
    )


def _group_by_warnings(command: Command, loaded: LoadedDeal, result: Result) -> Iterator[Problem]:
    """A warning if `--group-by` was given and the result has no groups."""
    tapes = [each.tape for each in (loaded, *loaded.held_deals) if each and each.tape]
    if any(tape.groups for tape in tapes) and "groups" not in result.tables:
        yield Problem(f"--group-by does not apply, as {command.name} gives no groups for this book")
