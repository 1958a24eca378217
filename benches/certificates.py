"""Measures what certifying and checking cost on every reference row.

    cargo build --release && python benches/certificates.py [target/release/fewfolio]

Times are the least of five runs. `solve` and `certify` are the reported solve_seconds without and with
--certificate; `command` is the ratio of the whole commands' times, reading and writing included.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 5


def timed(command: list[str]) -> tuple[float, float]:
    """The least wall time and the least reported solve time of a command that must succeed."""
    walls, solves = [], []
    for _ in range(RUNS):
        start = time.perf_counter()
        output = subprocess.run([*command, "--json", "--quiet"], check=True, capture_output=True).stdout
        walls.append(time.perf_counter() - start)
        solves.append(json.loads(output).get("solve_seconds", 0.0))
    return min(walls), min(solves)


def cases(shared: Path) -> list[tuple[str, list[str]]]:
    """Each row's group and its arguments."""

    def rows(table: str) -> list[dict[str, str]]:
        return list(csv.DictReader((shared / "reference" / table).read_text().splitlines()))

    def arguments(command: str, row: dict[str, str]) -> list[str]:
        return [command, str(shared / row["file"]), "-k", row["k"]]

    found = []
    for row in rows("optima.csv"):
        risk = [] if row["risk"] == "given" else ["--risk", row["risk"]]
        group = "port1-5" if "/port" in row["file"] else f"{row['risk']}, {row['weights']}"
        if row["risk"] != "sample":
            found.append((group, [*arguments("solve", row), *risk, "--weights", row["weights"]]))
    for row in rows("hard.csv"):
        if any(name in row["file"] for name in ("neutral-1e4", "collinear", "parity")):
            found.append((Path(row["file"]).stem, [*arguments("solve", row), "--gap", "0"]))
    found += [
        ("cliques", arguments("clique", row)) for row in rows("clique.csv") if "_n500_" not in row["file"]
    ]
    return found


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else "target/release/fewfolio"
    groups: dict[str, list[tuple[float, ...]]] = {}
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof.json"
        for group, arguments in cases(Path(os.environ.get("FEWFOLIO_DATA", "../shared"))):
            wall, solve = timed([program, *arguments])
            certified_wall, certify = timed([program, *arguments, "--certificate", str(proof)])
            check, _ = timed([program, "check", str(proof)])
            figures = (check, proof.stat().st_size / 1e6, certify / solve, certified_wall / wall)
            groups.setdefault(group, []).append(figures)
    print("| Worst of | Rows | Check, s | File, MB | Certify / solve | Command |\n|---|---|---|---|---|---|")
    for group, measured in groups.items():
        check, size, ratio, command = (max(column) for column in zip(*measured, strict=True))
        print(f"| {group} | {len(measured)} | {check:.3f} | {size:.2f} | {ratio:.1f} | {command:.1f} |")


if __name__ == "__main__":
    main()
