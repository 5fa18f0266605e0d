"""Memory stays flat over 10,000 solves, failed ones included."""

import gc
import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import expertagg as ea

SOLVES_PER_ROUND = 5


def resident_bytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def interrupt(_):
    raise KeyboardInterrupt


def solve_rounds(solves):
    too_sharp = ea.Distribution([(0, "17/30"), (1, "13/30")])
    for _ in range(solves // SOLVES_PER_ROUND):
        problem = ea.instances.three_states()
        assert ea.search(problem, target=0).certificate
        assert ea.optimize(problem, "log", "all", threads=2).certificate
        assert ea.optimize(problem, target=0, eps=0, deterministic=True).improved
        with pytest.raises(ea.InfeasibleTargetError):
            ea.optimize(problem, target=too_sharp)
        with pytest.raises(KeyboardInterrupt):
            ea.optimize(problem, target=0, progress=interrupt)


def growth_in_bytes():
    solve_rounds(1_000)
    before = resident_bytes()
    solve_rounds(10_000)
    return resident_bytes() - before


def test_memory_is_flat():
    # In a new process, a leak cannot hide in memory that other tests have freed.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(growth_in_bytes).result() < 500_000  # 50 bytes a solve
