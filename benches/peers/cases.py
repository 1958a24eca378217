"""The rows to run: named suites from the tables of known answers, or the user's own CSV."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Case:
    """One problem. `risk` is a value of --risk, `given` for a model, or `clique` for a graph."""

    file: Path
    risk: str
    weights: str
    k: int
    min_weight: float | None = None
    max_weight: float | None = None
    known: float | None = None
    """The least variance or the heaviest clique's weight, if it is known."""

    @property
    def name(self) -> str:
        words = [self.file.stem, self.risk, self.weights, f"K={self.k}"]
        words += [f"min={self.min_weight}"] if self.min_weight is not None else []
        words += [f"max={self.max_weight}"] if self.max_weight is not None else []
        return " ".join(words)

    def limited(self, min_weight: float | None, max_weight: float | None) -> "Case":
        """The case with these limits on free weights, under which no answer is known."""
        if self.weights != "free" or (min_weight is None and max_weight is None):
            return self
        return replace(self, min_weight=min_weight, max_weight=max_weight, known=None)


def read_rows(table: Path, folder: Path) -> list[Case]:
    """The rows of a CSV with the columns file and k, whose files are relative to `folder`."""

    def number(text: str | None) -> float | None:
        return float(text) if text else None

    with table.open(newline="", encoding="utf-8-sig") as lines:
        rows = csv.DictReader(lines)
        if not {"file", "k"} <= set(rows.fieldnames or ()):
            raise ValueError(f"{table} needs the columns file,risk,weights,k")
        return [
            Case(
                file=folder / row["file"],
                risk=row.get("risk") or "given",
                weights=row.get("weights") or "equal",
                k=int(row["k"]),
                min_weight=number(row.get("min_weight")),
                max_weight=number(row.get("max_weight")),
                known=number(row.get("variance") or row.get("weight")),
            )
            for row in rows
        ]


@dataclass(frozen=True)
class Suite:
    """The rows of a reference table that `keep` accepts, each as `change` makes it."""

    keep: Callable[[Case], bool]
    peers: tuple[str, ...] = ("cplex", "scip")
    table: str = "optima.csv"
    change: Callable[[Case], Case] = lambda case: case

    def cases(self, data: Path) -> list[Case]:
        rows = read_rows(data / "reference" / self.table, data)
        return [self.change(case) for case in rows if self.keep(case)]


def is_port(case: Case) -> bool:
    return case.file.stem.startswith("port")


SUITES = {
    "single-factor": Suite(lambda case: (case.risk, case.weights) == ("index", "equal")),
    "pca4": Suite(lambda case: (case.risk, case.weights) == ("pca:4", "equal")),
    "dense": Suite(lambda case: is_port(case) or case.risk == "sample", peers=("cplex",)),
    "clique": Suite(
        lambda _: True,
        peers=("cplex",),
        table="clique.csv",
        change=lambda case: replace(case, risk="clique"),
    ),
    "free": Suite(lambda case: case.weights == "free" and case.risk in ("index", "pca:4", "given")),
    "free-dense": Suite(
        is_port, peers=("cplex",), change=lambda case: replace(case, weights="free", known=None)
    ),
}
