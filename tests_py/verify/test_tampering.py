"""Each part of each kind of answer is altered, and must be refused."""

import copy
import math
import pickle
from dataclasses import replace
from fractions import Fraction as F

import pytest
from forging import refuse, with_certificate

import expertagg as ea
from cases import PINNED, ROUNDED, THREE_STATES, exact_problem
from expertagg import _core
from expertagg._base.types import unwrap

NUDGE = F(1, 10**30)
PROBLEM = exact_problem("randomized-010")


def paths(value, path=()):
    """Where every number of a certificate is."""
    if isinstance(value, dict | list | tuple):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[key], (*path, key))
    elif isinstance(value, F):
        yield path


def altered(value, path, change):
    if not path:
        return change(value)
    clone = dict(value) if isinstance(value, dict) else list(value)
    clone[path[0]] = altered(value[path[0]], path[1:], change)
    return clone


def infeasibility(problem, target):
    with pytest.raises(ea.InfeasibleTargetError) as caught:
        ea.search(problem, ea.Distribution(target))
    return caught.value


ANSWERS = {
    "search": lambda: ea.search(PROBLEM, 0),
    "exact": lambda: ea.optimize(PROBLEM, target="all", eps=0),
    "log": lambda: ea.optimize(PROBLEM, "log", 0),
    "dominated": lambda: ea.is_undominated(PROBLEM, 0),
    "undominated": lambda: ea.is_undominated(PROBLEM, ea.search(PROBLEM).expert),
    "spread": lambda: infeasibility(PROBLEM, [(0, 1 - PROBLEM.base_rate), (1, PROBLEM.base_rate)]),
}


@pytest.mark.parametrize("kind", ANSWERS)
def test_every_number_of_a_certificate_matters(kind):
    answer = ANSWERS[kind]()
    assert ea.verify(PROBLEM, answer)
    # Any labels give a valid bound, so a nudge to one may leave a true proof.
    numbers = [path for path in paths(answer.certificate) if "labels" not in path]
    assert len(numbers) > 10
    for path in numbers:
        for change in (lambda x: x + NUDGE, float):
            refuse(PROBLEM, with_certificate(answer, altered(answer.certificate, path, change)))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("atoms",), lambda atoms: atoms[:-1]),
        (("atoms",), lambda atoms: atoms[::-1]),
        (("atoms", 0), lambda atom: [*atom, (-1, F(0))]),
        (("atoms", 0), lambda atom: [*atom, atom[0]]),
        (("atoms",), lambda _: None),
        (("couplings",), lambda couplings: couplings[:-1]),
        (("couplings",), lambda couplings: couplings[::-1]),
        (("couplings", 0), lambda entries: [*entries, (0, 0, F(1)), (0, 0, F(-1))]),
        (("couplings", 0), lambda entries: [(a, b - 1, mass) for a, b, mass in entries]),
        (("bound",), lambda _: None),
        (("bound",), lambda _: {}),
        (("bound",), lambda bound: bound | {"lowest": bound["highest"]}),
        (("bound", "prices"), lambda prices: [*prices, (99, F(1))]),
        (("bound", "lines"), lambda _: []),
        (("bound", "lines"), lambda lines: lines[:1]),
        (("bound", "labels"), lambda _: []),
        (("bound", "labels"), lambda labels: [*labels, (F(-500), F(1000))]),
    ],
)
def test_the_structure_of_a_certificate_matters(path, change):
    result = ANSWERS["exact"]()
    refuse(PROBLEM, with_certificate(result, altered(result.certificate, path, change)))


@pytest.mark.parametrize("kind", ["search", "exact", "log"])
def test_everything_the_user_sees_matters(kind):
    result = ANSWERS[kind]()
    expert, step = result.expert, 1e-12 if kind == "log" else NUDGE
    shifted = [expert.predictions[0] + NUDGE, *expert.predictions[1:]]
    for change in [
        {"expert": PROBLEM.experts[0]},
        {"expert": ea.Expert.randomized(shifted, expert.probabilities)},
        {"expert": ea.Expert.randomized(expert.predictions[::-1], expert.probabilities)},
        {"distribution": result.target},
        {"target": result.distribution},
        {"targets": (result.distribution,) * len(result.targets)},
        {"target_indices": (1,) * len(result.targets)},
        {"improved": False},
        {"status": "best"},
        {"loss": result.loss - step},
        {"loss": result.loss + step},
        {"loss": math.nan},
        {"lower_bound": result.loss + step},
        {"lower_bound": result.lower_bound - F(1, 1000)},
        {"loss_function": ea.Loss("spherical")},
        {"deterministic": True},
        {"price_of_determinism": F(0)},
    ]:
        refuse(PROBLEM, replace(result, **change))


def test_a_poor_expert_cannot_pass_as_optimal():
    poor = ea.optimize(PROBLEM, target=0, time_limit=0)
    assert poor.loss > ea.optimize(PROBLEM, target=0, eps=0).loss + poor.eps
    assert ea.verify(PROBLEM, poor)
    refuse(PROBLEM, replace(poor, status="optimal"), "gap is more than eps")
    refuse(PROBLEM, replace(poor, lower_bound=poor.loss), "more than is proved")
    borrowed = poor.certificate | {"bound": ANSWERS["search"]().certificate["bound"]}
    claim = replace(poor, task="search", status="optimal", lower_bound=poor.loss)
    refuse(PROBLEM, with_certificate(claim, borrowed), "more than is proved")


def test_the_price_of_determinism_is_checked():
    result = ea.optimize(PROBLEM, eps=0, deterministic=True)
    for price in (result.price_of_determinism + NUDGE, result.price_of_determinism - NUDGE, None):
        refuse(PROBLEM, replace(result, price_of_determinism=price), "price")


def test_a_result_is_checked_against_the_problem_passed():
    result = ea.search(ea.Problem(THREE_STATES), 0)
    assert ea.verify(ea.Problem(THREE_STATES), result)
    refuse(ea.Problem([[0.3, 0.3, 0.7], [0.2, 0.55, 0.55]]), result, "not calibrated")
    refuse(PROBLEM, result, "states")
    reweighted = ea.Problem(THREE_STATES)
    reweighted.prior = (F(1, 2), F(1, 4), F(1, 4))
    refuse(reweighted, result, "prior is not the one given")
    with pytest.raises(ea.InputError, match="verify takes a Problem"):
        ea.verify(result, result.problem)


def test_verdicts_cannot_be_swapped():
    dominated, undominated = ANSWERS["dominated"](), ANSWERS["undominated"]()
    refuse(PROBLEM, replace(undominated, expert=dominated.expert), "room for a better")
    refuse(PROBLEM, replace(dominated, better=None))
    refuse(PROBLEM, replace(dominated, expert=dominated.better))


def test_a_feasible_target_cannot_be_called_infeasible():
    for error in (ANSWERS["spread"](), infeasibility(PROBLEM, [(F(1, 1000), 1)])):
        assert ea.verify(PROBLEM, pickle.loads(pickle.dumps(error)))
        error.targets = (PROBLEM.distribution(0),)
        refuse(PROBLEM, error)


def test_a_conflict_cannot_be_invented_or_overstated():
    with pytest.raises(ea.InconsistentExpertsError) as caught:
        ea.Problem(**ROUNDED)
    error, proof = caught.value, caught.value.certificate
    assert ea.verify(error)
    larger = error.tolerance + NUDGE
    for change in [
        {"tolerance": larger},
        {"tolerance": larger, "certificate": proof | {"tolerance": larger}},
        {"certificate": proof | {"combination": [(r, -c) for r, c in proof["combination"]]}},
        {"certificate": proof | {"combination": proof["combination"][1:]}},
        {"experts": ea.Problem(**ROUNDED, tolerance="auto").experts},
    ]:
        forged = copy.copy(error)
        vars(forged).update(change)
        refuse(forged, None)


def test_adjustments_must_be_listed_and_within_the_tolerance():
    problem = ea.Problem(**ROUNDED, tolerance=0.001)
    result = ea.search(problem)
    assert ea.verify(problem, result)
    hidden, strict = copy.copy(problem), copy.copy(problem)
    hidden.adjustments = problem.adjustments[1:]
    refuse(hidden, result, "adjustments listed")
    unwrap(strict).source.given = replace(unwrap(problem).inputs, tolerance=F(1, 10**6))
    refuse(strict, result, "moved too far")


def test_pinned_states_need_their_proof():
    problem = ea.Problem(PINNED, use_bounds=True)
    result, proof = ea.search(problem), unwrap(problem).source.pinning_proof
    for forged in ([], [(r, -c) for r, c in proof], [(len(problem.reports) - 2, F(-1))]):
        unwrap(problem).source.pinning_proof = forged
        refuse(problem, result, "pinning proof")


def test_the_verifier_calls_no_solver(monkeypatch):
    answers = [make() for make in ANSWERS.values()]
    assert all(answer.certificate for answer in answers)
    # All that is left of the core hands over numbers that are already there.
    readers = {"predictions", "rows", "report_of_state", "states", "is_deterministic", "truth"}
    for owner in [*(x for x in vars(_core).values() if isinstance(x, type)), _core]:
        for name, member in list(vars(owner).items()):
            is_native = isinstance(member, property) or callable(member)
            if is_native and not name.startswith("_") and name not in readers | {"experts"}:
                monkeypatch.delattr(owner, name)
    with pytest.raises(AttributeError):
        PROBLEM.is_constructible(0)
    assert all(ea.verify(PROBLEM, answer) for answer in answers)
