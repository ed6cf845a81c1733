"""Default settings against the converged value, over a seeded sweep of made-up loans.

python benchmarks/accuracy.py [--loans N] [--seed N]
"""

import argparse
import random
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import mortval

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import reference

TARGET = 0.001  # per 100


def random_model(rng: random.Random, floor: float) -> dict[str, Any]:
    """A model and its parameters. `floor` is below every forward rate."""
    kind = rng.choice(["hull-white"] * 3 + ["ho-lee", "bdt", "black-karasinski"])
    lognormal = kind in ("bdt", "black-karasinski")
    low, high = (0.05, 0.45) if lognormal else (0.001, 0.025)
    model: dict[str, Any] = {"type": kind, "volatility": rng.uniform(low, high)}
    if kind in ("hull-white", "black-karasinski"):
        model["mean_reversion"] = rng.choice([0, rng.uniform(0, 0.1), rng.uniform(0, 0.6)])
        if rng.random() < 0.3:
            pieces = ("1y", "40m", "10y")
            model["volatility"] = {until: rng.uniform(low, high) for until in pieces}
    if lognormal:
        model["shift"] = max(0.0, 0.005 - floor)
    return model


def random_deal(rng: random.Random) -> dict[str, Any]:
    """A loan near enough to the money for its option to matter."""
    level, slope, hump = rng.uniform(0, 0.09), rng.uniform(-0.03, 0.02), rng.uniform(-0.02, 0.02)
    curve = {"beta0": level, "beta1": slope, "beta2": hump, "tau": rng.uniform(1, 5)}
    years = rng.choice([2, 5, 10, 15, 20, 25, 30, 30, 30, 40, 50])
    loan: dict[str, Any] = {
        "principal": 100,
        "rate": level + rng.uniform(-0.015, 0.04),
        "term": f"{years}y",
        "repayment": rng.choice(["annuity", "annuity", "linear", "interest-only"]),
        "frequency": rng.choice(["monthly"] * 5 + ["quarterly", "semiannual", "annual"]),
    }
    deal = {
        "loan": loan,
        "market": {"curve": {"type": "nelson-siegel", **curve}},
        "model": random_model(rng, level + min(slope, 0) + 0.4 * min(hump, 0)),
    }
    if rng.random() < 0.3:
        loan["redemption_fee"] = {"type": "percent", "steps": ["5%", "4%", "3%", "2%", "1%"]}
    if rng.random() < 0.15:
        loan["lockout"] = f"{rng.randrange(1, 12 * years)}m"
    elif rng.random() < 0.1:
        loan["redemption_dates"] = [f"{rng.randrange(1, years)}y"]
    if rng.random() < 0.3:
        loan["start"] = "2025-01-31"
        deal["valuation_date"] = f"2025-{rng.randrange(2, 13)}-{rng.randrange(1, 29)}"
    if rng.random() < 0.3:
        cost, turnover = rng.uniform(0, 0.04), rng.uniform(0, 0.1)
        deal["prepayment"] = {"type": "optimal", "cost": cost, "turnover": turnover}
    return deal


def converged(deal: dict[str, Any]) -> float:
    """The price on a much finer lattice. Normal models' steps are exact, so need no refining."""
    engine = {"type": "lattice", "resolution": 3}
    if "shift" in deal["model"]:
        engine = {"type": "lattice", "resolution": 1.5, "steps_per_month": 2}
    return mortval.price({**deal, "engine": engine}).number("price")


def fifty_year_error(rng: random.Random) -> float:
    """The error of a 50-year loan with no mean reversion, from the tests' independent grid.

    That grid's own error falls as the square of its spacing, so two of them are extrapolated.
    """
    curve = {"type": "flat", "rate": rng.uniform(0.01, 0.07)}
    rate, volatility = curve["rate"] + rng.uniform(-0.015, 0.02), rng.uniform(0.005, 0.025)
    form = rng.choice(["annuity", "linear", "interest-only"])
    loan = reference.amortised(rate, 600, form)
    coarse, fine = (reference.hull_white(loan, curve, 0, volatility, nodes=x) for x in (1001, 2001))
    deal = {
        "loan": {"principal": 100, "rate": rate, "term": "50y", "repayment": form},
        "market": {"curve": curve},
        "model": {"type": "ho-lee", "volatility": volatility},
    }
    return abs(mortval.price(deal).number("price") - (4 * fine - coarse) / 3)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    errors = defaultdict(list)
    for _ in range(options.loans):
        deal = random_deal(rng)
        error = abs(mortval.price(deal).number("price") - converged(deal))
        errors[f"`{deal['model']['type']}`"].append(error)
        if error > TARGET:
            print(f"error {error:.5f} on {deal}", file=sys.stderr)
    errors["50 years, no mean reversion"] = [fifty_year_error(rng) for _ in range(20)]

    print("| model | loans | median error | worst error |\n| --- | --- | --- | --- |")
    for model, found in sorted(errors.items()):
        found.sort()
        print(f"| {model} | {len(found)} | {found[len(found) // 2]:.5f} | {found[-1]:.5f} |")
    met = max(found[-1] for found in errors.values()) <= TARGET
    print(f"\nTarget of {TARGET} per 100: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
