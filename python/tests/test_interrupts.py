"""A search lets other threads run, and stops at Ctrl-C with what it has."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import fewfolio

# Only a failing test gets as far as this.
LIMIT = 60


def interrupted(job):
    """Presses Ctrl-C from a thread, which can only do so if the search has released the GIL."""
    start, done = time.process_time(), threading.Event()

    def press():
        while not done.wait(0.01):
            if time.process_time() > start + 0.5:
                return os.kill(os.getpid(), signal.SIGINT)

    thread = threading.Thread(target=press)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            job()
    finally:
        done.set()
        thread.join()
    return caught.value.result


@pytest.mark.parametrize(
    "keywords", [{"threads": 1}, {"threads": 2}, {"method": "piecewise", "breakpoints": 20}]
)
def test_ctrl_c_keeps_the_best_portfolio(hard, keywords):
    result = interrupted(lambda: fewfolio.solve(hard, 40, time_limit=LIMIT, **keywords))
    assert (result.status, len(result.assets)) == ("interrupted", 40)
    assert fewfolio.solve(hard, 1).status == "optimal"


def test_ctrl_c_keeps_the_finished_results(hard):
    results = interrupted(lambda: fewfolio.solve(hard, [1, 40, 41], time_limit=LIMIT))
    assert [result.status for result in results] == ["optimal", "interrupted"]
    problems = [{"k": 1}, {"k": 40}, {"k": 41}]
    first, second, third = interrupted(lambda: fewfolio.solve_many(problems, data=hard, time_limit=LIMIT))
    assert (first.status, second.status, third) == ("optimal", "interrupted", None)
    audits = interrupted(lambda: fewfolio.audit(hard, [hard.assets[:41], hard.assets[:40]], time_limit=LIMIT))
    assert [(audit.k, audit.status) for audit in audits] == [(41, "interrupted"), (40, "interrupted")]


def test_another_handlers_exception_comes_through(hard):
    def ring(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, ring)
    with pytest.raises(TimeoutError):
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        fewfolio.solve(hard, 40, time_limit=LIMIT)
    signal.signal(signal.SIGALRM, before)


def test_the_command_prints_its_best_at_ctrl_c(hard, tmp_path):
    hard.save(tmp_path / "hard.json")
    line = [sys.executable, "-m", "fewfolio", "solve", tmp_path / "hard.json", "-k1,40", "--json"]
    with subprocess.Popen(
        [*line, f"--time-limit={LIMIT}"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        assert b'"optimal"' in run.stdout.readline()
        time.sleep(0.2)
        run.send_signal(signal.SIGINT)
        output, errors = run.communicate()
    assert run.returncode == 3 and b'"interrupted"' in output and b"Traceback" not in errors


def test_the_command_ends_at_ctrl_c_while_it_waits_for_input(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    line = [sys.executable, "-m", "fewfolio", "solve", tmp_path / "pipe", "-k1"]
    with subprocess.Popen(line) as run, open(tmp_path / "pipe", "w"):
        run.send_signal(signal.SIGINT)
        assert run.wait(LIMIT) == -signal.SIGINT
