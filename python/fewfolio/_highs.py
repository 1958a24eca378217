"""Has HiGHS solve the mixed 0-1 program that src/python/piecewise.rs builds."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from ._native import Error

try:
    import highspy
except ImportError as error:
    raise ImportError('method="piecewise" needs HiGHS: pip install "fewfolio[milp]"') from error

_STATUS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kSolutionLimit: "node_limit",
    highspy.HighsModelStatus.kInterrupt: "interrupted",
}


class Found(NamedTuple):
    status: str
    values: list[float]
    lower_bound: float
    nodes: int
    raised: BaseException | None


def search(
    program: dict[str, Any], gap: float, seconds: float | None, nodes: int | None, threads: int | None
) -> Found:
    """The best values of the columns, which are the warm start's if HiGHS finds none better."""
    highs = highspy.Highs()
    highs.silent()
    options = {
        # On thousands of binaries for levels and breakpoints, presolve takes far longer than the search.
        "presolve": "off",
        "mip_rel_gap": gap,
        "time_limit": seconds,
        "mip_max_nodes": nodes and min(nodes, 2**31 - 1),
        "threads": threads,
    }
    for name, value in options.items():
        if value is not None:
            highs.setOptionValue(name, value)
    highs.passModel(_linear_program(program))
    start = highspy.HighsSolution()
    start.col_value = program["start"]
    highs.setSolution(start)
    raised = _run(highs)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in _STATUS:
        raise raised or Error(
            f"HiGHS could not solve the piecewise model: {highs.modelStatusToString(status)}"
        )
    feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    better = feasible and info.objective_function_value < np.dot(program["costs"], program["start"])
    values = list(highs.getSolution().col_value) if better else program["start"]
    bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -np.inf
    return Found(_STATUS[status], values, bound, max(info.mip_node_count, 0), raised)


def _linear_program(program: dict[str, Any]) -> highspy.HighsLp:
    """A column that is not binary is free. A row's sense is the sign that its sum less its side may have."""
    binary, senses, sides = (np.array(program[key]) for key in ("binary", "senses", "sides"))
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.col_cost_ = len(binary), len(sides), program["costs"]
    lp.col_lower_, lp.col_upper_ = np.where(binary, 0, -np.inf), np.where(binary, 1, np.inf)
    lp.row_lower_, lp.row_upper_ = np.where(senses < 0, -np.inf, sides), np.where(senses > 0, np.inf, sides)
    lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in binary]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.cumsum([0, *program["lengths"]]).tolist()
    lp.a_matrix_.index_, lp.a_matrix_.value_ = program["columns"], program["coefficients"]
    return lp


def _run(highs: highspy.Highs) -> BaseException | None:
    """Searches on another thread, so that this one hears Ctrl-C. Returns what a signal's handler raised."""
    stop = threading.Event()

    def run() -> None:
        highs.run()
        # HiGHS's workers belong to the thread that started them.
        highs.resetGlobalScheduler(True)

    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(run).result()
        except BaseException as error:
            stop.set()
            return error
    return None
