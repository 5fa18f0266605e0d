"""Long work can be stopped, and whatever stopped it leaves the next solve right."""

import random
import signal
import statistics
import threading
import time
from fractions import Fraction
from functools import partial

import pytest

import expertagg as ea


@pytest.fixture(autouse=True)
def next_solve_is_right():
    problem = ea.instances.random_problem(states=20, experts=4, reports=4).problem
    before = ea.optimize(problem, target=0, eps=0)
    yield
    after = ea.optimize(problem, target=0, eps=0)
    assert (after.expert, after.loss) == (before.expert, before.loss)
    assert ea.verify(problem, after)


def unrelated_forecasts():
    rng, values = random.Random(0), [Fraction(step, 500) for step in range(500)]
    return [rng.choices(values, k=3000) for _ in range(5)]


def many_reports():
    """Each step of Newton's method factorizes a matrix of their number."""
    return ea.instances.random_problem(states=100, experts=50, reports=100).problem


@pytest.fixture(scope="module")
def long_jobs():
    """Each takes far longer than any test here lets it run."""
    wide = ea.instances.random_problem(states=500, experts=20, reports=16).problem
    rng = random.Random(0)
    items = [2 * rng.randrange(10**30) for _ in range(80)]
    partition = ea.instances.subset_sum(items, 2 * (sum(items) // 4) + 1)
    narrow = ea.instances.random_problem(states=100, experts=8, reports=8).problem
    return {
        "search": partial(ea.search, wide, target=0),
        "optimize": partial(ea.optimize, wide, target=0, eps=0),
        "paper search": partial(ea.search, narrow, target=0, method="paper"),
        "paper optimize": partial(ea.optimize, narrow, target=0, eps=1e-4, method="paper"),
        "deterministic": partial(ea.search, partition, target=0, deterministic=True),
        "rays": partial(narrow.extreme_rays, max_rays=10**8),
        "bounds": wide.state_bounds,
        "building": partial(ea.Problem, unrelated_forecasts()),
        "minimax": partial(ea.minimax, many_reports(), "log"),
    }


SOLVES = ["search", "optimize", "paper search", "paper optimize", "deterministic"]


@pytest.fixture(scope="module")
def yardstick():
    """The processor time of a fixed job, about a tenth of a second on a recent machine."""

    def seconds():
        start = time.thread_time()
        sum(Fraction(1, 1 + step % 50) for step in range(90_000))
        return time.thread_time() - start

    return statistics.median(seconds() for _ in range(5))


@pytest.mark.parametrize("name", [*SOLVES, "rays", "bounds", "building", "minimax"])
def test_ctrl_c_stops_the_work_promptly(long_jobs, yardstick, name):
    # Processor time in yardsticks depends neither on the machine's speed nor on its load.
    clock = partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    due, finished = clock() + 3 * yardstick, threading.Event()

    def press_ctrl_c():
        """This thread runs only if the solve has released the GIL."""
        while not finished.wait(0.01):
            if clock() >= due:
                return signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=press_ctrl_c)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            long_jobs[name](time_limit=600)
        assert clock() - due < 10 * yardstick
    finally:
        finished.set()
        thread.join()
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("name", SOLVES)
@pytest.mark.parametrize("seconds", [0, 0.2])
def test_time_limit_gives_a_valid_expert(long_jobs, name, seconds):
    result = long_jobs[name](time_limit=seconds)
    assert result.status == "time_limit"
    assert result.distribution.dominates(result.target)
    assert ea.verify(result.problem, result)


@pytest.mark.usefixtures("real_clock")
def test_the_real_clock_ends_a_search_that_would_take_years(long_jobs):
    start = time.monotonic()
    result = long_jobs["deterministic"](time_limit=0.2)
    assert result.status == "time_limit"
    assert time.monotonic() - start >= 0.2
    assert ea.verify(result.problem, result)


def test_time_limit_reaches_the_building_of_a_problem():
    table, rates = {"a": [0.3, 0.3, 0.7]}, {"age": ["under 30", "30+"], "rate": ["60%", "35%"]}
    for build in (
        partial(ea.Problem, table),
        partial(ea.Problem.from_table, table),
        partial(ea.Problem.from_rate_tables, [rates], {"age": [25, 35]}),
    ):
        assert build(time_limit=10**8).states > 1
        with pytest.raises(ea.TimeLimitError):
            build(time_limit=0)


class Refusal(Exception):
    pass


@pytest.mark.parametrize("options", [{}, {"method": "paper"}, {"deterministic": True}], ids=str)
@pytest.mark.parametrize("number", [Fraction, float])
def test_exception_in_a_loss_comes_out_as_it_is(options, number):
    calls, fails_at = 0, None

    def brier(p, y):
        nonlocal calls
        calls += 1
        if calls == fails_at:
            raise Refusal
        return number((p - y) ** 2)

    problem = ea.instances.random_problem(states=10, experts=3, reports=4).problem
    solve = partial(ea.optimize, problem, ea.Loss(brier), 0, 1e-2, threads=2, **options)
    calls = 0
    expected, total = solve(), calls
    for eighths in range(9):
        calls, fails_at = 0, max(1, total * eighths // 8)
        with pytest.raises(Refusal):
            solve()
    fails_at = None
    assert solve().expert == expected.expert


@pytest.mark.parametrize("name", SOLVES)
def test_exception_in_a_progress_callback_stops_the_solve(long_jobs, name):
    def refuse(_):
        raise Refusal

    with pytest.raises(Refusal):
        long_jobs[name](progress=refuse, time_limit=600)
