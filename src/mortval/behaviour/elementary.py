"""The functions that a prepayment formula may use, beside + - * and /.

These work on NumPy arrays. The compiled kernel has its own, so one formula serves both.
"""

from typing import Any, TypeAlias

import numpy as np

Values: TypeAlias = Any  # a number, an array, or a row of the kernel's vector registers


def exp(x: Values) -> Values:
    """The exponential, kept finite by holding x between -700 and 700."""
    return np.exp(np.minimum(np.maximum(x, -700.0), 700.0))


def log(x: Values) -> Values:
    """The natural logarithm, kept finite by holding x above 1e-300."""
    return np.log(np.maximum(x, 1e-300))


def arctan(x: Values) -> Values:
    return np.arctan(x)


def larger(a: Values, b: Values) -> Values:
    """The elementwise maximum."""
    return np.maximum(a, b)


def smaller(a: Values, b: Values) -> Values:
    """The elementwise minimum."""
    return np.minimum(a, b)


def if_positive(test: Values, then: Values, otherwise: Values) -> Values:
    """Elementwise, `then` where `test` is above zero, and `otherwise` elsewhere."""
    return np.where(test > 0, then, otherwise)


def compounded(share: Values, times: float) -> Values:
    """The share lost in all when `share` is lost `times` times over: 1 - (1 - share)^times."""
    return 1.0 - exp(log(1.0 - share) * times)
