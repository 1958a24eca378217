"""Every exported file, solved by SCIP or HiGHS, has our optimum or is within its stated error."""

import itertools
import json

import numpy as np
import pytest

KINDS = ["single", "uncorrelated", "correlated", "dense"]
EQUAL = ["-k 3", "-k 1", "-k 4 --include A --exclude C,F --risk-tolerance 0.3"]
FREE = [
    "-k 3 --weights free",
    "-k 4 --weights free --min-weight 0.2 --max-weight 0.4 --include A --exclude C --risk-tolerance 0.3",
    "-k 5 --weights free --count exactly --min-weight 0.15",
]
AT_MOST = ["-k 6 --count at-most --include A --risk-tolerance 0.5"]


def cases(requests, forms):
    """Each request in each form, taking the models and the two formats in turn."""
    for (row, flags), (column, form) in itertools.product(enumerate(requests), enumerate(forms)):
        for turn, extension in enumerate(["lp", "mps"]):
            yield KINDS[(row + column + 2 * turn) % 4], flags, *form.split(" ", 1), extension


CONVEX = ["scip quadratic", "scip lifted", "scip perspective"]
PAIRS = ["scip clique", "scip clique --linear", "highs clique --linear", "highs quadratic --linear"]
EXACT = [*cases(EQUAL, CONVEX + PAIRS), *cases(FREE + AT_MOST, CONVEX)]
PIECEWISE = [*cases(EQUAL + FREE, ["scip piecewise --breakpoints 40", "highs piecewise --breakpoints 40"])]


@pytest.mark.parametrize(("kind", "flags", "solver", "form", "extension"), EXACT)
def test_an_exact_form_has_our_optimum(fewfolio, peer, model, kind, flags, solver, form, extension):
    problem = [model(kind), *flags.split()]
    ours = fewfolio("solve", *problem, "--json")
    answer = peer(solver, extension, *problem, "--formulation", *form.split())
    assert answer.summary["rounding_error"] == 0
    assert answer.objective == pytest.approx(ours["objective"], abs=1e-5 * ours["variance"])
    names = json.loads(problem[0].read_text())["assets"]
    letter = "w" if "w1" in answer.values else "x"
    held = [name for i, name in enumerate(names, 1) if answer.values.get(f"{letter}{i}", 0) > 1e-4]
    assert held == ours["assets"]


def assert_within_its_error(answer, ours):
    excess, slack = answer.objective - ours["objective"], 1e-6 * ours["variance"]
    assert -slack <= excess <= answer.summary["rounding_error"] + slack


@pytest.mark.parametrize(("kind", "flags", "solver", "form", "extension"), PIECEWISE)
def test_a_piecewise_form_is_within_its_error(fewfolio, peer, model, kind, flags, solver, form, extension):
    problem = [model(kind), *flags.split()]
    ours = fewfolio("solve", *problem, "--json")
    answer = peer(solver, extension, *problem, "--formulation", *form.split())
    assert_within_its_error(answer, ours)
    assert 0 < answer.summary["rounding_error"] < 0.5 * ours["variance"]


@pytest.mark.parametrize(
    ("solver", "form", "flags"),
    [
        ("scip", "lifted", EQUAL[2]),
        ("scip", "clique", EQUAL[0]),
        ("scip", "perspective", AT_MOST[0]),
        ("highs", "clique --linear", EQUAL[2]),
        ("highs", "piecewise", EQUAL[0]),
    ],
)
def test_audit_confirms_a_solver_s_choice(fewfolio, peer, model, solver, form, flags):
    problem = [model("correlated"), *flags.split()]
    answer = peer(solver, "lp", *problem, "--formulation", *form.split())
    audit = fewfolio("audit", *problem, "--portfolio", answer.file, "--json")
    assert (audit["optimal"], audit["remove"], audit["add"]) == (True, [], [])


@pytest.mark.parametrize("flags", FREE[:2])
@pytest.mark.parametrize(
    ("solver", "form"), [("scip", "perspective"), ("scip", "piecewise"), ("highs", "piecewise")]
)
def test_audit_values_a_solver_s_free_weights(fewfolio, peer, model, solver, form, flags):
    problem = [model("single"), *flags.split()]
    answer = peer(solver, "mps", *problem, "--formulation", form)
    audit = fewfolio("audit", *problem, "--portfolio", answer.file, "--json", codes=(0, 4))
    # The weights are the solver's, and only a rounded exposure parts their true value from its objective.
    assert audit["objective"] == pytest.approx(answer.objective, rel=1e-5 if form == "perspective" else 5e-3)
    assert audit["excess"] < 1e-5 if form == "perspective" else audit["excess"] > 1e-5


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize(("solver", "form"), [("scip", "lifted"), ("highs", "piecewise")])
def test_the_data_s_units_do_not_matter(fewfolio, peer, model, unit, solver, form):
    problem = [model("correlated", unit), "-k", 3]
    answer = peer(solver, "mps", *problem, "--formulation", form)
    assert_within_its_error(answer, fewfolio("solve", *problem, "--json"))


def printed_optimum(file, k, free, breakpoints):
    """The paper's formulas, by enumeration."""
    content = json.loads(file.read_text())
    loadings, factors, residual = (
        np.array(content[key]) for key in ("loadings", "factor_covariance", "residual_variance")
    )
    grids = np.linspace(loadings.min(axis=0), loadings.max(axis=0), breakpoints).T
    points = np.array(list(itertools.product(*grids)))
    charges = np.einsum("pl,lm,pm->p", points, factors, points) / (1 if free else k * k)
    splits = itertools.product(range(4 * k + 1), repeat=k) if free else [(4,) * k]
    weights = [np.array(split) / (4 * k) for split in splits if sum(split) == 4 * k]
    return min(
        charges[(points >= w @ loadings[held] - 1e-12).all(axis=1)].min() + w**2 @ residual[held]
        for held in map(list, itertools.combinations(range(len(residual)), k))
        for w in weights
    )


@pytest.mark.parametrize("weights", ["equal", "free"])
@pytest.mark.parametrize(
    ("kind", "solver", "extension", "flags"),
    [
        ("single", "scip", "lp", []),
        ("uncorrelated", "highs", "mps", []),
        ("correlated", "scip", "mps", []),
        ("correlated", "highs", "lp", ["--linear"]),
    ],
)
def test_a_printed_form_is_the_paper_s(peer, model, weights, kind, solver, extension, flags):
    file, printed = model(kind), ["--formulation", "piecewise", "--as-printed", "--breakpoints", 8]
    answer = peer(solver, extension, file, "-k", 2, "--weights", weights, *printed, *flags)
    assert answer.objective == pytest.approx(printed_optimum(file, 2, weights == "free", 8), rel=1e-6)


@pytest.mark.parametrize(
    ("solver", "form", "flags"),
    [
        ("scip", "lifted", "indtrack5.txt -k 10"),
        ("highs", "piecewise", "indtrack5.txt -k 10"),
        ("highs", "piecewise", "indtrack5.txt -k 10 --weights free"),
        ("scip", "perspective", "indtrack5.txt -k 10 --weights free"),
        ("highs", "clique --linear", "port1.txt -k 5"),
    ],
)
def test_real_instances(fewfolio, peer, orlib, solver, form, flags):
    file, *rest = flags.split()
    ours = fewfolio("solve", orlib / file, *rest, "--json")
    answer = peer(solver, "lp", orlib / file, *rest, "--formulation", *form.split())
    assert_within_its_error(answer, ours)
    assert answer.summary["rounding_error"] < 0.01 * ours["variance"]
