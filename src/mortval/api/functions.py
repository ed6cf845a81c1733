"""The Python API. `mortval` itself offers these names."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from mortval.api.calls import Deals, Options, call, one_or_many
from mortval.api.commands.cashflows import CASHFLOWS
from mortval.api.commands.check import CHECK
from mortval.api.commands.price import price_command
from mortval.api.results import Results
from mortval.core.result import Result
from mortval.files.schema import deal_schema


@one_or_many
def price(
    deal: Deals,
    *,
    fair_rate: bool = False,
    columns: Iterable[str] = (),
    **options: Unpack[Options],
) -> Result | Results:
    """Value a deal, given as a file's path, a dict with the same keys, or a table of loans.

    A list of those, or a folder, gives `Results`.
    Amounts are in the deal's currency, and rates are decimal fractions. Raises InputError.
    """
    wanted = (columns,) if isinstance(columns, str) else tuple(columns)
    return call(price_command(fair_rate, wanted), deal, options)


@one_or_many
def calibrate(
    deal: Deals, *, save: str | os.PathLike[str] | None = None, **options: Unpack[Options]
) -> Result | Results:
    """Fit the curve and models of a deal, a market file or a publisher's file.

    `save` names a YAML file for the fitted curve and model. Raises InputError.
    """
    from mortval.api.commands.calibrate import CALIBRATE, save_fit

    return call(CALIBRATE, deal, options, (save_fit, save))


@one_or_many
def greeks(
    deal: Deals,
    *,
    bump: float | str = "25bp",
    tenors: Sequence[str] | None = None,
    measures: Sequence[str] | None = None,
    speed_noise: float | str | None = None,
    persistence: str = "3y",
    **options: Unpack[Options],
) -> Result | Results:
    """How a deal's value moves with rates, volatility and time. Raises InputError."""
    from mortval.api.commands.greeks import greeks_command

    return call(
        greeks_command(bump, tenors, measures, None, speed_noise, persistence), deal, options
    )


@one_or_many
def hedge(
    deal: Deals,
    *,
    bump: float | str = "25bp",
    tenors: Sequence[str] | None = None,
    save: str | os.PathLike[str] | None = None,
    rebalance: bool = False,
    horizon: str | None = None,
    trading_cost: float | str | None = None,
    **options: Unpack[Options],
) -> Result | Results:
    """The notionals that offset a deal's risk, as its `hedge` key asks.

    `save` names a YAML file for the trades, as a book's positions. Raises InputError.
    """
    from mortval.api.commands.hedge import hedge_command, save_trades

    return call(
        hedge_command(bump, tenors, rebalance, horizon, trading_cost),
        deal,
        options,
        (save_trades, save),
    )


@one_or_many
def var(
    deal: Deals,
    *,
    horizon: str = "1y",
    confidence: float | str = 0.99,
    paths: int | None = None,
    seed: int | None = None,
    sensitivity: float | None = None,
    price_of_risk: float | Sequence[float] | None = None,
    **options: Unpack[Options],
) -> Result | Results:
    """Simulate how much a book, or any deal, can lose within `horizon`. Raises InputError."""
    from mortval.api.commands.var import var_command

    return call(
        var_command(horizon, confidence, paths, seed, sensitivity, price_of_risk), deal, options
    )


@one_or_many
def stress(
    deal: Deals,
    *,
    rules: str | None = None,
    method: str | None = None,
    shocks: int | str | None = None,
    floor: float | str | None = None,
    tier1: float | None = None,
    **options: Unpack[Options],
) -> Result | Results:
    """Apply the Basel shocks, and the deal's own, to value and income. Raises InputError."""
    from mortval.api.commands.stress import stress_command

    command = stress_command(rules=rules, method=method, shocks=shocks, floor=floor, tier1=tier1)
    return call(command, deal, options)


@one_or_many
def redemption_fee(
    deal: Deals,
    *,
    amount: float | None = None,
    admin_cost: float | None = None,
    quoted: float | None = None,
    current_rate: float | str | None = None,
    **options: Unpack[Options],
) -> Result | Results:
    """Judge the fee for redeeming `amount` today, or all that is owed. Raises InputError."""
    from mortval.api.commands.redemption_fee import redemption_fee_command

    return call(redemption_fee_command(amount, admin_cost, quoted, current_rate), deal, options)


@one_or_many
def cashflows(deal: Deals, **options: Unpack[Options]) -> Result | Results:
    """A deal's flows, in the `cashflows` table. Raises InputError."""
    return call(CASHFLOWS, deal, options)


@one_or_many
def paths(
    deal: Deals,
    *,
    paths: int = 1024,
    horizon: str = "30y",
    tenors: Sequence[str] = ("2y", "10y"),
    seed: int | None = None,
    **options: Unpack[Options],
) -> Result | Results:
    """A model's simulated rates, in the `paths` table. Raises InputError."""
    from mortval.api.commands.paths import paths_command

    return call(paths_command(paths, horizon, tenors, seed), deal, options)


@one_or_many
def refinance(
    deal: Deals,
    *,
    rate: float | str,
    costs: float | str | None = None,
    term: str | None = None,
    fix: str | None = None,
    fee: str | None = None,
    moving_in: str | None = None,
    **options: Unpack[Options],
) -> Result | Results:
    """Whether a borrower should take a new loan at `rate` now, or wait. Raises InputError."""
    from mortval.api.commands.refinance import refinance_command

    return call(refinance_command(rate, costs, term, fix, fee, moving_in), deal, options)


@one_or_many
def check(deal: Deals, **options: Unpack[Options]) -> Result | Results:
    """Validate a deal without valuing it. Raises InputError with all that is wrong."""
    return call(CHECK, deal, options)


def schema() -> dict[str, Any]:
    """The JSON Schema of a deal file."""
    return deal_schema()
