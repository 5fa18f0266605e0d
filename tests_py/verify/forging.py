"""Helpers for tests that alter a proof."""

import copy

import pytest

import expertagg as ea


def with_certificate(answer, certificate):
    answer = copy.copy(answer)
    vars(answer)["certificate"] = certificate
    return answer


def refuse(problem, answer, cause=None):
    with pytest.raises(ea.VerificationError, match=cause):
        ea.verify(problem, answer)
