"""How `cashflows` reads."""

from mortval.report.fields import Shown, Style


def _lead(shown: Shown) -> str:
    if not (shown["balance"] and shown["total_interest"]):
        return ""
    earns = "is expected to earn" if shown.number("total_prepayment") else "earns"
    sentences = [
        f"A balance of {shown['balance']} {earns} {shown['total_interest']} of "
        f"interest over {shown['periods']} payments."
    ]
    if shown.number("balance_at_fix_end"):
        sentences.append(f"{shown['balance_at_fix_end']} is still owed after them.")
    if shown["next_payment"]:
        sentences.append(f"The next payment is {shown['next_payment']}.")
    return " ".join(sentences)


STYLE = Style(lead=_lead, headline=("balance", "next_payment", "total_interest", "average_life"))
