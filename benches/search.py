"""Measures the search by itself: scale, pruning rules, threads, limits and memory.

    cargo build --release && python benches/search.py [scale] [rules] [threads] [limits]

Each figure is a fresh process's `solve_seconds`, the median of several runs where a run is short.
Memory is the whole process's peak, reading included. It takes about three minutes on Linux.
"""

import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("FEWFOLIO_BINARY", str(ROOT / "target/release/fewfolio"))
SHARED = ROOT / os.environ.get("FEWFOLIO_DATA", "../shared")


@dataclass
class Run:
    status: str
    seconds: float
    nodes: int
    gap: float
    wall: float
    megabytes: float

    def __str__(self) -> str:
        if self.status != "optimal":
            return f"gap {self.gap:.1e} at {self.seconds:.0f} s"
        return f"{self.seconds * 1e3:,.3g} ms" if self.seconds < 1 else f"{self.seconds:.2f} s"


def once(words: list[str]) -> Run:
    start = time.perf_counter()
    with subprocess.Popen([BINARY, *words, "--json", "--quiet"], stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    figures = (result["status"], result["solve_seconds"], result["nodes"], result["gap"])
    return Run(*figures, time.perf_counter() - start, usage.ru_maxrss / 1024)


def run(file: Path, flags: str, command: str = "solve", seconds: float = 1) -> Run:
    """The median of up to 9 runs, or of as many as start within `seconds`."""
    runs: list[Run] = []
    while len(runs) < 9 and sum(done.wall for done in runs) < seconds:
        runs.append(once([command, str(file), *flags.split()]))
    return sorted(runs, key=lambda done: done.seconds)[len(runs) // 2]


def generated(folder: Path, flags: str) -> Path:
    file = folder / "model.json"
    subprocess.run([BINARY, "generate", *flags.split(), "-o", file], check=True, capture_output=True)
    return file


def table(*heading: str) -> None:
    print(f"\n| {' | '.join(heading)} |\n|{'---|' * len(heading)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def reference(name: str) -> list[dict[str, str]]:
    with (SHARED / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def scale(folder: Path) -> None:
    table("Instance", "K", "Solve", "Nodes", "Memory")
    sizes = [(f"market -n {n} --seed 1", 100) for n in (100_000, 300_000, 1_000_000)]
    for flags, k in sizes + [(f"market -n 10000 --factors 20 --seed {seed}", 50) for seed in range(1, 6)]:
        done = run(generated(folder, flags), f"-k {k} --threads 1 --time-limit 10", seconds=2)
        row(f"`{flags}`", k, done, done.nodes, f"{done.megabytes:.0f} MB")
    for case in reference("hard.csv"):
        done = run(SHARED / case["file"], f"-k {case['k']} --gap 0 --threads 1")
        row(Path(case["file"]).stem, case["k"], done, done.nodes, f"{done.megabytes:.0f} MB")


def rules(_: Path) -> None:
    table("Switched off", "Published rows", "Their nodes", "neutral-1e4", "neutral-1e6", "collinear")
    rows = [case for case in reference("optima.csv") if (case["risk"], case["weights"]) == ("index", "equal")]
    for off in ("", "bound", "fixing", "dominance", "core", "core,dominance", "core,fixing"):
        flags = "--threads 1" + (f" --disable {off}" if off else "")
        runs = [run(SHARED / r["file"], f"-k {r['k']} {flags} --time-limit 1", seconds=0.1) for r in rows]
        unfinished = sum(done.status != "optimal" for done in runs)
        mean = statistics.geometric_mean(done.seconds for done in runs)
        hard = [("neutral-1e4", 20), ("neutral-1e6", 20), ("collinear", 30)]
        row(
            off or "nothing",
            f"{mean * 1e3:.3g} ms" + (f"; {unfinished} unfinished at 1 s" if unfinished else ""),
            f"{sum(done.nodes for done in runs):,}",
            *(run(SHARED / f"instances/{n}.json", f"-k {k} --gap 0 {flags} --time-limit 2") for n, k in hard),
        )


def threads(folder: Path) -> None:
    table("Search", "1 thread", "2 threads", "Ratio")
    orlib = SHARED / "orlib"
    cases: list[tuple[str, Path | str, str]] = [
        ("indtrack8, K = 50", orlib / "indtrack8.txt", "-k 50"),
        ("The tree: `partition -n 28`, no core methods", "partition -n 28 --seed 1", "-k 14 --disable core"),
        ("The core methods: `partition -n 48`", "partition -n 48 --range 100000000000000 --seed 1", "-k 24"),
        ("indtrack6, `sample`, K = 20", orlib / "indtrack6.txt", "--risk sample -k 20"),
    ]
    for name, source, flags in cases:
        file = source if isinstance(source, Path) else generated(folder, source)
        one, two = (run(file, f"{flags} --threads {count}", seconds=4) for count in (1, 2))
        row(name, one, two, f"{one.seconds / two.seconds:.2f}")


def limits(folder: Path) -> None:
    table("Search", "Limit, s", "Process ended at, s", "Nodes", "Memory")
    cases: list[tuple[str, Path | str, str, float]] = [
        ("The core methods", "partition -n 70 --range 9000000000000000 --seed 1", "-k 35", 5),
        ("Splitting a dense matrix", SHARED / "orlib/indtrack6.txt", "--risk sample -k 10", 0.03),
        ("Dense, N = 2,151", SHARED / "orlib/indtrack8.txt", "--risk sample -k 20", 2),
        ("A long tree", "partition -n 70 --range 9000000000000000 --seed 1", "-k 35 --disable core", 60),
    ]
    for name, source, flags, limit in cases:
        file = source if isinstance(source, Path) else generated(folder, source)
        done = once(["solve", str(file), *flags.split(), "--time-limit", str(limit)])
        row(name, limit, f"{done.wall:.2f}", f"{done.nodes:,}", f"{done.megabytes:.0f} MB")
    done = run(SHARED / "mdplib/SOM-b_1_n100_m10.txt", "--threads 1 --time-limit 60", "clique")
    print(f"\nSOM-b_1: {done.status}, {done}, {done.nodes} nodes")


if __name__ == "__main__":
    parts: dict[str, Callable[[Path], None]] = {p.__name__: p for p in (scale, rules, threads, limits)}
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
