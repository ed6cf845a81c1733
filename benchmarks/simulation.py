"""The Monte Carlo engine: whole commands, the tape kernel, convergence, coverage and exercise.

python benchmarks/simulation.py [--only PART]
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from timing import MORTVAL, compile_package, timed, verdict

import mortval
from mortval.contracts.fees.rules import NoFee
from mortval.contracts.tape.loans import LoanColumns
from mortval.contracts.tape.schedules import tape_schedule
from mortval.deal.deal import Deal
from mortval.engines.cashflows.projection import rate_driven_flows
from mortval.engines.monte_carlo.kernel import PackedLoans
from mortval.engines.monte_carlo.simulation import Simulation
from mortval.models.draws import Draws

REFINANCE = {"refinance": {"tenor": "10y", "spread": "1.5%", "lag": "3m"}}
HAZARD = {"gamma": 0.03, "p": 3, **REFINANCE}
PREPAYMENTS = {
    "richard-roll": REFINANCE,
    "schwartz-torous": {"scale": 0.2, "betas": [0.39678, 0.00356, 3.74351], **HAZARD},
    "sherris": HAZARD | {"gamma": 0.008, "p": 1.3, "threshold": "0.5%", "burnout": "3%"},
    "boshuizen-spreij": {"alpha": "7%", "beta": 0.1, "gamma": 0.7},
    "table": {"cpr": {"-1%": "4%", "0%": "6%", "1%": "25%", "2%": "40%"}, **REFINANCE},
}
PREPAYMENTS["sherris"]["increase"] = "200%"
MODELS = {
    "hull-white": {"mean_reversion": 0.05, "volatility": "1%"},
    "black-karasinski": {"mean_reversion": 0.05, "volatility": "20%"},
    "cir": {"mean_reversion": 0.1, "mean": "4.5%", "volatility": "5%"},
    "ritchken-sankarasubramanian": {"mean_reversion": 0.05, "volatility": "4.5%", "gamma": 0.5},
    "hjm, two factors": {
        "factors": [{"volatility": "0.7%", "decay": 0.06}, {"volatility": "0.6%"}]
    },
    "hjm, proportional": {"factors": [{"type": "proportional", "volatility": "15%", "cap": "20%"}]},
}
CURVE = {"type": "nelson-siegel", "beta0": "5%", "beta1": "-2%", "beta2": "1%", "tau": 2.5}


def deal(prepayment="richard-roll", model="hull-white", rate="6%", **engine) -> dict:
    """A made-up 30-year annuity of 100."""
    return {
        "valuation_date": "2025-12-31",
        "loan": {"principal": 100, "rate": rate, "term": "30y"},
        "prepayment": {"type": prepayment, **PREPAYMENTS.get(prepayment, {})},
        "market": {"curve": CURVE},
        "model": {"type": model.split(",")[0], **MODELS[model]},
        "engine": {"type": "monte-carlo", **engine},
    }


def table(*headings: str) -> None:
    print(f"\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")


def priced(file: Path) -> dict:
    """By the command, since a child's peak memory counts what this process holds as it starts."""
    output = subprocess.check_output([MORTVAL, "price", str(file), "--format", "json"])
    return json.loads(output)["results"][0]


def whole_commands(folder: Path) -> bool:
    table("prepayment", "model", "paths", "standard error", "seconds", "MB", "0.01 in 1.5 s")
    pairs = [(each, "hull-white") for each in (*PREPAYMENTS, "optimal")]
    pairs += [("richard-roll", each) for each in list(MODELS)[1:]]
    met = []
    pairs += [(each, "hjm, two factors") for each in ("schwartz-torous", "optimal")]
    for prepayment, model in pairs:
        file = folder / "deal.yaml"
        file.write_text(json.dumps(deal(prepayment, model)))
        result = priced(file)
        runs = [timed([MORTVAL, "price", str(file)]) for _ in range(3)]
        seconds, error = median(each for each, _ in runs), result["standard_error"]
        met.append(error <= 0.01 and seconds < 1.5)
        print(
            f"| {prepayment} | {model} | {result['paths']:,} | {error:.4f} | {seconds:.2f} "
            f"| {runs[0][1]:.0f} | {verdict(met[-1])} |"
        )
    return all(met)


def quickest(work) -> tuple[float, np.ndarray]:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    return min(times), answer


def kernel_against_numpy() -> bool:
    """One thread each, on the same 4,096 paths. NumPy values every 32nd of the kernel's loans."""
    table("prepayment", "NumPy, ms a loan", "kernel", "times as fast", "largest gap", "20 times")
    zeros, months, met = np.zeros(256, np.intp), np.arange(360) % 12, []
    loans = LoanColumns(np.linspace(0.03, 0.08, 256), zeros + 360, zeros, zeros, zeros, (NoFee(),))
    for name in PREPAYMENTS:
        terms = Deal.model_validate(deal(name))
        model, curve = terms.prepayment, terms.market.curve.build()
        (chunk,) = Simulation(terms.model, curve, loans.timeline.times, Draws.of(4096, 1))

        def plain(model=model, chunk=chunk) -> np.ndarray:
            schedules = (tape_schedule(loans[k : k + 1]) for k in range(0, 256, 32))
            flows = (rate_driven_flows(s, model, chunk.signal(model), months) for s in schedules)
            return np.array([np.vdot(each.receipts, chunk.discount) / 4096 for each in flows])

        def compiled(model=model, chunk=chunk) -> np.ndarray:
            return (
                PackedLoans(tape_schedule(loans), model, months, 0.0).project(chunk).values.mean(1)
            )

        compiled()  # compiles it
        (slow, expected), (fast, found) = quickest(plain), quickest(compiled)
        slow, fast = 1000 * slow / 8, 1000 * fast / 256
        met.append(slow / fast >= 20)
        print(
            f"| {name} | {slow:.1f} | {fast:.2f} | {slow / fast:.0f} "
            f"| {np.abs(found[::32] - expected).max():.0e} | {verdict(met[-1])} |"
        )
    return all(met)


def convergence() -> None:
    truth = mortval.price(deal(paths=2**18, seed=999)).number("value")
    table("paths", "Sobol: error", "standard error", "pseudo-random: error", "standard error")
    for paths in (1024, 4096, 16384, 65536):
        cells = []
        for sampling in ("sobol", "pseudo-random"):
            runs = [mortval.price(deal(paths=paths, seed=k, sampling=sampling)) for k in range(10)]
            errors = [(run.number("value") - truth, run.number("standard_error")) for run in runs]
            cells += [f"{each:.4f}" for each in np.sqrt(np.mean(np.square(errors), axis=0))]
        print(f"| {paths:,} | {' | '.join(cells)} |")
    runs = [mortval.price(deal(paths=1024, seed=seed)) for seed in range(400)]
    gaps = np.array([abs(run.number("value") - truth) / run["standard_error"] for run in runs])
    table("standard errors either side", "should cover", "covered, of 400 seeds")
    print(f"| 1 | 67.5% | {np.mean(gaps <= 1):.1%} |\n| 2 | 94.6% | {np.mean(gaps <= 2):.1%} |")


def exercise_against_lattice() -> None:
    table("model", "loan rate", "lattice", "least squares", "gap", "standard error")
    for model in ("hull-white", "black-karasinski"):
        for rate in ("4%", "5%", "6%"):
            terms = deal("optimal", model, rate, paths=65536)
            exact = mortval.price(terms | {"engine": "lattice"}).number("value")
            found = mortval.price(terms)
            print(
                f"| {model} | {rate} | {exact:.4f} | {found['value']:.4f} "
                f"| {found.number('value') - exact:+.4f} | {found['standard_error']:.4f} |"
            )


def main() -> int:
    compile_package()
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "commands": lambda: whole_commands(Path(folder)),
            "kernel": kernel_against_numpy,
            "convergence": convergence,
            "exercise": exercise_against_lattice,
        }
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("--only", choices=runs)
        only = parser.parse_args().only
        met = [run() for name, run in runs.items() if only in (None, name)]
    return 1 if False in met else 0


if __name__ == "__main__":
    sys.exit(main())
