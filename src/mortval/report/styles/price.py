"""How `price` reads."""

from mortval.report.fields import Shown, Style


def _lead(shown: Shown) -> str:
    fields = shown.result.summary
    if shown["liabilities"]:
        return (
            f"The book is worth {shown['value']}, with assets of {shown['assets']} "
            f"and liabilities of {shown['liabilities']}."
        )
    if shown["tranche"]:
        what = f"Tranche {shown['tranche']} is"
    elif shown.number("loans") > 1:
        what = f"The {shown['loans']} loans are"
    elif "monthly_yield" in fields:
        what = "The pool is"
    else:
        what = "The book is" if "positions" in fields else "The loan is"
    price = f", or {shown['price']} per 100" * bool(shown["price"])
    sentences = [f"{what} worth {shown['value']}{price}."] if shown["value"] else []
    if shown.number("option_value"):
        who = "costs" if shown.number("option_value") > 0 else "gains"
        cause = (
            "The borrower's options cost"
            if shown["option_premium"] and who == "costs"
            else f"Prepayment {who}"
        )
        sentences.append(
            f"{cause} the {'holder' if 'monthly_yield' in fields else 'lender'} "
            f"{shown.size('option_value')}."
        )
    elif shown["yield"]:
        sentences.append(f"It yields {shown['yield']}.")
    if shown["fair_rate_basis"]:
        sentences.append(f"Its fair rate is {shown['fair_rate']}, {shown['fair_rate_basis']}.")
    elif shown["fair_rate"]:
        sentences.append(f"A rate of {shown['fair_rate']} would make it worth what is owed.")
    return " ".join(sentences)


STYLE = Style(
    lead=_lead,
    headline=(
        "value",
        "price",
        "fair_rate",
        "oas",
        "option_value",
        "yield",
        "assets",
        "liabilities",
    ),
    usual_tables=("parts", "tranches", "groups", "positions"),
    brief={
        "tranches": (
            "name",
            "balance",
            "price",
            "yield",
            "average_life",
            "oas",
            "duration",
        ),
        "positions": ("position", "side", "balance", "value", "price"),
    },
)
