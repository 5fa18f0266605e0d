"""The reference values in data/workloads.json."""

import pytest

import expertagg as ea
from cases import WORKLOADS, workload_problem

NAMES = [name for name in WORKLOADS if not name.endswith("huge")]


@pytest.mark.parametrize("eps", [1e-8, 0])
@pytest.mark.parametrize("name", NAMES)
def test_rank_and_brier_optimum(name, eps):
    problem, reference = workload_problem(name), WORKLOADS[name]
    assert (problem.states, problem.rank) == (reference["states"], reference["rank"])
    result = ea.optimize(problem, "brier", target=0, eps=eps)
    # The reference has a gap of its own, under 1e-8, and nine decimals.
    assert float(result.loss) == pytest.approx(reference["brier"], abs=1.1e-8)
    assert result.status == "optimal"
    assert not ea.verify(problem, result).unchecked


@pytest.mark.parametrize("name", [name for name in NAMES if "rays" in WORKLOADS[name]])
def test_rays_and_search(name):
    problem = workload_problem(name)
    assert len(problem.extreme_rays()) == WORKLOADS[name]["rays"]
    result = ea.search(problem, target=0)
    assert result.distribution == ea.search(problem, target=0, method="rays").distribution
    assert ea.verify(problem, result)
