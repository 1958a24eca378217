"""The types, the docstrings and the dependencies are as the package says."""

import doctest
import re
import subprocess
import sys

import pytest

import fewfolio
from fewfolio import _keywords


def test_the_stubs_match_the_extension(path, tmp_path):
    line = [sys.executable, "-m", "mypy.stubtest", "fewfolio._native", "--mypy-config-file", "mypy.ini"]
    done = subprocess.run(line, cwd=path.parents[1], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.filterwarnings("ignore::fewfolio.DataWarning")
def test_the_keywords_are_the_commands_flags(model, command):
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", command("solve", "--help").stdout, re.MULTILINE))
    typed = {key.rstrip("_").replace("_", "-") for key in _keywords.Solving.__annotations__}
    assert (flags - typed, typed - flags) == ({"json", "csv", "quiet", "help"}, {"levels", "breakpoints"})
    for key in _keywords.Solving.__annotations__:
        assert re.search(rf"\b{key}\b", fewfolio.solve.__doc__ + fewfolio.estimate.__doc__)
        with pytest.raises((TypeError, ValueError)) as caught:
            fewfolio.solve(model, 0, **{key: object()})
        assert "unexpected" not in str(caught.value)


def test_the_docstrings_example_runs():
    assert doctest.testmod(fewfolio) == (0, 4)


def test_the_manuals_examples_run(path, tmp_path):
    (tmp_path / "data").symlink_to(path.parent)
    blocks = re.findall(r"```python\n(.*?)```", (path.parents[1] / "docs/python.md").read_text(), re.DOTALL)
    done = subprocess.run(
        [sys.executable, "-c", "".join(blocks)], cwd=tmp_path, capture_output=True, check=False
    )
    assert done.returncode == 0 and b"optimal" in done.stdout, done.stderr


def test_numpy_is_all_that_it_needs(path):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["pandas", "sklearn", "highspy", "scipy"]))
import fewfolio
print(fewfolio.MinimumVariance(3).fit({str(path)!r}).result_.status)
fewfolio.solve({str(path)!r}, 3, method="piecewise")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.stdout == "optimal\n" and "fewfolio[milp]" in done.stderr
