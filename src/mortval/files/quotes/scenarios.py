"""Reading a user's scenarios of rates."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.compounding import CompoundingName, to_continuous
from mortval.core.errors import Problem, input_error
from mortval.core.terms import as_word
from mortval.core.units import parse_number, parse_period, parse_rate
from mortval.files.overrides import Setting, apply
from mortval.files.publishers import layout
from mortval.files.table import read_rows
from mortval.files.text import Row
from mortval.files.yaml_tree import Node, from_python
from mortval.models.scenarios import RateScenarios

_PATHS, _MONTHS = re.compile(r"path|scenario|simulation|trial"), re.compile(r"months?|step")
_RATES = re.compile(r"(?:(?:zero )?rate )?(\d+(?:\.\d+)? ?[dwmy])( rate)?|(short )?rate")
_PLAIN = re.compile(r"-?(\d+|0\.\d+|\d\.\d+e-\d\d)")  # the usual cell, which is read quickly
_FEWEST_PATHS = 2
_WILD_RATE, _HIGHEST_RATE, _FEW = 1.0, 1.5, 0.01  # a lognormal model takes a few rates past 100%


def read_scenarios(path: Path, compounding: CompoundingName) -> RateScenarios:
    """The scenarios in a table with a row for each path and month, and a column for each tenor."""
    rows, file = read_rows(path), str(path)
    if (
        top := layout.find_headings(rows, lambda each: _PATHS.fullmatch(layout.bare_words(each)))
    ) is None:
        raise input_error("needs columns headed path, month and rate_1m", file=file)
    line, headings = rows[top]
    names = [layout.bare_words(each) for each in headings]
    labels, months = (
        next((k for k, name in enumerate(names) if usual.fullmatch(name)), None)
        for usual in (_PATHS, _MONTHS)
    )
    found = [(_RATES.fullmatch(name), k) for k, name in enumerate(names)]
    tenors = sorted((parse_period(match[1] or "1m"), k) for match, k in found if match)
    if labels is None or months is None or not tenors or tenors[0][0] > 0.26:
        message = "needs a column headed month, and one for a short rate, like rate_1m"
        raise input_error(message, file=file, line=line)
    for (tenor, _), (following, k) in pairwise(tenors):
        if following == tenor:
            raise input_error(
                "repeats a tenor; keep one", headings[k].strip(), file=file, line=line
            )
    body = [row for row in rows[top + 1 :] if row[1] != headings]
    if not body:
        raise input_error("has headings and no rows; add the paths", file=file, line=line)

    def column(k: int, parse: Callable[[object], float]) -> Floats:
        return _numbers(body, k, parse, headings[k].strip(), file)

    def rates_in(k: int) -> Floats:
        rates = column(k, lambda cell: parse_rate(cell, np.inf))
        is_bare = np.array([cells[k].strip()[-1:].isdigit() for _, cells in body])
        rates = np.where(is_bare & ("%" in headings[k]), rates / 100, rates)
        is_percent = np.mean(np.abs(rates) > _WILD_RATE) > _FEW
        if len(
            wild := np.flatnonzero(np.abs(rates) > (_WILD_RATE if is_percent else _HIGHEST_RATE))
        ):
            message = (
                f"{body[wild[0]][1][k].strip()} is too large for a rate; if the column is "
                "in percent, put % in its heading"
            )
            raise input_error(message, headings[k].strip(), file=file, line=body[wild[0]][0])
        return np.asarray(to_continuous(rates, compounding))

    steps, rates = column(months, parse_number), np.array([rates_in(k) for _, k in tenors])
    by_path: dict[str, list[int]] = {}
    for index in np.argsort(steps, kind="stable").tolist():
        by_path.setdefault("".join(body[index][1][labels : labels + 1]).strip(), []).append(index)
    if len(by_path) < _FEWEST_PATHS:
        raise input_error("needs two paths or more; for one, give its rates as a curve", file=file)
    wanted = np.arange(steps.max() + 1)
    for label, own in by_path.items():
        if not np.array_equal(steps[own], wanted):
            message = f"path {label} must have each month from 0, today, to {wanted[-1]:.0f}, once"
            raise input_error(message, headings[months].strip(), file=file, line=body[own[0]][0])
    return RateScenarios(
        np.array([x for x, _ in tenors]), rates[:, [*by_path.values()]].transpose(2, 0, 1)
    )


def _numbers(
    body: Sequence[Row], k: int, parse: Callable[[object], float], heading: str, file: str
) -> Floats:
    numbers = np.empty(len(body))
    for index, (line, cells) in enumerate(body):
        cell = cells[k].strip() if k < len(cells) else ""
        try:
            numbers[index] = float(cell) if _PLAIN.fullmatch(cell) else parse(cell)
        except ValueError as error:
            raise input_error(str(error), heading, file=file, line=line) from None
    return numbers


def _mean_curve(scenarios: RateScenarios) -> dict[str, object]:
    """The curve of the scenarios' mean discount factors, as a deal would state it."""
    factors = scenarios.discount().mean(axis=1)[1:].tolist()
    points = {f"{month}m": factor for month, factor in enumerate(factors, 1)}
    return {
        "type": "discount",
        "name": "the scenarios' mean",
        "interpolation": "log-linear",
        "points": points,
    }


def open_scenarios(root: Node, path: Path) -> list[Problem]:
    """Read the model's file into a deal. The scenarios' mean is its curve, unless it has one."""
    model = root.value["model"]
    stated = model.child("compounding")
    compounding: Any = as_word(stated.value) if stated else "continuous"
    known = compounding in get_args(CompoundingName)  # validation reports any other
    scenarios = read_scenarios(path, compounding if known else "continuous")
    model.value["rates"] = Node(scenarios, model.file, model.line)
    if curve := root.at("market", "curve"):
        message = (
            "replaces the scenarios' mean, so only their moves count; remove it to use their levels"
        )
        return [curve.problem(message, "market", "curve")]
    apply(Setting(("market", "curve"), from_python(_mean_curve(scenarios), str(path))), root)
    return []
