"""Running one command on many deals, and over every combination of the keys that are varied."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from mortval.api.run import Command, Outcome, evaluate, locate_problems, run_command
from mortval.core.errors import OUT_OF_MEMORY, InputError, Problem, input_error, is_out_of_memory
from mortval.core.result import Cell, Report, Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.files.deal_file import DealReader, DealSource
from mortval.files.overrides import VARY_ORIGIN, Overrides, Setting
from mortval.files.provenance import one_line

# Fewer runs than this finish before other processes have started.
_RUNS_WORTH_PROCESSES = 24
_MOST_COMBINATIONS = 10_000
_START_DAY = re.compile(rb"\bstart: *\d{4}-\d\d-(\d\d)")
_LARGEST_DEAL = 2**16  # bytes


class Run(NamedTuple):
    """One deal, with one value for each key that is varied."""

    deal: DealSource
    varied: tuple[Setting, ...] = ()

    @property
    def file(self) -> str | None:
        return None if isinstance(self.deal, Mapping) else os.fspath(self.deal)

    @property
    def name(self) -> str:
        return (
            str(self.deal.get("name", "deal"))
            if isinstance(self.deal, Mapping)
            else Path(self.deal).stem
        )

    @property
    def fields(self) -> dict[str, Cell]:
        """The varied keys, with their values as they were written."""
        return {Problem("", x.path).key: one_line(x.node) for x in self.varied}

    def applied_to(self, overrides: Overrides) -> Overrides:
        return replace(overrides, settings=(*overrides.settings, *self.varied))


def runs_of(deals: Sequence[DealSource], variations: Sequence[Sequence[Setting]]) -> list[Run]:
    """Each deal with every combination of the `variations`, of which the last changes fastest."""
    keys = [each[0].path for each in variations]
    for key in (key for key in keys if keys.count(key) > 1):
        raise input_error("is varied twice; give all its values at once", *key, file=VARY_ORIGIN)
    if (count := math.prod(map(len, variations))) > _MOST_COMBINATIONS:
        message = f"gives {count:,} combinations, and the limit is {_MOST_COMBINATIONS:,}"
        raise input_error(message, file=VARY_ORIGIN)
    return [Run(deal, varied) for deal in deals for varied in product(*variations)]


def run_batch(
    command: Command,
    overrides: Overrides,
    workers: Workers,
    runs: Sequence[Run],
    forks: bool = True,
) -> list[Outcome]:
    """The command's outcome for each run, in order.

    Many runs are shared between processes if it `forks`, and a tape's loans between threads.
    """
    workers = replace(workers, deals=len(runs))
    if workers.cluster and len(runs) > 1:
        outcomes = _on_cluster(command, overrides, workers, runs)
    elif len(runs) < _RUNS_WORTH_PROCESSES:
        outcomes = _one_by_one(command, overrides, workers, runs)
    else:
        order = sorted(range(len(runs)), key=lambda index: _payment_day(runs[index]))
        is_shared = forks and workers.jobs > 1
        found = (_in_processes if is_shared else _one_by_one)(
            command, overrides, workers, [runs[k] for k in order]
        )
        outcomes = [outcome for _, outcome in sorted(zip(order, found, strict=True))]
    if len(runs) > 1:
        outcomes = list(map(_with_named_problems, runs, outcomes))
    return list(map(_with_varied_fields, runs, outcomes))


def report_of(
    command: Command, runs: Sequence[Run], outcomes: Sequence[Outcome], error_rows: bool
) -> Report:
    """The report of a batch. With `error_rows`, each run that failed has a row too."""
    failures = {
        place: {
            "name": run.name,
            "file": run.file,
            **run.fields,
            "error": "; ".join(map(str, outcome.problems)),
        }
        for place, (run, outcome) in enumerate(zip(runs, outcomes, strict=True))
        if outcome.result is None
    }
    return Report(
        command.name,
        [each.result for each in outcomes if each.result],
        list(dict.fromkeys(problem for each in outcomes for problem in each.problems)),
        tuple(runs[0].fields) if runs else (),
        failures=failures if error_rows else None,
    )


def _with_named_problems(run: Run, outcome: Outcome) -> Outcome:
    """The outcome, with the deal's name on any problem that has no file to tell whose it is."""
    if run.name == "deal":
        return outcome
    return replace(
        outcome,
        problems=tuple(x if x.file else replace(x, file=run.name) for x in outcome.problems),
    )


def _with_varied_fields(run: Run, outcome: Outcome) -> Outcome:
    if not (run.varied and (result := outcome.result)):
        return outcome
    heading = {name: result.summary.get(name) for name in ("name", "file")}
    summary = {**heading, **run.fields, **result.summary, **run.fields}
    return replace(outcome, result=replace(result, summary=summary))


def _outcome_of(command: Command, overrides: Overrides, workers: Workers, run: Run) -> Outcome:
    """One run's outcome. In a batch, no failure of one deal loses the others."""
    try:
        return run_command(command, run.applied_to(overrides), workers, run.deal)
    except Exception as error:
        if workers.deals == 1 or os.environ.get("MORTVAL_DEBUG"):
            raise
        return _fault(
            run, OUT_OF_MEMORY if is_out_of_memory(error) else f"mortval itself failed: {error!r}"
        )


def _fault(run: Run, message: str) -> Outcome:
    values = "".join(f"with {key} {value}, " for key, value in run.fields.items())
    return Outcome(None, (Problem(values + message, file=run.file),), [], is_fault=True)


def _payment_day(run: Run) -> bytes:
    """A guess at the day of the month on which a deal's loan is paid. Only speed depends on it.

    Loans that are paid on the same day share a lattice, so they are best valued together.
    """
    with suppress(OSError):
        if (
            isinstance(file := run.deal, Path)
            and file.is_file()
            and file.stat().st_size < _LARGEST_DEAL
        ):
            return max(_START_DAY.findall(file.read_bytes()), default=b"")
    return b""


def _one_by_one(
    command: Command, overrides: Overrides, workers: Workers, runs: Sequence[Run]
) -> list[Outcome]:
    outcomes = []
    for index, run in enumerate(runs):

        def progress(done: float, total: int, index: int = index) -> None:
            workers.progress(index + done / total, len(runs))

        outcomes.append(_outcome_of(command, overrides, replace(workers, progress=progress), run))
        progress(1, 1)
    return outcomes


def _on_cluster(
    command: Command, overrides: Overrides, workers: Workers, runs: Sequence[Run]
) -> list[Outcome]:
    """Each run's outcome, read here and run on Dask: a tape in chunks, any other deal whole."""
    readers = [DealReader(x.applied_to(overrides), command.fits, command.by_position) for x in runs]
    found: dict[int, Result | InputError] = {}
    loaded_deals: dict[int, LoadedDeal] = {}
    for index, (reader, run) in enumerate(zip(readers, runs, strict=True)):
        try:
            loaded = reader.read(run.deal, command.requirements)
        except InputError as error:
            found[index] = error
            continue
        if loaded.tape:
            found[index] = evaluate(command, workers, loaded)
        else:
            loaded_deals[index] = loaded
    answers = workers.map(
        partial(evaluate, command, Workers(deals=len(runs))), list(loaded_deals.values())
    )
    found |= zip(loaded_deals, answers, strict=True)
    return [locate_problems(found[index], reader) for index, reader in enumerate(readers)]


def _in_processes(
    command: Command, overrides: Overrides, workers: Workers, runs: Sequence[Run]
) -> list[Outcome]:
    """Each run's outcome, with the runs shared between this machine's processes."""
    from mortval.core.work.processes import in_processes

    # The first deal is valued here, so that forked processes start with its curve and model fitted.
    found = {0: _outcome_of(command, overrides, Workers(workers.jobs, deals=len(runs)), runs[0])}
    run_one = partial(_outcome_of, command, overrides, Workers(deals=len(runs)))
    for index, outcome in in_processes(run_one, runs[1:], workers.jobs):
        killed = "its process was killed while valuing it alone, most likely for lack of memory"
        found[index + 1] = outcome or _fault(runs[index + 1], killed)
        workers.progress(len(found), len(runs))
    return [found[index] for index in range(len(runs))]
