"""A fee scale as one piece of text, as on a tape or the command line."""

import re
from collections.abc import Callable

from mortval.core.terms import parse_charge

_STEP = r"(?:\d+(?:[.,]\d+)?|\.\d+) ?(?:%|bps?)?"
_FLAT = re.compile(rf"({_STEP}) ?(?:flat|throughout)")


def scale_keys(text: str, parse_bare: Callable[[str], float]) -> dict[str, float | list[float]]:
    """A percent fee's `steps` from `3%/2%/1%` by loan year, or its `rate` from `2% flat`.

    `parse_bare` reads a step that has no unit. Raises ValueError.
    """

    def charge(step: str) -> float:
        return parse_bare(step) if step[-1].isdigit() else parse_charge(step)

    scale = " ".join(text.lower().strip("[]()").split())
    if flat := _FLAT.fullmatch(scale):
        return {"rate": charge(flat[1])}
    # A comma is a decimal mark only between digits, and then only once in a step.
    spaced = re.sub(r" (?=%|bp)", "", scale)
    steps = re.split(r" ?[/;|-] ?| ?, |(?<=[%ps]),| ", spaced.rstrip("/;|,"))
    if not all(re.fullmatch(_STEP, step) for step in steps):
        raise ValueError(
            f"'{text}' is not a fee scale; give a step for each loan year, like 3%/2%/0%/1%"
        )
    if len(steps) == 1 and re.fullmatch(r"[1-9]\d*,\d+", steps[0]):
        raise ValueError(f"{text} could be one step or two; write {text}% or use / between steps")
    return {"steps": list(map(charge, steps))}
