"""A result as a small piece of HTML, for a notebook."""

from html import escape

from mortval.core.result import Result
from mortval.report import selection
from mortval.report.fields import style_of
from mortval.report.printable import printable


def result_html(command: str, result: Result) -> str:
    """The result's conclusion, figures and warnings, in people's units."""
    style = style_of(command)
    rows = "".join(
        f"<tr><th style='text-align:left'>{escape(label)}</th><td>{escape(text)}</td>"
        f"<td style='text-align:left'>{escape(note)}</td></tr>"
        for _, label, text, note, _ in selection.figures(result, style)
    )
    before = "".join(f"<p>{escape(text)}</p>" for text in selection.paragraphs(result, style))
    notes = [f"Warning: {printable(str(each))}" for each in result.warnings]
    notes += [f"Tables: {', '.join(result.tables)}"] * bool(result.tables)
    after = "".join(f"<p>{escape(text)}</p>" for text in notes)
    name = escape(style.show("name", result["name"]))
    return f"<div><b>{name}</b>{before}<table>{rows}</table>{after}</div>"
