"""Measures what a call from Python adds to a solve, and runs the estimator beside skfolio's.

    pip install . skfolio pyscipopt && python benches/python_calls.py [--time-limit S]

The overhead is the median, over 2,000 calls on a ready model, of the wall time less `solve_seconds`.
skfolio's MeanRisk(cardinality=K) runs on SCIP, and both sides get the same covariance and one thread.
"""

import argparse
import os
import statistics
import time
import warnings
from pathlib import Path
from typing import Any, Self

import numpy as np
from skfolio.moments import BaseCovariance
from skfolio.optimization import MeanRisk
from skfolio.prior import EmpiricalPrior

import fewfolio

ROOT = Path(__file__).resolve().parents[1]
ORLIB = ROOT / os.environ.get("FEWFOLIO_DATA", "../shared") / "orlib"
CALLS = 2000
COMPARED = [
    (ROOT / "data" / "prices.csv", "sample", 5),
    (ORLIB / "indtrack1.txt", "sample", 5),
    (ORLIB / "indtrack1.txt", "index", 5),
    (ORLIB / "indtrack1.txt", "pca:4", 10),
    (ORLIB / "indtrack2.txt", "sample", 10),
    (ORLIB / "indtrack5.txt", "pca:4", 5),
]


class Given(BaseCovariance):  # type: ignore[misc]
    """A covariance "estimator" that hands skfolio a ready matrix."""

    def __init__(self, matrix: object) -> None:
        super().__init__(nearest=False)
        self.matrix = matrix

    def fit(self, X: object, y: object = None) -> Self:
        self.covariance_ = self.matrix
        return self


def overhead() -> None:
    print("| Model | K | Keywords | Solve, µs | Overhead, µs |\n|---|--:|--:|--:|--:|")
    many: dict[str, Any] = {"weights": "free", "max_weight": 0.3, "exclude": ["1", "2"], "time_limit": 60}
    for data, k, keywords in [("indtrack5", 5, {}), ("indtrack8", 50, {}), ("indtrack5", 10, many)]:
        model, solves, extras = fewfolio.estimate(ORLIB / f"{data}.txt"), [], []
        for _ in range(CALLS):
            start = time.perf_counter()
            seconds = fewfolio.solve(model, k, **keywords).solve_seconds
            extras.append(time.perf_counter() - start - seconds)
            solves.append(seconds)
        solve, extra = (1e6 * statistics.median(times) for times in (solves, extras))
        print(f"| {data} | {k} | {len(keywords)} | {solve:.1f} | {extra:.1f} |", flush=True)


def beside_skfolio(limit: float) -> None:
    print("| Data | Risk | N | K | fewfolio, s | skfolio, s | Same assets | skfolio's excess variance |")
    print("|---|---|--:|--:|--:|--:|---|--:|")
    for path, risk, k in COMPARED:
        model = fewfolio.estimate(path, risk=risk)
        matrix = model.covariance
        ours = fewfolio.MinimumVariance(k, weights="free", threads=1)
        theirs = MeanRisk(
            cardinality=k,
            prior_estimator=EmpiricalPrior(covariance_estimator=Given(matrix)),
            solver="SCIP",
            solver_params={
                "scip_params": {"limits/time": limit, "numerics/feastol": 1e-8, "limits/gap": 1e-8}
            },
        )
        # skfolio needs a history too, of which the variance uses nothing.
        history = np.random.default_rng(0).normal(0, 0.01, (3, len(matrix)))
        seconds = []
        for estimator, data in [(ours, model), (theirs, history)]:
            start = time.perf_counter()
            estimator.fit(data)
            seconds.append(time.perf_counter() - start)
        assert ours.result_.status == "optimal"
        same = np.array_equal(ours.weights_ > 1e-6, theirs.weights_ > 1e-6)
        excess = theirs.weights_ @ matrix @ theirs.weights_ / ours.result_.variance - 1
        times = f"{seconds[0]:.4f} | {seconds[1]:.2f}{' (limit)' * (seconds[1] >= limit)}"
        case = f"{path.stem} | {risk} | {len(matrix)} | {k}"
        print(f"| {case} | {times} | {'yes' if same else 'no'} | {excess:.1e} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--time-limit", type=float, default=30, help="seconds for each of SCIP's solves (default: 30)"
    )
    time_limit = parser.parse_args().time_limit
    warnings.simplefilter("ignore", fewfolio.DataWarning)
    # The table marks the solves that met the limit.
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    overhead()
    print()
    beside_skfolio(time_limit)
