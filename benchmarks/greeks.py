"""Duration and convexity over coupons 1 bp apart, beside QuantLib's tree; and a full set's time."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from peer_quantlib import value_bonds
from timing import MORTVAL, compile_package, timed, verdict

import mortval

COUPONS = np.arange(450, 751) / 1e4
MONTHS, ZERO_RATE, MEAN_REVERSION, VOLATILITY, BUMP = 360, 0.045, 0.05, 0.01, 0.0025
TARGETS = np.array([0.01, 5.0])
MARKET = {
    "market": {"curve": {"type": "flat", "rate": ZERO_RATE}},
    "model": {"type": "hull-white", "mean_reversion": MEAN_REVERSION, "volatility": VOLATILITY},
}
SAMPLES = (
    *("simulation/richard-roll", "countries/netherlands", "countries/uk"),
    *("simulation/adjustable", "pools/pac-and-z"),
)
LOGNORMAL = {"type": "black-karasinski", "mean_reversion": MEAN_REVERSION, "volatility": 0.22}


def ours(folder: Path, repayment: str, resolution: int = 1) -> np.ndarray:
    """mortval's figures: [duration or convexity, coupon]."""
    tape = folder / "sweep.csv"
    rows = (f"{k},100,{rate:.2%},{MONTHS},{repayment}\n" for k, rate in enumerate(COUPONS))
    tape.write_text("id,balance,rate,remaining_term,repayment\n" + "".join(rows))
    engine = {"type": "lattice", "resolution": resolution}
    deal = {"book": {"positions": [{"tape": str(tape)}]}, "engine": engine, **MARKET}
    loans = mortval.greeks(deal, measures=[]).tables["loans"]
    return np.array([loans.cells("duration"), loans.cells("convexity")])


def quantlib() -> np.ndarray:
    down, base, up = (
        np.array(value_bonds(list(COUPONS), MONTHS, rate, MEAN_REVERSION, VOLATILITY)[0])
        for rate in (ZERO_RATE - BUMP, ZERO_RATE, ZERO_RATE + BUMP)
    )
    return np.array([(down - up) / (2 * BUMP), (down - 2 * base + up) / BUMP**2]) / base


def report(name: str, figures: np.ndarray, converged: np.ndarray) -> bool:
    errors = figures - converged
    worst, jumps = np.abs(errors).max(axis=1), np.abs(np.diff(errors)).max(axis=1)
    met = bool((worst <= TARGETS).all())
    print(
        f"{name:24} worst error: duration {worst[0]:.4f}, convexity {worst[1]:.2f}; "
        f"worst jump in 1 bp: {jumps[0]:.4f}, {jumps[1]:.2f}; {verdict(met)}"
    )
    return met


def full_set(folder: Path, model: dict) -> bool:
    deal = folder / "deal.yaml"
    loan = {"principal": 100, "rate": 0.055, "term": f"{MONTHS}m"}
    deal.write_text(yaml.safe_dump({"loan": loan, **MARKET, "model": model}))
    whole = statistics.median(timed([MORTVAL, "greeks", str(deal)])[0] for _ in range(7))
    began = time.perf_counter()
    mortval.greeks(deal)
    call = time.perf_counter() - began
    print(f"full set, {model['type']}: {call:.2f} s; command {whole:.2f} s; {verdict(call < 1)}")
    return call < 1


def samples() -> bool:
    """The whole `greeks` command on the slowest samples, against a plain `price` in each round."""
    deals = Path(__file__).parents[1] / "deals"
    commands = [[MORTVAL, "price", str(deals / "us-30-year.yaml")]]
    commands += [[MORTVAL, "greeks", str(deals / f"{name}.yaml")] for name in SAMPLES]
    rounds = np.array([[timed(command)[0] for command in commands] for _ in range(3)])
    plain, *seconds = np.median(rounds, axis=0)
    for name, taken in zip(SAMPLES, seconds, strict=True):
        print(f"{name}: {taken:.1f} s, {taken / plain:.1f} times; {verdict(taken <= 6 * plain)}")
    return max(seconds) <= 6 * plain


def main() -> bool:
    compile_package()
    with tempfile.TemporaryDirectory() as name:
        folder, met = Path(name), []
        for repayment in ("annuity", "interest-only"):
            converged = ours(folder, repayment, resolution=4)
            met.append(report(f"mortval, {repayment}", ours(folder, repayment), converged))
        report("QuantLib, interest-only", quantlib(), converged)
        met += [full_set(folder, model) for model in (MARKET["model"], LOGNORMAL)]
    return all([*met, samples()])


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
