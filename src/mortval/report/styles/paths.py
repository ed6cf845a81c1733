"""How `paths` reads on a terminal."""

from mortval.report.fields import Style, fixed

STYLE = Style(units={"discount": fixed(6)}, assumptions=("valuation_date", "horizon"))
