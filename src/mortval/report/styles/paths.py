"""How `paths` reads."""

from mortval.report.fields import Shown, Style, fixed


def _lead(shown: Shown) -> str:
    return (
        f"{shown['paths']} paths of rates were simulated over {shown['horizon']}. "
        "To keep them, add --output paths.csv."
    )


STYLE = Style(lead=_lead, units={"discount": fixed(6)}, assumptions=("valuation_date", "horizon"))
