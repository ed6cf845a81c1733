"""Value at risk: the speed of Kiyama's book, the paper's tables, and each method's error."""

import argparse
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from timing import MORTVAL, compile_package, timed, verdict

import mortval

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))
from support import kiyama  # noqa: E402
from support.var_sweep import kinds, relative_errors  # noqa: E402

SECONDS, MEGABYTES, REVALUATION_ERROR = 20, 1000, 0.05


def speed(repeats: int) -> bool:
    compile_package()
    book = str(ROOT / "deals" / "kiyama" / "basic.yaml")
    command = [MORTVAL, "var", book, "--horizon", "36m", "--paths", "10000"]
    seconds, memory = min(timed(command) for _ in range(repeats))
    met = seconds < SECONDS and memory < MEGABYTES
    print(f"10,000 paths by 36 months: {seconds:.1f} s, {memory:.0f} MB: {verdict(met)}")
    return met


def tables(paths: int) -> None:
    """In billions of yen: the value, then the paper's measure and `var` by holding period."""

    def show(name: str, deal: dict, **options: object) -> mortval.Result:
        result = mortval.var(deal, horizon="3y", paths=paths, **options)
        rows = {row["months"]: row for row in result.tables["holding_periods"]}
        print(f"{name:34} value {result['value']:8.1f}")
        for key in ("paper_var", "var", "variance_covariance_var"):
            print(f"  {key:24}", *(f"{m:2}m {rows[m][key]:7.1f}" for m in (1, 6, 12, 36)))
        return result

    for index in ("market", "short-prime", "long-prime"):
        show(f"Table 1, {index}", kiyama.six_month_loans(index))
    for name, betas in kiyama.BETAS.items():
        show(f"Table 2, {name}", kiyama.housing_loan(betas))
        print(f"Tables 4 and 7, {name}: value {mortval.price(kiyama.basic(betas))['value']:.1f}")
    show("Table 3, basic", kiyama.basic(None, linkage="100%"))
    show("Tables 3 and 5, market-linked", kiyama.sample("market-linked"))
    for row in show("Table 6", kiyama.basic(None), sensitivity=5).tables["sensitivity"]:
        print(f"  {row['parameter']:24} paper_var {row['paper_var']:7.1f} var {row['var']:7.1f}")


def revaluation(paths: int) -> bool:
    """Each kind of position, per 100: its one-year var, and how far fresh prices would move it."""
    engine, worst = {"type": "monte-carlo", "paths": paths}, 0.0
    for seed, years in ((1, 10), (2, 30)):
        print(f"{years} years, as an asset and as a liability")
        for name, kind in kinds(seed, years).items():
            found = relative_errors(kind, seed, 4, engine)
            print(f"  {name:24}", *(f"{var:7.3f} {error:+7.2%}" for var, error in found))
            worst = max(worst, *(abs(error) for _, error in found))
    print(f"worst error {worst:.2%}: {verdict(worst < REVALUATION_ERROR)}")
    return worst < REVALUATION_ERROR


def rep_lines(paths: int) -> None:
    """How far the value at risk of a tape's rep lines is from that of all its loans."""
    random = np.random.default_rng(1)
    rows = [
        f"{k},{random.uniform(5e4, 5e5):.0f},{random.uniform(3, 7):.3f}%,{random.integers(60, 361)}"
        for k in range(500)
    ]
    with tempfile.TemporaryDirectory() as folder:
        tape = Path(folder, "loans.csv")
        tape.write_text("\n".join(["id,balance,rate,remaining_term", *rows]))
        market = {"curve": str(ROOT / "curves" / "made-up-zero.yaml"), "spread": "80bp"}
        model = {"type": "hull-white", "mean_reversion": 0.05, "volatility": "1%"}
        book = {"book": {"positions": [{"tape": str(tape)}]}, "market": market, "model": model}
        for horizon in ("1m", "1y", "3y"):
            sampled = mortval.var(book, horizon=horizon, paths=paths)
            with mock.patch("mortval.analytics.horizon.methods._ON_LATTICE", len(rows)):
                whole = mortval.var(book, horizon=horizon, paths=paths)
            print(f"{horizon}: var differs by {sampled['var'] / whole['var'] - 1:+.2%}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="speed (the default), tables, revaluation, rep-lines"
    )
    parser.add_argument("--paths", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    parts = options.parts or ["speed"]
    for name, part in (("tables", tables), ("rep-lines", rep_lines)):
        if name in parts:
            part(options.paths)
    met = "revaluation" not in parts or revaluation(options.paths)
    return 0 if ("speed" not in parts or speed(options.repeats)) and met else 1


if __name__ == "__main__":
    sys.exit(main())
