"""The types of the keywords, in the groups that the flags have. None always means the default."""

from collections.abc import Hashable, Iterable
from datetime import date
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

Path: TypeAlias = str | PathLike[str]
# A path, a model, a DataFrame, a dictionary of columns or an array. pandas may be absent.
Data: TypeAlias = Any
Names: TypeAlias = Hashable | Iterable[Hashable]


class Reading(TypedDict, total=False):
    risk: str | None
    index: Data
    factors: Data
    from_: str | int | date | None
    to: str | int | date | None
    drop: Names
    missing: Literal["block", "drop-assets", "drop-dates"] | None
    min_periods: int | None
    factor_variance: ArrayLike | None
    factor_covariance: Data
    kind: Literal["prices", "returns", "covariance", "loadings", "orlib", "model"] | None
    units: Literal["fraction", "percent"] | None
    field: str | None
    sheet: str | None
    table: int | None
    decimal: Literal["point", "comma"] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    encoding: str | None


class Searching(TypedDict, total=False):
    method: Literal["exact", "algorithm1", "algorithm2", "swap", "dp", "fptas", "piecewise"] | None
    gap: float | None
    time_limit: float | None
    node_limit: int | None
    threads: int | None
    memory_limit: int | str | None
    bound: Literal["hull", "factor", "dense", "clique"] | None
    disable: str | Iterable[str] | None
    certificate: bool | Path | None


class Auditing(Reading, Searching, total=False):
    weights: Literal["equal", "free"] | None
    count: Literal["exactly", "at-most"] | None
    min_weight: float | None
    max_weight: float | None
    include: Names
    exclude: Names
    risk_tolerance: float | None
    epsilon: float | None
    report: Path | None
    plots: Path | None


class Solving(Auditing, total=False):
    levels: int | None
    breakpoints: int | None
