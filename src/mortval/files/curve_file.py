"""What a deal says about the file that holds its curve."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from mortval.core.day_count import StatedDayCount
from mortval.core.terms import Compounding, Date, Frequency, Terms, Text, as_word
from mortval.market.curve import CurrencyCode
from mortval.market.interpolation import Interpolation
from mortval.market.swaps import SwapIndex


class CurveFile(Terms):
    """A curve in a file: YAML, a publisher's download or a plain table."""

    file: Text = Field(description="The path, relative to the file that names it.")
    date: Date | None = Field(default=None, description="The day whose rates to take.")
    type: (
        Annotated[Literal["zero", "par", "discount", "swaps"], BeforeValidator(as_word)] | None
    ) = Field(default=None, description="What a plain table holds.")
    compounding: Compounding | None = Field(
        default=None, description="How a plain table's zero rates compound."
    )
    frequency: Frequency | None = Field(
        default=None, description="How often the bonds behind a plain table's par yields pay."
    )
    index: SwapIndex | None = Field(default=None, description="Of a plain table's swaps.")
    day_count: StatedDayCount | None = Field(default=None, description="Of a plain table's swaps.")
    currency: CurrencyCode | None = Field(
        default=None, description="Of the rates. In EIOPA's workbook it chooses the column."
    )
    interpolation: Interpolation | None = Field(
        default=None, description="The shape between points."
    )
    unit: Annotated[Literal["percent", "fraction"], BeforeValidator(as_word)] | None = Field(
        default=None, description="Whether a plain table writes 4% as 4 or as 0.04."
    )
    sheet: Text | None = Field(default=None, description="The workbook's sheet, by name.")
