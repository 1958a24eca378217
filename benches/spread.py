"""Times one search alone and on two worker processes, and estimates it on 64.

The estimate is a simulation, not a measurement. The search is run once more, divided as finely as a large
cluster would have it, and its parts' measured times are scheduled on 64 workers, each part after the one that
made it. Every part costs one more round trip. It leaves out that good portfolios would be found in another
order, and the caller's own work.
"""

import argparse
import heapq
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import fewfolio
from fewfolio import _spread

ROOT = Path(__file__).resolve().parents[1]
INSTANCE = ROOT / os.environ.get("FEWFOLIO_DATA", "../shared") / "instances" / "fundamental-3000.json"
WORKERS, CLUSTER = 2, 64
ROUND_TRIP = 0.02
"""Assumed seconds for a part to reach a worker and come back."""


def timed(share: _spread.Share) -> _spread.Reply:
    """The share's reply, with the processor time that it took."""
    start = time.process_time()
    reply = share()
    vars(reply)["seconds"] = time.process_time() - start
    return reply


class Recorder(Executor):
    """Keeps each share that a pool is given."""

    def __init__(self, pool: Executor) -> None:
        self.pool, self.log = pool, list[tuple[Any, Future[Any]]]()

    def submit(self, share: Callable[..., Any], /, *_: object, **__: object) -> Future[Any]:
        self.log.append((share, self.pool.submit(timed, share)))  # type: ignore[arg-type]
        return self.log[-1][1]

    def replies(self) -> list[tuple[Any, Any]]:
        """Each share that was searched, with its reply, in the order of submission."""
        return [(share, future.result()) for share, future in self.log if future.result().parts is not None]


def schedule(replies: list[tuple[Any, Any]], workers: int) -> float:
    """The seconds that shares of one part each take, if each goes to the first free worker once it exists."""
    made_by: dict[int, int] = {}
    children: dict[int | None, list[int]] = {}
    for number, (share, reply) in enumerate(replies):
        children.setdefault(made_by.get(id(share.parts[0])), []).append(number)
        made_by.update({id(part): number for part in reply.parts})
    ready, free = [(0.0, number) for number in children[None]], [0.0] * workers
    while ready:
        made, number = heapq.heappop(ready)
        end = max(made, heapq.heappop(free)) + replies[number][1].seconds + ROUND_TRIP
        heapq.heappush(free, end)
        for child in children.get(number, []):
            heapq.heappush(ready, (end, child))
    return max(free)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", type=Path, default=INSTANCE)
    parser.add_argument("-k", type=int, default=70)
    parser.add_argument("--weights", choices=["equal", "free"], default="equal")
    arguments = parser.parse_args()
    model = fewfolio.estimate(arguments.model)
    request: dict[str, Any] = {"k": arguments.k, "weights": arguments.weights, "threads": 1}

    start = time.process_time()
    alone = fewfolio.solve(model, **request)
    busy = time.process_time() - start
    print(f"Alone: {alone.solve_seconds:.1f} s, {alone.nodes} nodes, {busy:.1f} s of work", flush=True)

    def share(pool: Executor, name: str) -> list[tuple[Any, Any]]:
        recorder = Recorder(pool)
        result = fewfolio.solve(model, executor=recorder, **request)
        if result.status != "optimal" or not np.isclose(result.objective, alone.objective, 2e-9, 0):
            sys.exit(f"{result} is not the answer of {alone}")
        if not (replies := recorder.replies()):
            sys.exit("the search ended before it was shared: take a harder one")
        print(
            f"{name}: {result.solve_seconds:.1f} s, {alone.solve_seconds / result.solve_seconds:.2f} times "
            f"as fast, {result.nodes} nodes, {sum(reply.seconds for _, reply in replies):.1f} s of work in "
            f"{len(replies)} shares",
            flush=True,
        )
        return replies

    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(time.sleep, [1] * WORKERS))
        share(pool, f"{WORKERS} workers")
        _spread.SLICE_OF_ELAPSED, _spread.MOST_PARTS = 0.0, 1
        replies = share(pool, f"{WORKERS} workers, divided finely")
    seconds = _spread.ALONE + schedule(replies, CLUSTER)
    print(f"{CLUSTER} workers, an ESTIMATE: {seconds:.1f} s, {busy / seconds:.1f} times as fast")


if __name__ == "__main__":
    main()
