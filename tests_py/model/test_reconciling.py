"""Experts that do not quite agree."""

import pickle
import re
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

import expertagg as ea
from cases import ROUNDED, THREE_STATES


def conflict(*arguments, **options):
    with pytest.raises(ea.InconsistentExpertsError) as caught:
        ea.Problem(*arguments, **options)
    return caught.value


def rates(seed):
    """Weights, and three experts' cell means of a real-valued risk, in floats and exactly."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"weight": rng.integers(1, 50, 12), "risk": rng.random(12)})
    frame["events"] = frame.weight * frame.risk
    floats, exact = [], []
    for cell in (np.arange(12) // 4, (np.arange(12) + 1) // 3, np.arange(12) % 2):
        sums = frame.groupby(cell).transform("sum")
        floats.append(sums.events / sums.weight)
        events = [sum(F(r) * w for w, r, _ in frame[cell == c].itertuples(False)) for c in cell]
        exact.append([e / int(w) for e, w in zip(events, sums.weight, strict=True)])
    return frame.weight, floats, exact


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("dtype", "error"), [("float64", 1e-9), ("float32", 1e-5)])
def test_rates_computed_in_floats_need_no_option(seed, dtype, error):
    weights, floats, exact = rates(seed)
    problem = ea.Problem([column.astype(dtype) for column in floats], weights=weights)
    result = ea.optimize(problem, target=0, eps=0)
    assert (
        abs(result.loss - ea.optimize(ea.Problem(exact, weights=weights), "brier", 0, 0).loss)
        < error
    )
    assert problem.adjustments
    assert "moved by" not in str(result)
    assert result.intervals is None
    assert ea.verify(problem, result)


def test_exact_numbers_get_no_allowance():
    error = conflict([[F(1, 2)], [F(1, 2) + F(1, 10**20)]])
    assert error.tolerance == F(1, 2 * 10**20)
    assert "tolerance=5e-21" in str(error)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("spell", [lambda x: round(x, 3), lambda x: f"{x:.3f}"])
def test_the_tolerance_in_the_message_is_the_least_and_works_when_pasted(seed, spell):
    weights, floats, _ = rates(seed)
    experts = [list(map(spell, column)) for column in floats]
    error = conflict(experts, weights=weights)
    assert ea.verify(error)
    pasted = float(re.search(r"tolerance=(\S+)", str(error))[1])
    assert 0 < error.tolerance <= F(1, 2000)
    assert float(error.tolerance) <= pasted <= error.tolerance * F(101, 100)
    for tolerance in (pasted, error.tolerance, float(error.tolerance), 0.01, "auto"):
        problem = ea.Problem(experts, weights=weights, tolerance=tolerance)
        assert max(abs(m.adjusted - m.given) for m in problem.adjustments) == error.tolerance
        assert ea.verify(problem, ea.search(problem, 0))
    refused = conflict(experts, weights=weights, tolerance=error.tolerance * F(99, 100))
    assert refused.tolerance == error.tolerance


def test_only_the_experts_in_conflict_are_named():
    error = conflict({"a": [0.2, 0.2, 0.8, 0.8], "b": [0.3, 0.3, 0.7, 0.7], "c": [0.5] * 4})
    assert "the experts 'a' and 'b' are in conflict" in str(error)
    assert error.tolerance == F(1, 20)
    assert isinstance(error, ea.InputError)


def test_equal_base_rates_can_hide_an_impossible_state():
    error = conflict([[0.1, 0.1, 0.8], [0.4, 0.3, 0.3]])  # the middle state would need -0.2
    assert error.tolerance > 0
    assert ea.verify(pickle.loads(pickle.dumps(error)))


def test_moves_are_listed_and_shown():
    problem = ea.Problem(**ROUNDED, tolerance=0.0005)
    assert {move.expert for move in problem.adjustments} == {"clinic", "insurer"}
    for move in problem.adjustments:
        assert float(move.given) in ROUNDED["experts"][move.expert]
        assert move.adjusted in problem.experts[problem.names.index(move.expert)].predictions
        assert problem.reports[move.report].prediction == move.adjusted
    result = ea.search(problem, "clinic")
    assert "clinic=0.333" in str(result)
    assert "reports moved" in result.explain()


def test_intervals_hold_the_truth_and_widen_for_differences():
    result = ea.search(ea.Problem(**ROUNDED, tolerance=0.0005), "clinic")
    truth = (F(1, 7), F(3, 7), F(5, 7))
    for (low, high), true, used in zip(
        result.intervals, truth, result.expert.forecasts, strict=True
    ):
        assert low <= min(true, used) <= max(true, used) <= high
    agreeing = ea.search(ea.Problem(THREE_STATES, tolerance=0.01))
    assert agreeing.problem.adjustments == ()
    assert agreeing.intervals[:2] == ((F(9, 100), F(11, 100)), (F(47, 100), F(53, 100)))


def test_an_input_as_given_stands_for_its_adjusted_self():
    problem = ea.Problem(**ROUNDED, tolerance="auto")
    clinic = ea.Expert(ROUNDED["experts"]["clinic"])
    assert problem.distribution(clinic) == problem.distribution("clinic")
    assert ea.search(problem, clinic).target_indices == (0,)
    assert not ea.is_undominated(problem, clinic)
