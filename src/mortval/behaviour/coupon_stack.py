"""One pool of a coupon stack: pass-throughs of several coupons, priced on one day."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from mortval.core.terms import TEXTUAL, Amount, Period, Rate, Terms, Text
from mortval.core.units import as_figures
from mortval.market.security_quote import Price


def _bare_months(value: Any) -> Any:
    match = re.fullmatch(r"(\d+)(\.0+)?", as_figures(value))
    return f"{match[1]}m" if match else value


_Months = Annotated[Period, BeforeValidator(_bare_months), TEXTUAL]


class PricedPool(Terms):
    """A pass-through and its price. Bare periods are months."""

    coupon: Rate = Field(description="The net rate passed through, like 5.5%.")
    wac: Rate = Field(description="The loans' gross rate, like 6.4%.")
    age: _Months = Field(description="The loans' age, like 12m.")
    remaining_term: _Months = Field(description="Like 343m.")
    price: Price = Field(description="The clean price per 100, like 101.02.")
    loan_size: Amount | None = Field(default=None, description="The average loan's balance.")
    delay: Text | None = Field(default=None, description="By default the deal's pool's, or 24d.")
