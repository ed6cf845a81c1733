"""Running one command on many deal files."""

import re
import signal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from mortval.api.run import Command, Outcome, evaluate, locate_problems, run_command
from mortval.core.errors import InputError
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.files.deal_file import DealReader
from mortval.files.overrides import Overrides

# Fewer files than this finish before other processes have started.
_FILES_WORTH_PROCESSES = 24
_FILES_A_TASK, _TASKS_A_PROCESS = 4, 16  # the fewest, and the most
_START_DAY = re.compile(rb"\bstart: *\d{4}-\d\d-(\d\d)")
_LARGEST_DEAL = 2**16  # bytes


def run_batch(
    command: Command, overrides: Overrides, workers: Workers, files: Sequence[Path]
) -> list[Outcome]:
    """The command's outcome for each file, in order.

    Many files are shared between processes, and a tape's loans between threads.
    """
    workers = replace(workers, deals=len(files))
    if workers.cluster and len(files) > 1:
        return _on_cluster(command, overrides, workers, files)
    if len(files) < _FILES_WORTH_PROCESSES:
        return _one_by_one(command, overrides, workers, files)
    order = sorted(range(len(files)), key=lambda index: _payment_day(files[index]))
    run = _in_processes if workers.jobs > 1 else _one_by_one
    found = dict(
        zip(order, run(command, overrides, workers, [files[k] for k in order]), strict=True)
    )
    return [found[index] for index in range(len(files))]


def _payment_day(file: Path) -> bytes:
    """A guess at the day of the month on which a deal's loan is paid. Only speed depends on it.

    Loans that are paid on the same day share a lattice, so they are best valued together.
    """
    with suppress(OSError):
        if file.is_file() and file.stat().st_size < _LARGEST_DEAL:
            return max(_START_DAY.findall(file.read_bytes()), default=b"")
    return b""


def _one_by_one(
    command: Command, overrides: Overrides, workers: Workers, files: Sequence[Path]
) -> list[Outcome]:
    outcomes = []
    for index, file in enumerate(files):

        def progress(done: float, total: int, index: int = index) -> None:
            workers.progress(index + done / total, len(files))

        outcomes.append(run_command(command, overrides, replace(workers, progress=progress), file))
        progress(1, 1)
    return outcomes


def _on_cluster(
    command: Command, overrides: Overrides, workers: Workers, files: Sequence[Path]
) -> list[Outcome]:
    """Each file's outcome, read here and run on Dask: a tape in chunks, any other deal whole."""
    readers = [DealReader(overrides, command.fits, command.by_position) for _ in files]
    found: dict[int, Result | InputError] = {}
    loaded_deals: dict[int, LoadedDeal] = {}
    for index, (reader, file) in enumerate(zip(readers, files, strict=True)):
        try:
            loaded = reader.read(file, command.requirements)
        except InputError as error:
            found[index] = error
            continue
        if loaded.tape:
            found[index] = evaluate(command, workers, loaded)
        else:
            loaded_deals[index] = loaded
    answers = workers.map(
        partial(evaluate, command, Workers(deals=len(files))), list(loaded_deals.values())
    )
    found |= zip(loaded_deals, answers, strict=True)
    return [locate_problems(found[index], reader) for index, reader in enumerate(readers)]


def _in_processes(
    command: Command, overrides: Overrides, workers: Workers, files: Sequence[Path]
) -> list[Outcome]:
    """Each file's outcome, with the files shared between this machine's processes."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # The first deal is valued here, so that forked processes start with its curve and model fitted.
    outcomes = [run_command(command, overrides, Workers(workers.jobs, deals=len(files)), files[0])]
    count = min(workers.jobs, len(files) // _FILES_A_TASK)
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(count, initializer=ignore_ctrl_c)
    try:
        run_one = partial(run_command, command, overrides, Workers(deals=len(files)))
        size = max(_FILES_A_TASK, len(files) // (count * _TASKS_A_PROCESS))
        for outcome in pool.map(run_one, files[1:], chunksize=size):
            outcomes.append(outcome)
            workers.progress(len(outcomes), len(files))
    except BaseException:
        for process in multiprocessing.active_children():
            process.terminate()
        raise
    pool.shutdown()
    return outcomes
