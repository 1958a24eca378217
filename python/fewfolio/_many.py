"""Many solves, on whatever executor the user brings."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

from ._jobs import interruption, solve


def solve_many(
    problems: Iterable[Mapping[str, Any]], executor: Executor | None = None, **shared: object
) -> list[Any]:
    """Solves each problem, and returns the results in order. A failure's exception stands in its place.

    Args:
        problems: The arguments of `solve` for each, such as {"data": prices, "k": 10}.
        executor: Any concurrent.futures executor, such as a ProcessPoolExecutor or Dask's
            `client.get_executor()`. It is left running. Without one, the problems are solved here in turn.
        shared: Arguments for every problem that does not give its own. On an executor, `threads` is 1
            unless it is given.

    Raises:
        Interrupted: At Ctrl-C. Its `result` is the list so far, with None for each unfinished problem.
    """
    problems, futures = list(problems), list[Future[Any]]()
    try:
        for problem in problems:
            futures.append(_start(problem, executor, shared))
        return [*map(_outcome, futures)]
    except KeyboardInterrupt as stop:
        results = [
            None if future.cancel() or not future.done() else _outcome(future) for future in futures[::-1]
        ][::-1]
        if executor is None:
            results.append(getattr(stop, "result", None))
        raise interruption((results + [None] * len(problems))[: len(problems)]) from None


def _start(problem: Mapping[str, Any], executor: Executor | None, shared: dict[str, Any]) -> Future[Any]:
    future: Future[Any] = Future()
    try:
        if not isinstance(problem, Mapping):
            raise TypeError(f"a problem is a dictionary of solve's arguments, not a {type(problem).__name__}")
        if executor is not None:
            # In one piece, so that the executor takes none of the keywords for its own.
            return executor.submit(partial(solve, **{"threads": 1, **shared, **problem}))
        future.set_result(solve(**{**shared, **problem}))
    except Exception as error:
        future.set_exception(error)
    return future


def _outcome(future: Future[Any]) -> object:
    try:
        return future.result()
    except Exception as error:
        return error
