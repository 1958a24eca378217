"""Each file in the benchmark data's wild/ folder, against pandas and NumPy on the documented rule.

Run `cargo build`, then `pytest tests/wild`. FEWFOLIO_BINARY names another build of the command.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
WILD = ROOT / os.environ.get("FEWFOLIO_DATA", "../shared") / "wild"
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
BINARY = os.environ.get("FEWFOLIO_BINARY", TARGET / "debug/fewfolio")

pytestmark = pytest.mark.skipif(
    not WILD.is_dir() and "FEWFOLIO_REQUIRE_DATA" not in os.environ, reason=f"no data in {WILD}"
)


def run(name, *flags):
    return subprocess.run([BINARY, "estimate", name, *flags], cwd=WILD, capture_output=True, text=True)


def estimate(name, *flags):
    """The covariance that fewfolio estimates, and its notes."""
    done = run(name, *flags)
    assert done.returncode == 0, done.stderr
    model = json.loads(done.stdout)
    if "covariance" in model:
        matrix = np.array(model["covariance"])
    else:
        loadings = np.array(model["loadings"])
        matrix = loadings @ model["factor_covariance"] @ loadings.T + np.diag(model["residual_variance"])
    return pd.DataFrame(matrix, model["assets"], model["assets"]), done.stderr


def assert_same(found, expected):
    assert sorted(found.index) == sorted(expected.index)
    expected = expected.loc[found.index, found.index].to_numpy()
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert np.abs((found.to_numpy() - expected) / scale).max() < 1e-9


def changes(prices):
    prices = prices.sort_index().dropna(how="all")
    return (prices / prices.shift() - 1).iloc[1:]


def dated(name, **options):
    return pd.read_csv(WILD / name, index_col=0, parse_dates=True, **options)


def french(name, skip, rows):
    table = pd.read_csv(WILD / name, skiprows=skip, nrows=rows, index_col=0).rename(columns=str.strip)
    table.index = pd.to_datetime(table.index.astype(str), format="%Y%m").to_period("M")
    return table.mask(table == -99.99) / 100


def tidy():
    table = pd.read_csv(WILD / "long_tidyquant.csv", parse_dates=["date"])
    return changes(table.pivot(index="date", columns="symbol", values="adjusted"))


RETURNS = {
    "decimal_comma_descending.csv": lambda: changes(
        dated("decimal_comma_descending.csv", decimal=",", dayfirst=True)
    ),
    "french_49_industries.csv": lambda: french("french_49_industries.csv", 11, 1128),
    "french_5_factors.csv": lambda: french("french_5_factors.csv", 3, 684).drop(columns="RF"),
    "long_tidyquant.csv": tidy,
    "prices_riskfolio.xlsx": lambda: changes(pd.read_excel(WILD / "prices_riskfolio.xlsx", index_col=0)),
    "sp500_recent.csv": lambda: changes(dated("sp500_recent.csv")),
    "spy_prices.csv": lambda: changes(dated("spy_prices.csv")),
    "wide_late_listings.csv": lambda: changes(dated("wide_late_listings.csv")),
    "yfinance_multiheader.csv": lambda: changes(dated("yfinance_multiheader.csv", header=[0, 1])["Close"]),
}


def regression(returns, factors=None):
    if factors is not None:
        factors = factors.reindex(returns.index).dropna()
        returns = returns.loc[factors.index]
    returns = returns.loc[:, returns.count() >= min(60, returns.count().median() / 2)]
    if factors is None:
        factors = returns.mean(axis=1).to_frame()
    loadings, residual = [], []
    for _, series in returns.items():
        own = series.dropna()
        design = np.column_stack([np.ones(len(own)), factors.loc[own.index]])
        fit = np.linalg.lstsq(design, own, rcond=None)[0]
        loadings.append(fit[1:])
        residual.append(((own - design @ fit) ** 2).sum() / (len(own) - design.shape[1]))
    loadings = np.array(loadings)
    matrix = loadings @ factors.cov().to_numpy() @ loadings.T + np.diag(residual)
    return pd.DataFrame(matrix, returns.columns, returns.columns)


def pca(returns, count):
    x = (returns - returns.mean()).to_numpy()
    left, values, right = np.linalg.svd(x, full_matrices=False)
    common = left[:, :count] * values[:count] @ right[:count]
    return common.T @ common / (len(x) - 1) + np.diag(((x - common) ** 2).sum(axis=0) / (len(x) - count - 1))


def shrunk(returns):
    x = (returns - returns.mean()).to_numpy()
    sample = x.T @ x / len(x)
    target = np.eye(len(sample)) * sample.diagonal().mean()
    noise = ((x**2).T @ x**2 / len(x) - sample**2).sum() / len(x)
    intensity = min(1, noise / ((sample - target) ** 2).sum())
    return (1 - intensity) * sample + intensity * target


@pytest.mark.parametrize("name", RETURNS)
def test_index(name):
    assert_same(estimate(name)[0], regression(RETURNS[name]()))


@pytest.mark.parametrize("name", [name for name in RETURNS if name != "spy_prices.csv"])
@pytest.mark.parametrize("risk", ["sample", "shrunk", "pca:3"])
def test_a_large_complete_block(name, risk):
    returns = RETURNS[name]()
    found, notes = estimate(name, "--risk", risk)
    block = returns[found.index].dropna()
    assert all(asset in notes for asset in returns.columns.difference(found.index))
    assert block.size >= max(returns.dropna().size, returns.dropna(axis=1).size)
    matrix = {"sample": pd.DataFrame.cov, "shrunk": shrunk, "pca:3": lambda own: pca(own, 3)}[risk](block)
    assert_same(found, pd.DataFrame(matrix, found.index, found.index))


def test_an_index_file_with_other_dates():
    name, market = "wide_late_listings.csv", dated("spy_prices.csv")
    market = market.reindex(RETURNS[name]().index)
    expected = regression(RETURNS[name](), market / market.shift() - 1)
    assert_same(estimate(name, "--index", "spy_prices.csv")[0], expected)


@pytest.mark.parametrize("name", ["french_49_industries.csv", "long_tidyquant.csv"])
def test_monthly_factors(name):
    returns = RETURNS[name]()
    returns = returns.to_period("M") if name == "long_tidyquant.csv" else returns
    expected = regression(returns, RETURNS["french_5_factors.csv"]())
    assert_same(estimate(name, "--risk", "factors", "--factors", "french_5_factors.csv")[0], expected)


def test_a_window():
    expected = changes(dated("wide_late_listings.csv").loc["2015-03":"2016"]).cov()
    flags = ["--risk", "sample", "--from", "2015-03", "--to", "2016"]
    assert_same(estimate("wide_late_listings.csv", *flags)[0], expected)


def test_covariances():
    assert_same(estimate("cov_pypfopt.csv")[0], pd.read_csv(WILD / "cov_pypfopt.csv", index_col=0))
    matrix = pd.read_excel(WILD / "cov_riskfolio.xlsx", index_col=0)
    assert_same(estimate("cov_riskfolio.xlsx")[0], (matrix + matrix.T) / 2)


def test_negative_prices_are_refused():
    prices = dated("negative_prices.csv")
    asset = prices.columns[(prices <= 0).any()][0]
    done = run("negative_prices.csv")
    assert (done.returncode, done.stdout) == (1, "")
    assert f"the price of {asset} on {(prices[asset] <= 0).idxmax().date()}" in done.stderr


def test_unadjusted_splits_are_named():
    warning = next(line for line in estimate("sp500_recent.csv")[1].splitlines() if "split" in line)
    assert "ORLY" in warning
    assert "NFLX" in warning
