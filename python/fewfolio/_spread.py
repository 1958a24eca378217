"""One search on an executor. `src/search/share/mod.rs` has the invariant that its bound rests on.

A part leaves the driver's books only after whatever replaces it has entered them. So the books cover the
whole problem at every line, wherever Ctrl-C falls.
"""

import heapq
import itertools
import math
import os
import pickle
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from ._models import Model
from ._native import WARNING, Error, Worker

# Its bound, whether it is closed, its sizes, its tries, its held and free assets, and a full matrix's split.
Part: TypeAlias = tuple[float, bool, tuple[int, int], int, tuple[list[int], list[int]] | None, str | None]
# Its objective, and its assets and weights.
Portfolio: TypeAlias = tuple[float, tuple[list[int], list[float]]]

ALONE = 0.2
"""The seconds that a search runs in the caller, where most end."""
SHORTEST, LONGEST = 0.1, 10.0
"""The seconds after which a share is divided: soon while parts are scarce, and otherwise later."""
SLICE_OF_ELAPSED = 0.125
MOST_PARTS = 16
"""In one share, since most parts are over at once."""
SHARES_PER_WORKER = 2
"""So that none waits for the network. The other parts stay here, where a better portfolio reaches them."""
MOST_WANTED = 32
"""The parts that a share is asked to add while they are scarce."""
MOST_SPLIT_BYTES = 1 << 30
"""A part waits without its split, and so must find one again, if the waiting ones could hold more."""
MOST_LOSSES = 3
MOST_CACHED = 4
MOST_POINTS = 400
_CALLERS_OWN = ("report", "plots", "start", "time_limit", "node_limit")

_lock = threading.Lock()
_models: dict[str, tuple[Model, dict[str, Any]]] = {}
_workers: dict[tuple[str, int], Worker] = {}


@dataclass
class Reply:
    """What is left of a share. Without `parts`, the worker lacks the model."""

    worker: tuple[str, int, int]
    parts: list[Part] | None = None
    better: Portfolio | None = None
    nodes: int = 0


@dataclass(frozen=True)
class Share:
    """What is submitted. `serial` keeps an executor from taking a second try for the first."""

    serial: int
    key: str
    k: int
    fingerprint: int
    parts: list[Part] = field(repr=False)
    best: Portfolio | None = field(repr=False)
    seconds: float
    limits: tuple[float | None, int | None]
    payload: bytes | None = field(repr=False)
    losses: int = 0
    wanted: int = 1

    def __call__(self) -> Reply:
        me = (socket.gethostname(), os.getpid(), threading.get_ident())
        with _lock:
            if self.key not in _models:
                if self.payload is None:
                    return Reply(me)
                _models[self.key] = pickle.loads(self.payload)
            if (self.key, self.k) not in _workers:
                model, keywords = _models[self.key]
                _workers[self.key, self.k] = Worker.prepare(model._input, self.k, keywords, self.fingerprint)
            worker = _workers[self.key, self.k]
            for cache in (_models, _workers):
                if len(cache) > MOST_CACHED:
                    del cache[next(iter(cache))]  # type: ignore[arg-type]
        return Reply(me, *worker.work(self.parts, self.best, self.seconds, self.wanted, self.limits))


@dataclass
class Books:
    """The state of one search. The extension reads the first seven fields at its end."""

    portfolios: list[Portfolio]
    nodes: int
    parts: list[Part] = field(default_factory=list)
    stopped: str | None = None
    trace: list[tuple[float, int, float, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    raised: BaseException | None = None
    waiting: list[tuple[float, int, Part]] = field(default_factory=list)
    running: dict[Future[Reply], Share] = field(default_factory=dict)
    closed: dict[tuple[int, int], Part] = field(default_factory=dict)
    serials: Iterator[int] = field(default_factory=itertools.count)

    @property
    def best(self) -> Portfolio | None:
        return min(self.portfolios, default=None)

    def enter(self, part: Part) -> None:
        bound, is_closed, sizes, tries, node, split = part
        if split and len(split) * len(self.waiting) > MOST_SPLIT_BYTES:
            part = bound, is_closed, sizes, tries, node, None
        if not is_closed:
            heapq.heappush(self.waiting, (bound, next(self.serials), part))
        elif sizes not in self.closed or bound < self.closed[sizes][0]:
            self.closed[sizes] = part

    def all_parts(self) -> list[Part]:
        running = (part for share in self.running.values() for part in share.parts)
        return [*(entry[2] for entry in self.waiting), *running, *self.closed.values()]

    def log(self, seconds: float) -> None:
        is_due = not self.trace or seconds >= self.trace[-1][0] * (1 + 1 / MOST_POINTS) + SHORTEST
        if is_due and (best := self.best):
            bound = min([best[0], *(part[0] for part in self.all_parts())])
            self.trace.append((seconds, self.nodes, best[0], bound))
            if len(self.trace) > MOST_POINTS:
                del self.trace[1::2]


class Driver:
    """Called by the extension for each K whose search outlasts `alone` seconds."""

    def __init__(self, executor: Executor, model: Model, keywords: dict[str, Any]) -> None:
        if not callable(getattr(executor, "submit", None)) or hasattr(executor, "get_executor"):
            raise TypeError(
                "executor must be a concurrent.futures executor, such as Dask's client.get_executor(), "
                f"not a {type(executor).__name__}"
            )
        keywords.update({key: list(own) for key, own in keywords.items() if isinstance(own, Iterator)})
        self.executor, self.model, self.keywords, self.alone = executor, model, keywords, ALONE
        self.key, self.workers = uuid.uuid4().hex, set[tuple[str, int, int]]()

    @cached_property
    def payload(self) -> bytes:
        keywords = {key: own for key, own in self.keywords.items() if key not in _CALLERS_OWN}
        return pickle.dumps((self.model, keywords | {"threads": keywords.get("threads") or 1}))

    def __call__(
        self,
        k: int,
        fingerprint: int,
        roots: list[Part],
        best: Portfolio | None,
        spent: tuple[float, int],
        limits: tuple[float | None, int | None],
    ) -> Books:
        books = Books([best] if best else [], spent[1])
        for root in roots:
            books.enter(root)
        blank = Share(0, self.key, k, fingerprint, [], None, 0.0, limits, None)
        try:
            books.stopped = self._run(books, blank, time.monotonic() - spent[0])
        except KeyboardInterrupt as stop:
            books.stopped, books.raised = "interrupted", stop
        except Error:
            raise
        except Exception as error:
            # An exception would cost the portfolio and the bound.
            books.stopped = "interrupted"
            books.notes.append(f"{WARNING}the executor failed, so the search is unfinished: {error!r}")
        finally:
            for future in books.running:
                future.cancel()
            with _lock:
                _models.pop(self.key, None)
                if worker := _workers.pop((self.key, k), None):
                    worker.cancel()
        books.parts = books.all_parts()
        return books

    def _run(self, books: Books, blank: Share, start: float) -> str | None:
        """Until every part is closed, or else the name of the limit."""
        time_limit, node_limit = blank.limits
        is_first = True
        while books.waiting or books.running:
            elapsed = time.monotonic() - start
            books.log(elapsed)
            left = None if time_limit is None or math.isinf(time_limit) else time_limit - elapsed
            if left is not None and left <= 0:
                return "time_limit"
            if node_limit is not None and books.nodes >= node_limit:
                return "node_limit"
            # An executor does not tell its size, so the window grows with the workers that have answered.
            window = SHARES_PER_WORKER * len(self.workers) + 1
            while books.waiting and len(books.running) < window:
                plenty = len(books.waiting) // window
                seconds = min(SLICE_OF_ELAPSED * elapsed if plenty else 0.0, LONGEST, (left or math.inf) / 2)
                nodes = None if node_limit is None else max(1, (node_limit - books.nodes) // window)
                taken = heapq.nsmallest(min(max(plenty, 1), MOST_PARTS), books.waiting)
                wanted = 1 if plenty else min(2 * window, MOST_WANTED)
                share = replace(blank, seconds=max(seconds, SHORTEST), limits=(left, nodes), wanted=wanted)
                self._submit(books, replace(share, parts=[entry[2] for entry in taken]), is_first)
                is_first = False
                for _ in taken:
                    heapq.heappop(books.waiting)
            # Not every platform lets Ctrl-C into a wait without end.
            for future in wait(books.running, min(left or 1.0, 1.0), FIRST_COMPLETED).done:
                self._receive(books, future)
                del books.running[future]
        return None

    def _submit(self, books: Books, share: Share, with_model: bool) -> None:
        payload = self.payload if with_model else None
        share = replace(share, serial=next(books.serials), best=books.best, payload=payload)
        books.running[self.executor.submit(share)] = share

    def _receive(self, books: Books, future: Future[Reply]) -> None:
        share = books.running[future]
        try:
            reply = future.result()
        except Exception as error:
            if isinstance(error, Error) or share.losses >= MOST_LOSSES:
                raise
            self._submit(books, replace(share, losses=share.losses + 1), share.payload is not None)
            return
        self.workers.add(reply.worker)
        if reply.parts is None:
            self._submit(books, share, with_model=True)
            return
        books.portfolios.extend([reply.better] if reply.better else [])
        books.nodes += reply.nodes
        for part in reply.parts:
            books.enter(part)
