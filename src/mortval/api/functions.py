"""The Python API. `mortval` itself offers these names."""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from mortval.api.commands.cashflows import CASHFLOWS
from mortval.api.commands.check import CHECK
from mortval.api.commands.price import price_command
from mortval.api.run import Command, Outcome, run_command
from mortval.contracts.tape.headings import parse_names
from mortval.core.errors import InputError
from mortval.core.result import Result
from mortval.core.work.workers import start_workers
from mortval.files.deal_file import DealSource
from mortval.files.overrides import Overrides, Setting, TapeOptions, parse_day, parse_key
from mortval.files.schema import deal_schema
from mortval.files.yaml_tree import from_python


class Options(TypedDict, total=False):
    """Keywords that every command's function takes, like the options of the same names."""

    curve: str | os.PathLike[str]
    model: str | os.PathLike[str]
    date: datetime.date | str
    set: Mapping[str, Any]
    jobs: int
    scheduler: str
    tape: Mapping[str, Any]
    carry: Sequence[str]
    group_by: Sequence[str]
    skip_bad_rows: bool
    exact: bool


def price(
    deal: DealSource,
    *,
    fair_rate: bool = False,
    columns: Iterable[str] = (),
    **options: Unpack[Options],
) -> Result:
    """Value a deal, given as a file's path or as a dict with the same keys.

    Amounts are in the deal's currency, and rates are decimal fractions. Raises InputError.
    """
    wanted = (columns,) if isinstance(columns, str) else tuple(columns)
    return _run(price_command(fair_rate, wanted), deal, options)


def calibrate(
    deal: DealSource, *, save: str | os.PathLike[str] | None = None, **options: Unpack[Options]
) -> Result:
    """Fit all that a deal, a market file or a publisher's file leaves open.

    `save` names a YAML file for the fitted curve and model. Raises InputError.
    """
    from mortval.api.commands.calibrate import CALIBRATE, save_fit

    return _run(CALIBRATE, deal, options, _saving(save_fit, save))


def greeks(
    deal: DealSource,
    *,
    bump: float | str = "25bp",
    tenors: Sequence[str] | None = None,
    measures: Sequence[str] | None = None,
    speed_noise: float | str | None = None,
    persistence: str = "3y",
    **options: Unpack[Options],
) -> Result:
    """How a deal's value moves with rates, volatility and time. Raises InputError."""
    from mortval.api.commands.greeks import greeks_command

    return _run(
        greeks_command(bump, tenors, measures, None, speed_noise, persistence), deal, options
    )


def hedge(
    deal: DealSource,
    *,
    bump: float | str = "25bp",
    tenors: Sequence[str] | None = None,
    save: str | os.PathLike[str] | None = None,
    rebalance: bool = False,
    horizon: str | None = None,
    trading_cost: float | str | None = None,
    **options: Unpack[Options],
) -> Result:
    """The notionals that offset a deal's risk, as its `hedge` key asks.

    `save` names a YAML file for the trades, as a book's positions. Raises InputError.
    """
    from mortval.api.commands.hedge import hedge_command, save_trades

    return _run(
        hedge_command(bump, tenors, rebalance, horizon, trading_cost),
        deal,
        options,
        _saving(save_trades, save),
    )


def var(
    deal: DealSource,
    *,
    horizon: str = "1y",
    confidence: float | str = 0.99,
    paths: int | None = None,
    seed: int | None = None,
    sensitivity: float | None = None,
    price_of_risk: float | Sequence[float] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Simulate how much a book, or any deal, can lose within `horizon`. Raises InputError."""
    from mortval.api.commands.var import var_command

    return _run(
        var_command(horizon, confidence, paths, seed, sensitivity, price_of_risk), deal, options
    )


def stress(
    deal: DealSource,
    *,
    rules: str | None = None,
    method: str | None = None,
    shocks: int | str | None = None,
    floor: float | str | None = None,
    tier1: float | None = None,
    **options: Unpack[Options],
) -> Result:
    """Apply the Basel shocks, and the deal's own, to value and income. Raises InputError."""
    from mortval.api.commands.stress import stress_command

    command = stress_command(rules=rules, method=method, shocks=shocks, floor=floor, tier1=tier1)
    return _run(command, deal, options)


def redemption_fee(
    deal: DealSource,
    *,
    amount: float | None = None,
    admin_cost: float | None = None,
    quoted: float | None = None,
    current_rate: float | str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Judge the fee for redeeming `amount` today, or all that is owed. Raises InputError."""
    from mortval.api.commands.redemption_fee import redemption_fee_command

    return _run(redemption_fee_command(amount, admin_cost, quoted, current_rate), deal, options)


def cashflows(deal: DealSource, **options: Unpack[Options]) -> Result:
    """A deal's flows, in the `cashflows` table. Raises InputError."""
    return _run(CASHFLOWS, deal, options)


def paths(
    deal: DealSource,
    *,
    paths: int = 1024,
    horizon: str = "30y",
    tenors: Sequence[str] = ("2y", "10y"),
    seed: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """A model's simulated rates, in the `paths` table. Raises InputError."""
    from mortval.api.commands.paths import paths_command

    return _run(paths_command(paths, horizon, tenors, seed), deal, options)


def check(deal: DealSource, **options: Unpack[Options]) -> Result:
    """Validate a deal without valuing it. Raises InputError with all that is wrong."""
    return _run(CHECK, deal, options)


def schema() -> dict[str, Any]:
    """The JSON Schema of a deal file."""
    return deal_schema()


def _settings(changes: Mapping[str, Any]) -> tuple[Setting, ...]:
    return tuple(Setting(parse_key(key), from_python(changes[key])) for key in changes)


def _saving(
    write: Callable[[Outcome, Path], None], save: str | os.PathLike[str] | None
) -> Callable[[Outcome], None] | None:
    """What to do with an outcome for `save`. Raises InputError if its path will not do."""
    if save is None:
        return None
    from mortval.files.saving import check_destination

    check_destination(path := Path(save))
    return lambda outcome: write(outcome, path)


def _run(
    command: Command,
    deal: DealSource,
    options: Options,
    then: Callable[[Outcome], None] | None = None,
) -> Result:
    """Run a command on one deal, and pass the outcome to `then`. Raises InputError."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"{command.name}() has no keyword {', '.join(sorted(unknown))}")
    curve, model = options.get("curve"), options.get("model")
    overrides = Overrides(
        curve=Path(curve) if curve else None,
        model=Path(model) if model else None,
        day=parse_day(options.get("date")),
        settings=_settings(options.get("set") or {}),
        tapes=TapeOptions(
            settings=_settings(options.get("tape") or {}),
            carry=parse_names(options.get("carry") or ()),
            group_by=parse_names(options.get("group_by") or ()),
            skip_bad_rows=options.get("skip_bad_rows", False),
            exact=options.get("exact", False),
        ),
    )
    with start_workers(options.get("jobs"), options.get("scheduler")) as workers:
        outcome = run_command(command, overrides, workers, deal)
    if outcome.result is None:
        raise InputError(*outcome.problems)
    if then:
        then(outcome)
    return outcome.result
