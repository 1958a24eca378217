"""Runs the command, and has SCIP and HiGHS read and solve what it exports."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np
import pyscipopt
import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / os.environ.get("FEWFOLIO_BINARY", "target/debug/fewfolio")


def run(*arguments, codes=(0,)):
    done = subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode in codes, done.stderr
    return json.loads(done.stdout)


def scip(problem, solution):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(problem))
    model.setParams({"limits/time": 60, "limits/gap": 1e-8})
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.optimize()
    assert model.getStatus() in ("optimal", "gaplimit")
    model.writeBestSol(str(solution))
    return model.getObjVal(), {variable.name: model.getVal(variable) for variable in model.getVars()}


def highs(problem, solution):
    model = highspy.Highs()
    model.silent()
    assert model.readModel(str(problem)) != highspy.HighsStatus.kError
    model.setOptionValue("time_limit", 60.0)
    model.setOptionValue("mip_rel_gap", 1e-8)
    # On thousands of level binaries, presolve takes far longer than the search.
    model.setOptionValue("presolve", "off")
    model.run()
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    model.writeSolution(str(solution), 0)
    values = dict(zip(model.getLp().col_names_, model.getSolution().col_value, strict=True))
    return model.getObjectiveValue(), values


@dataclass
class Answer:
    """A peer's optimum in true units, the export's summary, the peer's variables and its solution file."""

    objective: float
    summary: dict
    values: dict
    file: Path


@pytest.fixture
def fewfolio():
    return run


@pytest.fixture
def peer(tmp_path):
    def solve(solver, extension, *arguments):
        problem, solution = tmp_path / f"problem.{extension}", tmp_path / f"{solver}.sol"
        summary = run("export", *arguments, "-o", problem, "--json")
        value, values = {"scip": scip, "highs": highs}[solver](problem, solution)
        return Answer(summary["offset"] + value / summary["scale"], summary, values, solution)

    return solve


@pytest.fixture
def model(tmp_path):
    """Writes a seeded model of nine assets, with loadings of both signs and names that LP files fear."""

    def write(kind, unit=1.0):
        random = np.random.default_rng(7)
        names = [*"ABCDEF", "\nEnd\r\nENDATA\n", "\\* x1 >= 1 *\\ é", "long" * 500]
        count = 1 if kind == "single" else 2
        loadings = random.normal([0.8, -0.4][:count], 0.5, (9, count))
        factors = unit * 1e-4 * np.array([[6.0, 2.5], [2.5, 3.0]])[:count, :count]
        factors = np.diag(np.diag(factors)) if kind == "uncorrelated" else factors
        residual = unit * random.uniform(2e-4, 2e-3, 9)
        risk = {"loadings": loadings, "factor_covariance": factors, "residual_variance": residual}
        if kind == "dense":
            risk = {"covariance": loadings @ factors @ loadings.T + np.diag(residual)}
        risk["expected_return"] = unit * random.normal(2e-3, 2e-3, 9)
        content = {"format": "fewfolio-model", "version": 1, "assets": names}
        path = tmp_path / "model.json"
        path.write_text(json.dumps(content | {key: value.tolist() for key, value in risk.items()}))
        return path

    return write


@pytest.fixture
def orlib():
    folder = ROOT / os.environ.get("FEWFOLIO_DATA", "../shared") / "orlib"
    if not folder.is_dir():
        assert "FEWFOLIO_REQUIRE_DATA" not in os.environ, f"no benchmark data in {folder}"
        pytest.skip(f"no benchmark data in {folder} (set FEWFOLIO_DATA)")
    return folder
