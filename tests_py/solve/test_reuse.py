"""A result in later work, and what a researcher takes from a problem."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pytest

import expertagg as ea

EXPERTS = {"clinic": [0.3, 0.3, 0.7], "insurer": [0.1, 0.6, 0.6]}


def test_a_result_stands_for_its_expert():
    problem = ea.Problem(EXPERTS)
    result = ea.search(problem, "clinic")
    assert problem.expected_loss(result) == result.loss
    assert problem.is_constructible(result)
    assert ea.is_undominated(problem, result)
    assert ea.optimize(problem, target=[result, "clinic"], eps=0).loss == result.loss
    later = ea.Problem({"earlier": result, "clinic": EXPERTS["clinic"]})
    assert ea.search(later, result).target_names == ("earlier",)


def test_a_result_brings_its_prior_and_over_other_states_its_distribution():
    result = ea.search(ea.Problem([[0.1, 0.5]], weights=[3, 1]))
    assert ea.Problem([result]).prior == ea.Problem(result).prior == (0.75, 0.25)
    finer = ea.Problem([[0, 0.2, 0.5]], weights=[3, 3, 2])
    assert ea.search(finer, result).target == result.distribution


def planted(seed):
    """Three deterministic experts over six states."""
    rng = np.random.default_rng(seed)
    truth = np.array([Fraction(int(x), 10) for x in rng.integers(11, size=6)])
    cells = rng.integers(2, size=(3, 6))
    return ea.Problem(
        [[truth[own == x].sum() / int((own == x).sum()) for x in own] for own in cells]
    )


def partitions(problem):
    """The distribution of every constructible deterministic expert."""
    for labels in product(*(range(k + 1) for k in range(problem.states))):
        cells = [[int(x == label) for x in labels] for label in set(labels)]
        events = list(map(problem.event_mass, cells))
        if None not in events:
            masses = [Fraction(sum(cell), problem.states) for cell in cells]
            yield ea.Distribution([(e / m, m) for e, m in zip(events, masses, strict=True)])


def test_deterministic_verdicts_agree_with_enumeration():
    kinds = set()
    for problem in map(planted, range(40, 70)):
        rivals = list(partitions(problem))
        for expert in (0, 1, ea.search(problem, 0)):
            own = problem.distribution(expert)
            verdict = ea.is_undominated(problem, expert, deterministic=True)
            assert bool(verdict) != any(x.dominates(own) and x != own for x in rivals)
            assert verdict or verdict.better.is_deterministic
            assert len(ea.verify(problem, verdict).unchecked) == 1
            kinds.add((bool(verdict), bool(ea.is_undominated(problem, expert))))
    assert kinds == {(True, True), (True, False), (False, False)}


def test_a_false_deterministic_verdict_is_refused():
    problem = ea.Problem(EXPERTS)
    verdict = ea.is_undominated(problem, "clinic", deterministic=True)
    with pytest.raises(ea.VerificationError, match="a deterministic expert is better"):
        ea.verify(problem, replace(verdict, better=None, certificate={"bound": None}))


def test_the_truth_solves_the_linear_system():
    coin = ea.Expert.randomized(["7/30", "19/30"], [[1, "1/2", 0], [0, "1/2", 1]])
    problem = ea.Problem(EXPERTS | {"coin": coin})
    events = np.array([Fraction(x, 30) for x in (1, 5, 7)])
    (exact, masses), (sparse, floats) = (problem.linear_system(exact=x) for x in (True, False))
    assert tuple(np.array(exact) @ events) == masses
    assert sparse.toarray().tolist() == np.array(exact, dtype=float).tolist()
    assert floats.tolist() == list(map(float, masses))


def test_several_results_share_one_plot():
    plt.switch_backend("agg")
    problem = ea.Problem(EXPERTS)
    results = {"search": ea.search(problem, 0), "log": ea.optimize(problem, "log")}
    lines = {x.get_label(): x.get_ydata() for x in ea.plot_integrated_cdfs(results).lines}
    for name, result in results.items():
        assert lines[name].tolist() == ea.plot_data(result)["aggregate"].tolist()
    assert len(ea.plot_integrated_cdfs(list(results.values()), relative=True).lines) == 4
    plt.close("all")
    with pytest.raises(ea.InputError, match="list or dict of results"):
        ea.plot_integrated_cdfs([problem])
