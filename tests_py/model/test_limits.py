"""Past each stated limit the refusal is clear, within a cap on memory and time."""

import os
import subprocess
import sys

import pytest

PRELUDE = """
import itertools, pathlib, resource
from decimal import Decimal
from fractions import Fraction as F
import numpy as np
import expertagg as ea

used = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29, used + 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
problem = ea.instances.three_states()

def file(text, size=0):
    with open("file.json", "w") as out:
        out.write(text)
        out.truncate(max(size, len(text)))
    return "file.json"

def attempt(code):
    try:
        eval(code)
        print("accepted", flush=True)
    except ea.InputError as error:
        print(error, flush=True)
"""
REFUSALS = {
    "ea.Expert(np.broadcast_to(0.5, 10**12))": "10,000,000 rows",
    "ea.Expert(range(10**30))": "10,000,000 rows",
    "ea.Expert(itertools.repeat(0.5))": "10,000,000 rows",
    "ea.Expert(np.random.default_rng(0).random(10**6))": "25,000 distinct forecasts",
    "ea.Expert(np.random.default_rng(0).random(10**6, dtype=np.float32))": "bins=",
    "ea.Expert([0.5] * 30_000, groups=range(30_000))": "25,000 groups",
    "ea.Problem([ea.Expert(np.arange(9000) / 9000)] * 3)": "25,000 reports in all",
    "ea.Problem(itertools.repeat([0.5]))": "1,000 entries",
    "ea.Expert.randomized([0.5] * 1000, np.broadcast_to(0.001, (1000, 10**6)))": "100,000,000",
    "ea.Expert(np.arange(10**6) % 1000 / 1000).probabilities": "100,000,000 entries",
    "ea.Expert(['1e999999999'])": "exponent beyond 10,000",
    "ea.Expert(['1e-' + '9' * 5000])": "exponent beyond 10,000",
    "ea.Expert([Decimal('1e-999999999')])": "exponent beyond 10,000",
    "ea.Expert(['0.' + '1' * 10**7])": "100,000 digits",
    "ea.Expert([F(1, 1 << 10**8)])": "100,000 digits",
    "ea.Problem([[0.5] * 10**5], weights=[F(1, 10**9 + i) for i in range(10**5)])": "digits in all",
    "ea.optimize(problem, 'log', eps=1e-300)": "least eps is 1e-12",
    "ea.optimize(problem, eps='1e-999999999')": "exponent",
    "ea.optimize(problem, eps=1e-300, method='paper')": "eps",
    "ea.paper.upper_envelope('brier', 1e-300)": "eps",
    "ea.search(problem, threads=10**6)": "threads must be a whole number from 1 to 1,024",
    "ea.instances.subset_sum([1] * 10**6, 5)": "200 entries",
    "ea.instances.random_problem(states=10**8)": "entries",
    "ea.load(file('[' * 10**6))": "64 levels of nesting",
    "ea.load(file('9' * 10**7))": "20 digits",
    "ea.load(file('{}', 2**31))": "536,870,912 bytes",
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the memory cap reads /proc")
    script = PRELUDE + "".join(f"attempt({code!r})\n" for code in REFUSALS)
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path_factory.mktemp("limits"),
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return dict(zip(REFUSALS, run.stdout.splitlines(), strict=True))


@pytest.mark.parametrize("code", REFUSALS)
def test_refusal(messages, code):
    assert REFUSALS[code] in messages[code]
