"""What a sheet shows that python-calamine leaves out: errors, missing values and percent signs."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

UNSAVED = "#NO VALUE: a formula with none saved; open the workbook and save it again"
# By their number in a binary workbook.
ERRORS = {
    **{0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!"},
    **{0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"},
}
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*]')


class Unit(NamedTuple):
    """What a number format writes after a number, and the power of ten that it multiplies it by."""

    sign: str
    places: int = 0

    def shown(self, number: float) -> str:
        """The number as the cell shows it, but with every digit: 0.0405 is 4.05%."""
        return f"{Decimal(repr(number)).scaleb(self.places).normalize():f}{self.sign}"


PERCENT = Unit("%", 2)


def unit_of(number_format: str) -> Unit | None:
    """The unit of a format like `0.00%`, or like `0.00"%"`, which only appends its text."""
    if "%" in _LITERAL.sub("", number_format):
        return PERCENT
    first = number_format.split(";")[0]
    text = "".join(map("".join, _LITERAL.findall(first))).strip().lower()
    return Unit("%") if text == "%" else Unit("bp") if text in ("bp", "bps") else None


@dataclass
class Marks:
    """One sheet's marked cells, by column and then row, each counted from 0."""

    texts: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    units: dict[int, dict[int, Unit]] = field(default_factory=lambda: defaultdict(dict))
