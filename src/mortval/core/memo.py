"""Caching a method's result on its instance."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Value = TypeVar("_Value")


def memoised(compute: Callable[[Any], _Value]) -> Callable[[Any], _Value]:
    """Decorate a method without arguments, so that it is computed once for each instance.

    Not cached_property: before Python 3.12 it takes one lock for all instances, so threads queue.
    """
    key = f"_memo_{compute.__name__}"

    def get(self: Any) -> _Value:
        if key not in vars(self):
            vars(self)[key] = compute(self)
        return cast(_Value, vars(self)[key])

    get.__name__ = key
    return get


def is_memoised(method: Any) -> bool:
    """Whether a bound method that is `memoised` has its result already."""
    return method.__name__ in vars(method.__self__)
