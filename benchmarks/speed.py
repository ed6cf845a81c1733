"""A 100,000-loan tape beside QuantLib, FinancePy and ORE, and the time to price one deal.

python benchmarks/speed.py --financepy PYTHON --ore PYTHON

Each PYTHON is that of an environment that holds the peer.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import peer_quantlib
from timing import MORTVAL, compile_package, one_core, timed, verdict

import mortval

HERE = Path(__file__).parent
LOANS, MONTHS, ZERO_RATE, MEAN_REVERSION, VOLATILITY = 100_000, 360, 0.045, 0.03, 0.01
MARKET = (MONTHS, ZERO_RATE, MEAN_REVERSION, VOLATILITY)
LOWEST_RATE, HIGHEST_RATE = 0.025, 0.075
ASSUMPTIONS = {
    "market": {"curve": {"type": "flat", "rate": ZERO_RATE}},
    "model": {"type": "hull-white", "mean_reversion": MEAN_REVERSION, "volatility": VOLATILITY},
}


def write_book(folder: Path) -> Path:
    """A made-up tape of annuities, in no order, no two with the same rate."""
    rng = np.random.default_rng(1)
    rates = rng.permutation(np.linspace(LOWEST_RATE, HIGHEST_RATE, LOANS))
    rows = (
        f"{index},{balance:.2f},{100 * rate:.6f}%,{MONTHS}\n"
        for index, (balance, rate) in enumerate(
            zip(rng.uniform(5e4, 8e5, LOANS), rates, strict=True)
        )
    )
    (folder / "loans.csv").write_text("id,balance,rate,remaining_term\n" + "".join(rows))
    deal = folder / "book.yaml"
    deal.write_text(json.dumps({"book": {"positions": [{"tape": "loans.csv"}]}, **ASSUMPTIONS}))
    return deal


def prices_of(
    rates: list[float], resolution: float, repayment: str = "interest-only"
) -> np.ndarray:
    """mortval's prices for the loans that a peer values."""
    loan = {"principal": 100, "term": f"{MONTHS}m", "repayment": repayment}
    rest = {"engine": {"type": "lattice", "resolution": resolution}, **ASSUMPTIONS}
    deals = ({"loan": {**loan, "rate": rate}, **rest} for rate in rates)
    return np.array([mortval.price(deal).number("price") for deal in deals])


def run_peer(python: str, script: str, rates: list[float]) -> tuple[list[float], float]:
    """A peer's prices from its own environment, and the seconds that they took."""
    command = [python, str(HERE / script), json.dumps([rates, *MARKET])]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


def tape_against_peers(financepy: str, ore: str) -> bool:
    coupons = np.linspace(LOWEST_RATE, HIGHEST_RATE, 101).tolist()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [MORTVAL, "price", str(write_book(folder)), "--table", "loans"]
        command += ["--output", str(folder / "values.csv")]
        cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
        first_run, _ = timed(command, **cache)
        with one_core():
            ours = {
                label: median(timed([*command, *more], **cache)[0] for _ in range(3)) / LOANS
                for label, more in (("mortval", []), ("mortval `--exact`", ["--exact"]))
            }
    converged = prices_of(coupons, 4)

    print("| | per loan | worst error per 100 | times mortval's | times `--exact` |")
    print("| --- | --- | --- | --- | --- |")
    error = np.abs(prices_of(coupons, 1) - converged).max()
    for (label, each), added in zip(ours.items(), (" + interpolation's", ""), strict=True):
        print(f"| {label}, whole command | {1e6 * each:.0f} µs | {error:.4f}{added} | | |")
    met = True
    few = coupons[::10]
    for peer, run, expected, target in (
        ("QuantLib", lambda: peer_quantlib.value_bonds(coupons, *MARKET), converged, 300),
        ("FinancePy", lambda: run_peer(financepy, "peer_financepy.py", coupons), converged, 15),
        ("ORE", lambda: run_peer(ore, "peer_ore.py", few), prices_of(few, 4, "annuity"), 0),
    ):
        with one_core():
            prices, taken = min((run() for _ in range(3)), key=lambda each: each[1])
        each, error = taken / len(prices), np.abs(prices - expected).max()
        ratio, to_exact = (each / own for own in ours.values())
        met &= ratio >= target
        against = f" ({target}: {verdict(ratio >= target)})" if target else ""
        ratios = f"{ratio:,.0f}{against} | {to_exact:,.0f}"
        print(f"| {peer}, valuation only | {1e6 * each:,.0f} µs | {error:.4f} | {ratios} |")
    print(f"\nFirst run, which compiles: {first_run:.1f} s.\n")
    return met


def one_deal() -> bool:
    deals = HERE.parent / "deals"
    commands = {
        "imports alone": [sys.executable, "-c", "import numpy, pydantic, typer, rich, yaml"],
        **{
            name: [MORTVAL, "price", str(deals / name)]
            for name in ("five-year-fix.yaml", "us-30-year.yaml", "negative-rates.yaml")
        },
    }
    rounds = np.array([[timed(command)[0] for command in commands.values()] for _ in range(41)])
    # Within a round, since a shared machine's speed drifts.
    seconds, ratios = np.median(rounds, axis=0), np.median(rounds / rounds[:, :1], axis=0)
    print("| command | seconds | times the imports | target |\n| --- | --- | --- | --- |")
    for index, (name, taken, ratio) in enumerate(zip(commands, seconds, ratios, strict=True)):
        target = f"2: {verdict(ratio <= 2)}" if index else ""
        print(f"| {name} | {taken:.3f} | {ratio:.2f} | {target} |")
    return bool(ratios.max() <= 2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--financepy", required=True, metavar="PYTHON")
    parser.add_argument("--ore", required=True, metavar="PYTHON")
    options = parser.parse_args()
    compile_package()
    return 0 if all([tape_against_peers(options.financepy, options.ore), one_deal()]) else 1


if __name__ == "__main__":
    sys.exit(main())
