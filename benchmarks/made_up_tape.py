"""A seeded, made-up tape of the kind that a large lender might export.

python benchmarks/made_up_tape.py loans.csv --loans 100000
"""

import argparse
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

FEE_SCALES = ["", "3%/2%/1%", "5%/4%/3%/2%/1%", "2%/1%"]
REGIONS = ["North", "South", "East", "West", "Central"]


def write_tape(path: Path, loans: int, variable: float = 0.1, rate_step: float = 0.125) -> None:
    """Ten years of lending. The share `variable` of the loans float, now or after a fix.

    Half of those with a cap are adjustable. Rates follow their month of origination, with a spread
    for the borrower, in steps of `rate_step` points.
    """
    rng = np.random.default_rng(1)
    term = rng.choice([360, 300, 240, 180], loans, p=[0.7, 0.1, 0.08, 0.12])
    age = rng.integers(0, 120, loans)
    vintage = np.interp(age, [0, 24, 40, 60, 84, 120], [6.4, 6.9, 5.2, 2.9, 4.5, 3.9])
    rate = np.round((vintage + rng.normal(0, 0.45, loans)) / rate_step) * rate_step
    floats = rng.random(loans) < variable
    fix = rng.choice([24, 60, 120], loans)
    has_fix = floats | (rng.random(loans) < 0.1) & (fix > age)
    limited = floats & (rng.random(loans) < 0.6)
    adjusts = limited & (np.arange(loans) % 2 == 0)
    columns = {
        "Loan Number": pa.array(np.char.zfill(np.arange(loans).astype(str), 10)),
        "Current UPB": np.round(rng.lognormal(12.3, 0.6, loans), 2),
        "Note Rate": np.round(rate, 4),
        "Remaining Term": term - age,
        "Loan Age": age,
        "Repayment Type": rng.choice(
            ["annuity", "interest-only", "linear"], loans, p=[0.9, 0.07, 0.03]
        ),
        "Fee Scale": rng.choice(FEE_SCALES, loans, p=[0.7, 0.1, 0.1, 0.1]),
        "Fixed Period": pa.array(fix, mask=~has_fix),
        "Margin": pa.array(rng.choice([2.25, 2.5, 2.75], loans), mask=~floats),
        "Floor": pa.array(np.full(loans, 2.0), mask=~limited),
        "Cap": pa.array(np.round(rate + 5, 4), mask=~limited),
        "Reset Frequency": pa.array(np.full(loans, 12), mask=~adjusts),
        "Periodic Cap": pa.array(np.full(loans, 2.0), mask=~adjusts),
        "Region": rng.choice(REGIONS, loans),
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def write_plain_tape(path: Path, loans: int) -> None:
    """Thirty-year annuities at 2.5% to 8%, each with its own rate, and up to ten years old."""
    rng = np.random.default_rng(1)
    age = rng.integers(0, 120, loans)
    columns = {
        "Loan Number": np.arange(loans),
        "Current UPB": np.round(rng.lognormal(12.3, 0.6, loans), 2),
        "Note Rate": np.round(rng.uniform(2.5, 8, loans), 6),
        "Remaining Term": 360 - age,
        "Loan Age": age,
    }
    pyarrow.csv.write_csv(pa.table(columns), path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--loans", type=int, default=100_000)
    parser.add_argument("--rate-step", type=float, default=0.125, help="in percentage points")
    parser.add_argument("--variable", type=float, default=0.1, help="the share that float")
    parser.add_argument("--plain", action="store_true", help="thirty-year annuities alone")
    options = parser.parse_args()
    if options.plain:
        write_plain_tape(options.file, options.loans)
    else:
        write_tape(options.file, options.loans, options.variable, options.rate_step)
