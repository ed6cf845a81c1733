"""How `check` reads."""

from mortval.report.fields import Shown, Style


def _lead(shown: Shown) -> str:
    return "The file is valid."


STYLE = Style(lead=_lead, usual_tables=("columns",))
