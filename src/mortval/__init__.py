"""Value mortgages and their embedded options.

The names in `__all__` are the public API. Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Problem",
    "Result",
    "Results",
    "Table",
    "calibrate",
    "cashflows",
    "check",
    "greeks",
    "hedge",
    "paths",
    "price",
    "redemption_fee",
    "refinance",
    "schema",
    "stress",
    "var",
]

if TYPE_CHECKING:
    from mortval.api.functions import (
        calibrate,
        cashflows,
        check,
        greeks,
        hedge,
        paths,
        price,
        redemption_fee,
        refinance,
        schema,
        stress,
        var,
    )
    from mortval.api.results import Results
    from mortval.core.errors import InputError, Problem
    from mortval.core.result import Result, Table
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `mortval --help` does not wait for NumPy."""
        if name in __all__:
            for home in ("core.errors", "core.result", "api.functions"):
                if found := getattr(import_module(f"mortval.{home}"), name, None):
                    return found
        raise AttributeError(f"module 'mortval' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
