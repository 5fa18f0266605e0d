"""Threads and worker processes get the answers of a serial run."""

import multiprocessing
import operator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import expertagg as ea
from cases import threaded_problem


def brier_in_python(p, y):
    return (p - y) ** 2


def answer(result):
    return result.expert, result.loss, result.lower_bound, result.certificate


def jobs_on(problem):
    return [
        partial(ea.search, problem, target=0),
        partial(ea.optimize, problem, "brier", 0, eps=0),
        partial(ea.optimize, problem, "log", 1),
        partial(ea.optimize, problem, brier_in_python, 0),
        partial(ea.optimize, problem, target=0, deterministic=True),
    ]


def fresh_jobs():
    """The jobs on one problem share it, and nothing in it has been computed yet."""
    planted = [
        ea.instances.random_problem(states=20, experts=4, reports=4, randomized=seed % 2, seed=seed)
        for seed in range(3)
    ]
    jobs = [job for problem, _ in planted for job in jobs_on(problem)]
    return [*jobs, partial(ea.optimize, threaded_problem(0), "log", 1)]


@pytest.fixture(scope="module")
def serial():
    return [answer(job(threads=1)) for job in fresh_jobs()]


def test_threads_sharing_problems(serial):
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(operator.call, fresh_jobs() * 3))
    # The threads have ended, so the results are read and freed on another thread than made them.
    assert list(map(answer, results)) == serial * 3


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*fork.*")  # other tests' libraries leave threads running
def test_workers_started_after_a_threaded_solve(serial, start_method):
    jobs = [partial(job, threads=2) for job in fresh_jobs()]
    assert answer(jobs[-1]()) == serial[-1]
    with ProcessPoolExecutor(2, multiprocessing.get_context(start_method)) as pool:
        results = list(pool.map(operator.call, jobs))
    assert list(map(answer, results)) == serial


def test_solve_inside_a_callback(serial):
    outer, inner = fresh_jobs()[1:3]
    nested = []
    assert answer(outer(progress=lambda _: nested.append(answer(inner())))) == serial[1]
    assert nested
    assert all(each == serial[2] for each in nested)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("task", ["search", "optimize"])
def test_thread_count_changes_nothing(task, seed):
    jobs = jobs_on(threaded_problem(seed, task))
    for job in jobs[:1] if task == "search" else jobs[1:3]:
        first, *others = (answer(job(threads=threads)) for threads in (1, 2, 5))
        assert others == [first, first]


def test_thread_count_changes_no_ray():
    problem = ea.instances.random_problem(states=28, experts=4, reports=5).problem
    rays = problem.extreme_rays(threads=1)
    assert len(rays) > 200  # with fewer, the pairs of rays are not worth a thread
    assert problem.extreme_rays(threads=3) == rays
