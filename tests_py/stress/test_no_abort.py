"""The interpreter survives its own exit during a solve, and running out of memory."""

import os
import subprocess
import sys

import pytest

AT_EXIT = """
import threading, expertagg as ea
small = ea.instances.random_problem(states=40, experts=4, reports=5).problem
wide = ea.instances.random_problem(states=300, experts=10, reports=12).problem
def dawdle(*_):
    return sum(range(10_000))
def work(solve, started):
    while True:
        started.set()
        solve()
for solve in [
    lambda: ea.optimize(small, eps=0),
    lambda: ea.optimize(small, "log", progress=dawdle),
    lambda: ea.optimize(small, lambda p, y: (p - y) ** 2 + 0 * dawdle()),
    lambda: ea.search(wide, 0, threads=2),
    lambda: ea.minimax(ea.Problem(small.experts, prior=small.prior)),
]:
    started = threading.Event()
    threading.Thread(target=work, args=(solve, started), daemon=True).start()
    started.wait()
class Slow:
    def __del__(self, wait=threading.Event().wait):
        wait(0.3)  # the solves ask for the GIL while the interpreter is going
import sys
sys.modules["slow"] = Slow()
"""

UNDER_A_CAP = """
import resource, expertagg as ea
from fractions import Fraction
weights = [10**9000 + 1, 10**9000 + 2] * 3_000
long = ea.instances.random_problem(states=30, experts=3, reports=5).problem
long = ea.Problem(long.experts, weights=[p + Fraction(1, 7**900) for p in long.prior], tolerance=1)
jobs = [
    lambda: ea.Problem([[0.5] * len(weights)], weights=weights),
    lambda: ea.optimize(long, threads=2),
]
hard, failures = resource.getrlimit(resource.RLIMIT_AS)[1], 0
for kilobytes in (0, 100, 300, 1_000, 3_000, 10_000, 20_000, 30_000, 45_000, 60_000, 90_000):
    for job in jobs[::-1] if kilobytes < 10_000 else jobs[:1]:
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + kilobytes * 1024, hard))
        try:
            job()
        except (MemoryError, ea.SolverError):
            failures += 1
        resource.setrlimit(resource.RLIMIT_AS, (hard, hard))
assert failures > 5, failures
result = ea.search(ea.instances.three_states(), 0)
assert result.loss == Fraction(11, 60) and ea.verify(result.problem, result)
"""


@pytest.mark.parametrize("code", [AT_EXIT, UNDER_A_CAP], ids=["at exit", "under a cap"])
def test_the_process_ends_normally(code):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=environment
    )
    assert (run.returncode, run.stderr) == (0, "")
