"""What every function of the Python API does with its deals and its keywords."""

import datetime
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias, TypedDict, cast, overload

from mortval.api.batch import report_of, run_batch, runs_of
from mortval.api.results import Results
from mortval.api.run import Command, Outcome
from mortval.contracts.tape.headings import parse_names
from mortval.core.errors import InputError, input_error, raise_any
from mortval.core.result import Result
from mortval.core.work.workers import start_workers
from mortval.files.deal_file import DealSource
from mortval.files.overrides import (
    Overrides,
    Setting,
    TapeOptions,
    parse_day,
    parse_key,
)
from mortval.files.search import find_deals
from mortval.files.text import held_in_memory
from mortval.files.yaml_tree import from_python

_Keywords = ParamSpec("_Keywords")


class ArrowTable(Protocol):
    """A pandas, Polars or Arrow table."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


OneDeal: TypeAlias = DealSource | ArrowTable
Deals: TypeAlias = OneDeal | list[Any] | tuple[OneDeal, ...]


class Options(TypedDict, total=False):
    """Keywords that every command's function takes, like the options of the same names."""

    curve: str | os.PathLike[str] | Mapping[str, Any] | float
    model: str | os.PathLike[str] | Mapping[str, Any]
    date: datetime.date | str
    set: Mapping[str, Any]
    jobs: int
    scheduler: str
    tape: Mapping[str, Any]
    carry: Sequence[str]
    group_by: Sequence[str]
    skip_bad_rows: bool
    exact: bool
    vary: Mapping[str, Iterable[Any]]
    error_rows: bool
    with_inputs: bool


class Function(Protocol[_Keywords]):
    """A function that gives a `Result` for one deal, and `Results` for a list."""

    @overload
    def __call__(
        self,
        deal: list[Any] | tuple[OneDeal, ...],
        *args: _Keywords.args,
        **kwargs: _Keywords.kwargs,
    ) -> Results: ...
    @overload
    def __call__(
        self, deal: OneDeal, *args: _Keywords.args, **kwargs: _Keywords.kwargs
    ) -> Result: ...


def one_or_many(
    function: Callable[Concatenate[Deals, _Keywords], Result | Results],
) -> Function[_Keywords]:
    """The function itself, typed by what it is given."""
    return cast(Function[_Keywords], function)


def call(
    command: Command,
    deal: Deals,
    options: Options,
    save: tuple[Callable[[Outcome, Path], None], str | os.PathLike[str] | None] | None = None,
) -> Result | Results:
    """Run a command on a deal, or on a list, a folder or several values of a key.

    `save` is what writes one deal's outcome, and the path if it is wanted. Raises InputError.
    """
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"{command.name}() has no keyword {', '.join(sorted(unknown))}")
    deal = list(deal) if isinstance(deal, Iterator) else deal
    is_folder = isinstance(deal, str | os.PathLike) and Path(deal).is_dir() and not command.fits
    is_many = isinstance(deal, list | tuple) or is_folder or bool(options.get("vary"))
    if save and save[1] is not None:
        from mortval.files.saving import check_destination

        if is_many:
            raise input_error("holds one result; run one deal at a time", file="save")
        check_destination(Path(save[1]))
    with (
        ExitStack() as held,
        start_workers(options.get("jobs"), options.get("scheduler")) as workers,
    ):
        given = deal if isinstance(deal, list | tuple) else [deal]
        deals = [x for each in given for x in _sources(each, command, is_many, held)]
        if len(deals) > 1:  # so that results and errors can be told apart
            deals = [
                {"name": f"deal {k}", **x} if isinstance(x, Mapping) else x
                for k, x in enumerate(deals, 1)
            ]
        runs = runs_of(deals, _variations(options.get("vary") or {}))
        # Elsewhere a new process would run the caller's script again.
        outcomes = run_batch(command, _overrides(options), workers, runs, sys.platform == "linux")
    outcomes = [_displayed(each, command) for each in outcomes]
    report = report_of(command, runs, outcomes, options.get("error_rows", False))
    if report.errors and not (is_many and options.get("error_rows")):
        raise InputError(*report.errors)
    if save and save[1] is not None:
        save[0](outcomes[0], Path(save[1]))
    return Results(report) if is_many else report.results[0]


def _sources(
    deal: object, command: Command, is_many: bool, held: ExitStack
) -> Sequence[DealSource]:
    """The deals that one item stands for. Tables in it are `held` as files in memory."""
    if isinstance(deal, str | os.PathLike):
        if not is_many:
            return [Path(deal)]
        files, problems = find_deals([Path(deal)], command.takes_market_files)
        raise_any(problems)
        return files
    if not (isinstance(deal, Mapping) or _is_table(deal)):
        raise TypeError(f"a deal is a path, a dict or a table, and not a {type(deal).__name__}")
    return [_with_tables_held(deal, held)]


def _is_table(value: object) -> bool:
    return any(hasattr(value, name) for name in ("__arrow_c_stream__", "to_parquet", "to_arrow"))


def _with_tables_held(value: Any, held: ExitStack) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_tables_held(each, held) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_tables_held(each, held) for each in value]
    if not _is_table(value):
        return value
    from mortval.files.tapes.sources.frames import as_parquet

    return held.enter_context(held_in_memory(as_parquet(value)))


def _displayed(outcome: Outcome, command: Command) -> Outcome:
    if outcome.result is None:
        return outcome
    return replace(outcome, result=replace(outcome.result, as_html=partial(_html, command.name)))


def _html(command: str, result: Result) -> str:
    from mortval.report.notebook import result_html

    return result_html(command, result)


def _settings(changes: Mapping[str, Any]) -> tuple[Setting, ...]:
    return tuple(Setting(parse_key(key), from_python(changes[key])) for key in changes)


def _variations(given: Mapping[str, Iterable[Any]]) -> list[list[Setting]]:
    variations = []
    for key, values in given.items():
        if isinstance(values, str) or not (values := list(values)):
            raise input_error("needs a list of values", key, file="vary")
        variations.append([Setting(parse_key(key), from_python(each, "vary")) for each in values])
    return variations


def _overrides(options: Options) -> Overrides:
    curve, model = options.get("curve"), options.get("model")
    return Overrides(
        curve=(Path(curve) if curve else None) if isinstance(curve, str | os.PathLike) else curve,
        model=(Path(model) if model else None) if isinstance(model, str | os.PathLike) else model,
        day=parse_day(options.get("date")),
        settings=_settings(options.get("set") or {}),
        tapes=TapeOptions(
            settings=_settings(options.get("tape") or {}),
            carry=parse_names(options.get("carry") or ()),
            group_by=parse_names(options.get("group_by") or ()),
            skip_bad_rows=options.get("skip_bad_rows", False),
            exact=options.get("exact", False),
        ),
        records=options.get("with_inputs", False),
    )
