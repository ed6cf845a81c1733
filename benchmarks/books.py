"""Tapes of a million loans, and a folder of 1,000 deal files.

python benchmarks/books.py [--loans 1000000] [--deals 1000]
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import numpy as np
from timing import MORTVAL, compile_package, timed, verdict

HERE = Path(__file__).parent
CURVE = HERE.parent / "curves" / "us-treasury-2026-08-20.yaml"
TODAY = date(2026, 8, 20)
MODEL = "{type: hull-white, mean_reversion: 0.05, volatility: 1%}\n"
MOST_MB, GREEKS_TIMES, THOUSAND_DEALS_SECONDS, MOST_ERROR = 1500, 3, 10, 0.0005
# Each run's tape, its settings, and its target as a multiple of the round trip.
RUNS = {
    "plain, `optimal`": (("--plain",), (), 4),
    "plain, `richard-roll`": (("--plain",), ("--set", "prepayment=richard-roll"), 8),
    "mixed, `optimal`": (("--rate-step", "1e-4"), (), 10),
}


def tape_in(folder: Path, loans: int, *options: str) -> list[str]:
    """A made-up tape, and the arguments that value it.

    Another process writes it, as a child's peak memory would otherwise start from ours.
    """
    tape, model = folder / "loans.csv", folder / "model.yaml"
    writer = [sys.executable, str(HERE / "made_up_tape.py"), str(tape), "--loans", str(loans)]
    subprocess.run([*writer, *options], check=True)
    model.write_text(MODEL)
    market = ["--curve", str(CURVE), "--model", str(model), "--set", "market.spread=1%"]
    output = ["--table", "loans", "--output", str(folder / "results.csv")]
    return [str(tape), *market, *output]


def prices_in(folder: Path) -> np.ndarray:
    return np.loadtxt(folder / "results.csv", delimiter=",", skiprows=1, usecols=4)


def tapes(folder: Path, loans: int) -> bool:
    print("| tape | round trip | `price` | times that | `greeks` | `price --exact` | worst error |")
    print("| --- " * 7 + "|")
    met = True
    for name, (options, settings, target) in RUNS.items():
        timed([MORTVAL, "price", *tape_in(folder, 2000, *options), *settings])  # compile
        arguments = [*tape_in(folder, loans, *options), *settings]
        trip = [sys.executable, str(HERE / "round_trip.py"), arguments[0], str(folder / "trip.csv")]
        least = median(timed(trip)[0] for _ in range(3))
        greeks = timed([MORTVAL, "greeks", *arguments])
        price = timed([MORTVAL, "price", *arguments])
        exact, error = " | ", 0.0
        if not settings:  # on paths it would take twenty minutes
            interpolated = prices_in(folder)
            seconds, _ = timed([MORTVAL, "price", *arguments, "--exact"])
            error = np.abs(prices_in(folder) - interpolated).max()
            exact = f"{seconds:.0f} s | {error:.5f}"
        is_quick, are_quick = price[0] <= target * least, greeks[0] <= GREEKS_TIMES * price[0]
        met &= is_quick and are_quick and max(price[1], greeks[1]) < MOST_MB and error <= MOST_ERROR
        print(
            f"| {name} | {least:.1f} s | {price[0]:.1f} s, {price[1]:,.0f} MB "
            f"| {price[0] / least:.1f} ({target}: {verdict(is_quick)}) "
            f"| {greeks[0]:.1f} s, {greeks[1]:,.0f} MB ({verdict(are_quick)}) | {exact} |",
            flush=True,
        )
    return met


def write_deals(folder: Path, count: int) -> None:
    """Monthly loans, lent on any day of ten years, that share a curve and a model to fit."""
    rng = random.Random(1)
    (folder / "deals").mkdir()
    shutil.copy(CURVE, folder / "curve.yaml")
    shutil.copy(HERE.parent / "deals" / "swaption-vols.csv", folder)
    quotes = "{file: ../swaption-vols.csv, quote: normal_vol, unit: bp}"
    for index in range(count):
        loan = {
            "principal": rng.randrange(50_000, 800_000, 1000),
            "rate": f"{rng.uniform(3, 7.5):.3f}%",
            "term": rng.choice(["30y", "30y", "30y", "25y", "20y", "15y"]),
            "start": TODAY - timedelta(rng.randrange(3650)),
            "redemption_fee": rng.choice(["none", "{type: percent, steps: [3%, 2%, 1%]}"]),
        }
        (folder / "deals" / f"{index}.yaml").write_text(
            f"valuation_date: {TODAY}\nloan:\n"
            + "".join(f"  {key}: {value}\n" for key, value in loan.items())
            + f"market:\n  curve: ../curve.yaml\n  spread: 1%\n  swaptions: {quotes}\n"
            + "model: {type: hull-white}\n"
        )


def deal_files(folder: Path, count: int) -> bool:
    write_deals(folder, count)
    command = [MORTVAL, "price", str(folder / "deals"), "--output", str(folder / "results.csv")]
    seconds, memory = timed(command)
    met = seconds < THOUSAND_DEALS_SECONDS
    print(f"{count:,} dated deal files: {seconds:.1f} s, {memory:.0f} MB", end=" ")
    print(f"({THOUSAND_DEALS_SECONDS} s: {verdict(met)}).")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=1_000_000, help="on each tape")
    parser.add_argument("--deals", type=int, default=1000)
    options = parser.parse_args()
    compile_package()
    with tempfile.TemporaryDirectory() as name:
        met = [tapes(Path(name), options.loans), deal_files(Path(name), options.deals)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
