"""Targets, time limits, progress and what results say."""

import io
import sys
from fractions import Fraction as F

import pytest

import expertagg as ea
from cases import FULL_GRID, THREE_STATES, exact_problem, workload_problem
from expertagg._base import progress as status_line

PROBLEM = ea.Problem(dict(zip(("clinic", "insurer"), THREE_STATES, strict=True)))


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_papers_example():
    for problem in (PROBLEM, ea.instances.three_states()):
        result = ea.search(problem, target=0)
        assert result.expert.forecasts == (F(1, 10), F(1, 2), F(7, 10))
        assert (result.improved, result.status, result.loss) == (True, "optimal", F(11, 60))


@pytest.mark.parametrize(
    ("target", "indices"),
    [
        (None, ()),
        ([], ()),
        ("insurer", (1,)),
        (-1, (1,)),
        (PROBLEM.experts[1], (1,)),
        ("all", (0, 1)),
        (range(2), (0, 1)),
        ([1, "clinic", 0], (1, 0)),
        ([0, PROBLEM.distribution(1)], (0, None)),
        (ea.Expert([F(13, 30)] * 3), (None,)),
    ],
)
def test_ways_to_give_a_target(target, indices):
    result = ea.optimize(PROBLEM, target=target)
    assert result.target_indices == indices
    assert ea.verify(PROBLEM, result)


def test_a_float_target_may_miss_the_base_rate_by_rounding():
    noisy = ea.Distribution([(0.3 + 3e-16, 2 / 3), (0.7, 1 / 3)])
    assert noisy.mean != PROBLEM.base_rate
    result = ea.search(PROBLEM, noisy)
    assert result.target.float_predictions == pytest.approx([0.3, 0.7], abs=1e-15)
    assert ea.verify(PROBLEM, result)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_distribution_is_still_a_feasible_target_in_floats(seed):
    problem = ea.instances.random_problem(states=14, reports=4, randomized=3, seed=seed).problem
    best = ea.search(problem)
    stretched = [
        (float(p + (p - problem.base_rate) / 10**15), float(m)) for p, m in best.distribution
    ]
    result = ea.search(problem, ea.Distribution(stretched))
    assert abs(result.loss - best.loss) < 1e-9
    assert ea.verify(problem, result)


def test_a_deterministic_search_hands_back_a_lottery_that_it_cannot_improve():
    lottery = ea.Expert.randomized([0.4, 0.6], [[0.75, 0.25, 0.5], [0.25, 0.75, 0.5]])
    problem = ea.Problem([lottery])
    result = ea.search(problem, 0, deterministic=True)
    assert (result.expert, result.improved) == (lottery, False)
    assert "no deterministic expert strictly dominates it" in ea.verify(problem, result).checked
    with pytest.raises(ea.InfeasibleTargetError):
        ea.optimize(problem, target=0, deterministic=True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": 2}, "target is 2.*index below 2"),
        ({"target": "clinc"}, "'clinic' and 'insurer'"),
        ({"target": True}, "target is True"),
        ({"target": 0.0}, "target is 0.0"),
        ({"target": [(0.3, 0.5), (0.7, 0.5)]}, "Distribution"),
        ({"method": "fast"}, "method must be"),
        ({"eps": -1}, "eps must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"time_limit": float("nan")}, "time_limit is missing"),
        ({"threads": 0}, "threads must be"),
        ({"deterministic": "yes"}, "deterministic must be"),
        ({"progress": "bar"}, "progress must be"),
        ({"problem": THREE_STATES}, "problem must be a Problem"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.optimize(**{"problem": PROBLEM} | options)


def test_is_undominated_refuses_an_expert_that_is_not_constructible():
    with pytest.raises(ea.InputError, match="not constructible"):
        ea.is_undominated(ea.Problem(FULL_GRID), [0.1, 0.3, 0.7, 0.9])


@pytest.mark.parametrize("solve", [ea.search, ea.optimize])
@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize("seconds", [0, 0.02])
def test_a_time_limit_returns_a_valid_expert(solve, deterministic, seconds):
    problem = workload_problem("tables-large")
    result = solve(problem, target=0, deterministic=deterministic, time_limit=seconds)
    assert result.status == "time_limit" or seconds
    assert result.status in str(result)
    assert ea.verify(problem, result)


def test_a_callback_sees_the_gap():
    events = []
    ea.optimize(workload_problem("tables-large"), target=0, progress=events.append)
    gaps = [event.gap for event in events if event.gap is not None]
    assert gaps
    assert min(gaps) >= 0
    assert [event.seconds for event in events] == sorted(event.seconds for event in events)


def test_an_exception_in_a_callback_stops_the_solve():
    with pytest.raises(ZeroDivisionError):
        ea.optimize(workload_problem("tables-large"), target=0, progress=lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("stream", "progress", "quiet_seconds", "is_shown"),
    [
        (Terminal, None, 0, True),
        (Terminal, None, 1000, False),
        (Terminal, False, 0, False),
        (io.StringIO, None, 0, False),
        (io.StringIO, True, 1000, True),
    ],
)
def test_progress_shows_only_for_long_work_that_is_watched(
    monkeypatch, stream, progress, quiet_seconds, is_shown
):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(status_line, "QUIET_SECONDS", quiet_seconds)
    ea.optimize(workload_problem("tables-large"), target=0, eps=1e-3, progress=progress)
    assert ("step" in sys.stderr.getvalue()) == bool(sys.stderr.getvalue()) == is_shown


def test_the_summary_and_the_explanation_of_a_gain():
    result = ea.optimize(PROBLEM, target="clinic", eps=0)
    assert "strictly improves on 'clinic'" in str(result)
    assert "0.183333 (target 0.21)" in str(result)
    middle = ("[clinic=0.3] - [insurer=0.1]", "[insurer=0.6] - [clinic=0.7]")
    assert any(recipe in result.explain() for recipe in middle)


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (lambda: ea.search(ea.Problem(FULL_GRID), 0), "Every combination"),
        (lambda: ea.search(ea.Problem([[0.5, 0.5]])), "treats all states alike"),
        (lambda: ea.search(ea.Problem([[0.2, 0.8], [0.2, 0.8]]), 0), "strictly dominates"),
        (lambda: ea.optimize(ea.Problem(FULL_GRID), "log", 0), "lowers this loss"),
        (
            lambda: ea.search(
                exact_problem("subset-sum-no-3-5-7-9-goal-11"), 0, deterministic=True
            ),
            "deterministic=False",
        ),
    ],
)
def test_no_gain_comes_with_its_reason_and_what_else_to_try(result, reason):
    result = result()
    for text in (str(result), result.explain()):
        words = " ".join(text.split())
        assert all(part in words for part in (reason, "state_bounds", "use_bounds", "minimax"))


def test_a_result_names_the_methods_that_ran():
    problem = ea.instances.three_states()
    assert ea.optimize(problem, target=0).methods == ("column generation",)
    assert "column generation" not in ea.optimize(problem, target=0, method="rays").methods
