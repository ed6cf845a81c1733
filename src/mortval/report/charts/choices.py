"""Every chart, and which of them a result gets."""

from collections.abc import Iterator
from typing import NamedTuple

from mortval.core.result import Result
from mortval.report.charts import flows, market, risk, tapes

CHARTS = (*market.CHARTS, *risk.CHARTS, *flows.CHARTS, *tapes.CHARTS)


class DrawnChart(NamedTuple):
    """A chart that has been drawn as SVG, with its title and caption."""

    title: str
    caption: str
    svg: str


def charts_of(result: Result, salt: str) -> Iterator[DrawnChart]:
    """Every chart that suits a result, drawn. `salt` must differ between the deals of a page."""
    for chart in CHARTS:
        if chart.suits(result):
            yield DrawnChart(chart.title, *chart.svg(result, f"{salt} {chart.title}"))
