"""The example data, a small model, and the command to compare with."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fewfolio

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def path():
    return ROOT / "data" / "prices.csv"


@pytest.fixture
def prices(path):
    return pd.read_csv(path, index_col=0, parse_dates=True)


@pytest.fixture
def model():
    random = np.random.default_rng(7)
    return fewfolio.FactorModel(
        random.normal([0.8, -0.4], 0.5, (9, 2)),
        random.uniform(2e-4, 2e-3, 9),
        [[6e-4, 2.5e-4], [2.5e-4, 3e-4]],
        list("ABCDEFGHI"),
        expected_return=random.normal(2e-3, 2e-3, 9),
    )


@pytest.fixture
def hard():
    """A model that no search finishes at K = 40."""
    random = np.random.default_rng(1)
    return fewfolio.FactorModel(random.normal(size=(200, 12)), np.zeros(200))


@pytest.fixture
def command():
    def run(*arguments):
        line = [sys.executable, "-m", "fewfolio", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        done.records = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
        return done

    return run


@pytest.fixture
def shared():
    folder = ROOT / os.environ.get("FEWFOLIO_DATA", "../shared")
    if not (folder / "orlib").is_dir():
        assert "FEWFOLIO_REQUIRE_DATA" not in os.environ, f"no benchmark data in {folder}"
        pytest.skip(f"no benchmark data in {folder} (set FEWFOLIO_DATA)")
    return folder
