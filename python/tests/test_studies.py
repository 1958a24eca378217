"""Pickles, executors, the estimator and the example."""

import multiprocessing
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import numpy as np
import pytest
from distributed import Client, LocalCluster
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.validation import check_is_fitted

import fewfolio
from fewfolio import MinimumVariance


def test_everything_pickles(model, prices):
    result = fewfolio.solve(prices, 3, certificate=True)
    singular = fewfolio.estimate(prices[:20].set_axis(range(41), axis=1), risk="sample")
    others = [fewfolio.check(result), fewfolio.audit(model, "A,B"), fewfolio.clique(1 - np.eye(3))]
    for thing in [model, singular, result, *others]:
        copy = pickle.loads(pickle.dumps(thing))
        assert copy == thing and type(copy) is type(thing)
    copy = pickle.loads(pickle.dumps(singular))
    assert (copy.assets, copy.notes) == (list(range(41)), singular.notes)
    assert repr(pickle.loads(pickle.dumps(fewfolio.Error("why")))) == "Error('why')"


@contextmanager
def dask():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        yield client.get_executor()


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("start", [nullcontext, ThreadPoolExecutor, processes, dask])
def test_results_keep_their_order_and_survive_failures(start, model, hard, prices):
    problems = [
        {"data": hard, "k": 40, "time_limit": 0.2},
        {"k": 99},
        {"k": 2, "include": threading.Lock()},
        "no problem",
        {"data": prices, "k": 4, "weights": "free"},
        {"k": 3},
        {"k": 3},
    ]
    with start() as executor:
        slow, refused, unpicklable, nonsense, *rest = fewfolio.solve_many(
            iter(problems), executor, data=model
        )
    assert slow.status == "time_limit"
    assert isinstance(refused, fewfolio.Error) and "only 9 assets" in str(refused)
    assert isinstance(unpicklable, Exception) and isinstance(nonsense, TypeError)
    expected = [fewfolio.solve(**{"data": model, **problem}) for problem in problems[4:]]
    assert [(own.assets, own.objective) for own in rest] == [(own.assets, own.objective) for own in expected]


def test_the_rolling_window_example_runs(path):
    example = path.parents[1] / "python" / "examples" / "rolling.py"
    done = subprocess.run([sys.executable, example, path], capture_output=True, text=True, check=True)
    rows = np.loadtxt(done.stdout.splitlines()[2:])
    assert rows[:, 0].tolist() == [5, 10, 20] and ((rows[:, 1:] > 0.005) & (rows[:, 1:] < 0.05)).all()
    assert "K =" not in done.stderr


def test_the_estimator_weighs_each_column(prices):
    returns = prices.pct_change().dropna()
    stocks, market = returns.drop(columns="index"), returns["index"]
    best = fewfolio.solve(returns, 5, weights="free").to_series()
    estimator = MinimumVariance(5, weights="free")
    assert estimator.fit(returns).weights_ == pytest.approx(
        best.reindex(returns.columns, fill_value=0).to_numpy()
    )
    expected = best.reindex(stocks.columns, fill_value=0).to_numpy()
    for data in [(stocks, market), (stocks.to_numpy(), market.to_numpy())]:
        assert estimator.fit(*data).weights_ == pytest.approx(expected)
        assert estimator.score(data[0]) == pytest.approx(-(stocks @ expected).var())
    assert estimator.fit(stocks, returns[["index", "GOLD1"]]).model_.loadings.shape == (40, 2)
    assert pickle.loads(pickle.dumps(estimator)).result_ == estimator.result_


def test_scikit_learn_clones_and_searches_the_estimator(prices):
    estimator = MinimumVariance(3, risk="pca:2", include=["TECH1"]).fit(prices)
    copy = clone(estimator)
    assert copy.get_params() == estimator.get_params()
    assert repr(copy) == "MinimumVariance(k=3, risk='pca:2', include=['TECH1'])"
    check_is_fitted(estimator)
    with pytest.raises(NotFittedError):
        check_is_fitted(copy)
    with pytest.raises(ValueError, match="no parameter called size"):
        copy.set_params(size=3)
    search = GridSearchCV(copy, {"k": [1, 10]}, cv=TimeSeriesSplit(2), error_score="raise").fit(prices)
    assert np.count_nonzero(search.best_estimator_.weights_) == 10
    pipeline = make_pipeline(FunctionTransformer(lambda frame: frame.pct_change()[1:]), copy).fit(prices)
    assert pipeline[-1].result_.assets == estimator.result_.assets
