"""The peer benchmark's performance profile, and what it says of a peer that is not there."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from conftest import BINARY, ROOT

SCRIPT = ROOT / "benches" / "peers"


def test_a_missing_peer_is_skipped_and_the_others_are_drawn(tmp_path):
    (tmp_path / "cplex.py").write_text("raise ImportError")
    (tmp_path / "rows.csv").write_text(f"file,risk,weights,k\n{ROOT / 'data/prices.csv'},index,equal,5\n")
    command = [sys.executable, SCRIPT, "rows.csv", "--runs", "1", "--binary", BINARY, "--csv", "runs.csv"]
    hidden = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=hidden, capture_output=True, text=True, check=True)
    assert "| skipped: not installed |" in done.stdout
    assert "| agree |" in done.stdout
    labels = {element.text for element in ElementTree.parse(tmp_path / "runs.svg").iter()}
    assert {"fewfolio: proved 1 of 1", "cplex: skipped (not installed)", "scip: proved 1 of 1"} <= labels


def test_a_time_out_counts_against_a_solver_and_a_skip_does_not(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPT)
    from cases import Case
    from measure import Comparison, Timing
    from performance import curves

    def row(ours, *peer):
        timings = [Timing("fewfolio", runs=[ours], proven=True), *(Timing("scip", **run) for run in peer)]
        return Comparison(Case(Path("file"), "given", "equal", 1), timings)

    ours, peer = curves(
        [
            row(1.0, {"runs": [30.0], "proven": True}, {"runs": [8.0], "proven": True}),
            row(4.0, {"runs": [2.0], "proven": True}),
            row(3.0, {"runs": [0.5], "proven": False}),
            row(1.0, {"skipped": "over its size limit"}),
        ]
    )
    assert (ours.ratios, ours.rows) == ([1, 1, 1, 2], 4)
    assert (peer.ratios, peer.label) == ([1, 8], "scip: proved 2 of 3, 1 skipped (over its size limit)")
