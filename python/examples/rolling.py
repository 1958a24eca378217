"""A rolling-window study: does a portfolio that was optimal over one year stay calm in the next quarter?

    python python/examples/rolling.py data/prices.csv

The windows are solved in a pool of processes. For a cluster, pass Dask's `client.get_executor()` instead.
"""

import sys
from concurrent.futures import Executor, ProcessPoolExecutor

import pandas as pd

import fewfolio

YEAR, QUARTER = 52, 13


def study(prices: pd.DataFrame, executor: Executor, sizes: tuple[int, ...] = (5, 10, 20)) -> pd.DataFrame:
    """For each window and K, the weekly volatility that was predicted and the one that followed."""
    returns = prices.pct_change().iloc[1:]
    cases = [(end, k) for end in range(YEAR, len(returns) - QUARTER + 1, QUARTER) for k in sizes]
    problems = [{"data": returns.iloc[end - YEAR : end], "k": k} for end, k in cases]
    rows = []
    for (end, k), result in zip(cases, fewfolio.solve_many(problems, executor, risk="pca:3"), strict=True):
        date = returns.index[end]
        if isinstance(result, Exception):
            print(f"{date}, K = {k}: {result}", file=sys.stderr)
            continue
        held = returns.iloc[end : end + QUARTER][result.assets] @ result.to_series()
        rows.append((date, k, result.status, result.volatility, held.std()))
    return pd.DataFrame(rows, columns=["date", "k", "status", "predicted", "realised"])


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table = study(pd.read_csv(sys.argv[1], index_col=0, parse_dates=True), pool)
    print(table.groupby("k")[["predicted", "realised"]].mean())
