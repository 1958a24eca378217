"""One search on an executor has the answer of that search alone, and a valid bound if it is stopped."""

import multiprocessing
import os
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client, LocalCluster

import fewfolio
from fewfolio import _spread


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(_spread, "ALONE", 0.0)


class Mincer(Executor):
    """Cuts each share short after a few nodes, so that a small search has many parts.

    Without an executor behind it, it does the work itself. `before` is called with each share's number.
    """

    def __init__(self, behind=None, nodes=6, before=lambda number: None):
        self.behind, self.nodes, self.before, self.shares = behind, nodes, before, []

    def submit(self, share):
        self.shares.append(share)
        nodes = self.nodes << min(max(part[3] for part in share.parts), 30)
        share, future = replace(share, limits=(None, nodes)), Future()
        try:
            self.before(len(self.shares))
        except ConnectionError as error:
            future.set_exception(error)
            return future
        if self.behind:
            return self.behind.submit(share)
        future.set_result(share())
        return future


def instance(kind, seed, n=18):
    """Factors that cancel, and so a weak root. The last two assets are twins."""
    random = np.random.default_rng(seed)
    loadings = random.normal(size=(n, 1 if kind == "one" else 5))
    residual = random.uniform(0.001, 0.003, n) * (0.01 if kind == "one" else 20)
    loadings[-1], residual[-1] = loadings[-2], residual[-2]
    model = fewfolio.FactorModel(loadings, residual, expected_return=random.normal(size=n))
    if kind == "dense":
        return fewfolio.DenseModel(model.covariance, expected_return=model.expected_return)
    return model


TABLE = {
    "asset": [str(number) for number in range(1, 19)],
    "sector": [*"abc"] * 6,
    "index": [1 / 18] * 18,
}
REQUESTS = [
    {},
    {"gap": 0, "include": ["2"], "exclude": ["5"]},
    {"count": "at-most", "risk_tolerance": 0.01},
    {"weights": "free", "min_weight": 0.1, "max_weight": 0.3},
    {"weights": "free"},
    {"attributes": TABLE, "require": ["count(sector) <= 2", "sector[a] >= 30%"], "min_return": 0.1},
    {"attributes": TABLE, "require": "sector <= 35%", "weights": "free", "benchmark": "index"},
]


@pytest.mark.parametrize("kind", ["one", "many", "dense"])
def test_the_parts_add_up_to_the_whole(kind):
    divided = 0
    for seed, request in enumerate(REQUESTS):
        model, mincer = instance(kind, seed), Mincer(nodes=30 if kind == "one" else 6)
        alone = fewfolio.solve(model, 5, threads=1, **request)
        shared = fewfolio.solve(model, 5, executor=mincer, disable="core", **request)
        assert shared.status == alone.status and shared.gap <= max(1e-9, 2 * alone.gap), request
        assert shared.objective == pytest.approx(alone.objective, rel=2e-9), request
        assert sum(share.payload is not None for share in mincer.shares) <= 1
        divided += any(part[4] and part[3] == 0 for share in mincer.shares for part in share.parts)
    assert divided >= 3


@pytest.mark.parametrize("request_", [{}, {"weights": "free", "min_weight": 0.05}], ids=["equal", "free"])
def test_the_parts_of_a_full_matrix_carry_its_split(request_):
    returns = np.random.default_rng(3).uniform(-1, 1, (16, 44))
    model, mincer = fewfolio.DenseModel(returns.T @ returns), Mincer(nodes=400)
    alone = fewfolio.solve(model, 6, threads=1, **request_)
    shared = fewfolio.solve(model, 6, executor=mincer, **request_)
    assert (shared.status, shared.assets) == ("optimal", alone.assets)
    assert any(part[5] for share in mincer.shares for part in share.parts)


def test_the_number_of_assets_is_divided_too():
    random = np.random.default_rng(0)
    model = fewfolio.FactorModel(random.uniform(-0.2, 0.2, (18, 2)), random.uniform(1, 1.1, 18))
    table = TABLE | {"min_weight": random.uniform(0.22, 0.23, 18)}
    request, mincer = {"weights": "free", "attributes": table}, Mincer(nodes=400)
    shared = fewfolio.solve(model, 18, executor=mincer, **request)
    assert (shared.status, shared.assets) == ("optimal", fewfolio.solve(model, 18, **request).assets)
    assert len({part[2] for share in mincer.shares for part in share.parts}) > 1


@pytest.mark.parametrize("last", [1, 2, 5, 12])
def test_ctrl_c_leaves_a_valid_bound(last):
    def interrupt(number):
        if number == last:
            raise KeyboardInterrupt

    model = instance("many", 0)
    with pytest.raises(fewfolio.Interrupted) as caught:
        fewfolio.solve(model, 5, executor=Mincer(before=interrupt))
    result = caught.value.result
    assert result.status == "interrupted"
    assert result.lower_bound < fewfolio.solve(model, 5).objective <= result.objective * (1 + 1e-9)


def test_a_lost_share_is_done_again_and_a_dead_executor_proves_nothing():
    def lose(when):
        def before(number):
            if when(number):
                raise ConnectionError("lost")

        return Mincer(before=before)

    model = instance("many", 0)
    alone = fewfolio.solve(model, 5)
    shared = fewfolio.solve(model, 5, executor=lose(lambda number: number in (1, 4, 5, 9)))
    assert shared.status == "optimal" and shared.objective == pytest.approx(alone.objective, rel=2e-9)
    with pytest.warns(fewfolio.DataWarning, match="executor failed.*lost"):
        shared = fewfolio.solve(model, 5, executor=lose(lambda number: number > 3))
    assert shared.status == "interrupted" and shared.lower_bound < alone.objective


def test_limits_stop_it(hard):
    with ThreadPoolExecutor(2) as pool:
        for limit, value in [("time_limit", 0.3), ("node_limit", 50)]:
            result = fewfolio.solve(hard, 40, executor=pool, **{limit: value})
            assert result.status == limit and len(result.assets) == 40 and result.gap > 0


def test_rules_that_leave_nothing_are_explained():
    # An odd sum of three even scores, which no relaxation rules out.
    table = TABLE | {"score": [2.0 * number for number in range(18)]}
    request = {"attributes": table, "require": f"score = {49 / 3!r}"}
    mincer = Mincer(nodes=40)
    with pytest.raises(fewfolio.Error, match="infeasible"):
        fewfolio.solve(instance("many", 0), 3, executor=mincer, **request)
    assert len(mincer.shares) > 1


def test_what_cannot_be_shared_is_refused(model, tmp_path):
    for keywords in [{"certificate": True}, {"method": "swap"}, {"method": "piecewise"}]:
        with pytest.raises(fewfolio.Error, match="executor"):
            fewfolio.solve(model, 3, executor=Mincer(), **keywords)
    with pytest.raises(TypeError, match=r"concurrent\.futures"):
        fewfolio.solve(model, 3, executor=4)
    rules = tmp_path / "rules.txt"
    rules.write_text("sector <= 60%")
    mincer = Mincer(before=lambda number: rules.write_text("sector <= 40%"))
    with pytest.raises(fewfolio.Error, match="another request"):
        fewfolio.solve(instance("many", 0), 5, executor=mincer, attributes=TABLE, require=f"@{rules}")


@pytest.mark.parametrize(
    "start",
    [lambda: ThreadPoolExecutor(2), lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_pools_share_a_list_of_k(start):
    model, request = instance("many", 0), {"attributes": TABLE, "require": "count(sector) <= 2"}
    with start() as pool:
        shared = fewfolio.solve(model, [4, 5], executor=Mincer(pool, 20), **request)
    alone = fewfolio.solve(model, [4, 5], **request)
    assert [own.status for own in shared] == ["optimal"] * 2
    assert [own.objective for own in shared] == pytest.approx([own.objective for own in alone], rel=2e-9)


def test_a_dask_cluster_survives_a_killed_worker():
    model = instance("many", 0, n=20)
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())
        mincer = Mincer(client.get_executor(), 20, lambda at: at == 8 and os.kill(victim, signal.SIGKILL))
        shared = fewfolio.solve(model, 5, executor=mincer)
    assert len(mincer.shares) > 8 and shared.status == "optimal"
    assert shared.objective == pytest.approx(fewfolio.solve(model, 5).objective, rel=2e-9)
