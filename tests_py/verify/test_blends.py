"""Proofs with so many lines that most are given as mixtures of others."""

import pickle
from fractions import Fraction as F

import pytest
from forging import refuse, with_certificate

import expertagg as ea
from cases import counties


@pytest.fixture(scope="module")
def problem():
    return counties(600)


@pytest.fixture(scope="module")
def result(problem):
    return ea.search(problem, 0, threads=1)


def test_blends_prove_that_nothing_gains_on_any_threads(problem, result):
    bound = result.certificate["bound"]
    assert len(bound["blends"]) > len(bound["lines"])
    assert result.lower_bound == result.loss
    assert ea.verify(problem, result)
    assert ea.search(problem, 0, threads=2).certificate == result.certificate


def test_a_smaller_proof_has_plain_lines_alone():
    assert "blends" not in ea.search(counties(300), 0).certificate["bound"]


def test_blends_are_saved(problem, result, tmp_path):
    ea.save(result, tmp_path / "result.json")
    for copy in (ea.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert copy.certificate == result.certificate
        assert ea.verify(problem, copy)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda blends: blends[1:], "bound"),
        (lambda blends: [*blends, [(0, F(2))]], "do not sum to 1"),
        (lambda blends: [*blends, [(0, F(2)), (1, F(-1))]], "negative"),
        (lambda blends: [*blends, []], "do not sum to 1"),
        (lambda blends: [*blends, [(10**6, F(1))]], "a blend of lines"),
    ],
)
def test_altered_blends_are_refused(problem, result, change, cause):
    bound = result.certificate["bound"]
    certificate = result.certificate | {"bound": bound | {"blends": change(bound["blends"])}}
    refuse(problem, with_certificate(result, certificate), cause)
