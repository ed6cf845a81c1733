"""A workbook's opening sheet: the answer in words, its figures, and the main charts."""

import io
import math
from collections.abc import Callable
from datetime import date
from functools import cache
from typing import Any

from mortval.core.result import Report, Result
from mortval.report import selection
from mortval.report.charts.canvas import DOTS_AN_INCH
from mortval.report.charts.choices import CHARTS
from mortval.report.fields import Style

_CHARTS_SHOWN, _DEALS_SHOWN = 3, 200
_WIDTHS = (30, 22, 52)  # characters
_LINE_HEIGHT = 15.5  # points
_PIXELS_A_ROW = 20


class Overview:
    """The sheet, written from the top down. It holds text; the other sheets hold the numbers."""

    def __init__(
        self, book: Any, sheet: Any, style: Style, encodable: Callable[[str], str]
    ) -> None:
        self._sheet, self._style, self._encodable, self._row = sheet, style, encodable, 0
        self._format = cache(
            lambda **keys: book.add_format({"valign": "top", "text_wrap": True, **keys})
        )
        for column, width in enumerate(_WIDTHS):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:C9999"})
        sheet.fit_to_pages(1, 0)
        sheet.activate()

    def _paragraph(self, text: str, size: int = 11, **look: object) -> None:
        lines = math.ceil(len(text) * size / 11 / sum(_WIDTHS)) or 1
        self._sheet.set_row(self._row, lines * _LINE_HEIGHT * size / 11)
        form = self._format(font_size=size, **look)
        self._sheet.merge_range(self._row, 0, self._row, len(_WIDTHS) - 1, "", form)
        self._sheet.write_string(self._row, 0, self._encodable(text), form)
        self._row += 1

    def _heading(self, text: str) -> None:
        self._row += 1
        self._paragraph(text, 13, bold=True, font_color="#1F3A5F")

    def _line(self, line: selection.SummaryLine, is_large: bool = False) -> None:
        look = {
            "bold": is_large or bool(line.breach),
            "font_color": "#B3261E" if line.breach else "black",
        }
        note = ": ".join(filter(None, (line.breach, line.note)))
        forms = (
            self._format(**look),
            self._format(**look, align="right"),
            self._format(font_color="#5A6573", align="left", indent=1),
        )
        for column, (text, form) in enumerate(
            zip((line.label, line.text, note), forms, strict=True)
        ):
            self._sheet.write_string(self._row, column, self._encodable(text), form)
        self._row += 1

    def write(self, report: Report, version: str) -> None:
        """Write one deal in full, or each of many deals' conclusions."""
        style, results = self._style, report.results
        is_one = len(results) == 1
        self._paragraph(selection.report_title(report, style), 16, bold=True)
        self._paragraph(
            f"mortval {report.command}, version {version}, run on {date.today()}",
            font_color="#5A6573",
        )
        if count := len(report.errors) + len({x for each in results for x in each.warnings}):
            self._paragraph(
                f"Errors and warnings: {count:,}. See the sheet messages.", font_color="#B3261E"
            )
        for result in results[:_DEALS_SHOWN]:
            self._heading(
                "Conclusion" if is_one else style.show("", selection.title(result, report.varied))
            )
            for text in selection.paragraphs(result, style):
                self._paragraph(text)
            for line in selection.headlines(result, style):
                self._line(line, is_large=True)
        if len(results) > _DEALS_SHOWN:
            self._heading("The sheet summary lists them all.")
        if is_one:
            self._in_full(results[0])

    def _in_full(self, result: Result) -> None:
        for chart in [each for each in CHARTS if each.suits(result)][:_CHARTS_SHOWN]:
            caption, image = chart.drawn(result, "png")
            self._heading(chart.title)
            self._paragraph(caption, font_color="#5A6573")
            keys = {"image_data": io.BytesIO(image), "description": chart.title}
            self._sheet.insert_image(self._row, 0, "chart.png", keys)
            height = int.from_bytes(image[20:24]) * 96 / DOTS_AN_INCH  # from the PNG's header
            for _ in range(math.ceil(height / _PIXELS_A_ROW)):  # or a reader may squash the chart
                self._sheet.set_row(self._row, _LINE_HEIGHT)
                self._row += 1
        self._heading("All figures")
        for line in selection.figures(result, self._style):
            self._line(line)
