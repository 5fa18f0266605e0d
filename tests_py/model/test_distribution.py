"""Distributions, the Blackwell order and the join."""

from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import expertagg as ea
from cases import THREE_STATES

FIRST = ea.Distribution([(0.3, "2/3"), (0.7, "1/3")])
SECOND = ea.Distribution([(0.1, "1/3"), (0.6, "2/3")])
POINTS = [F(step, 60) for step in range(61)]


@st.composite
def centred(draw):
    """Mixtures of two-point distributions, each with mean 1/2."""
    sides = draw(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6)), min_size=1, max_size=4))
    return ea.Distribution(
        (F(6 + step, 12), F(share, (left + right) * len(sides)))
        for left, right in sides
        for step, share in ((-left, right), (right, left))
    )


def test_atoms_are_sorted_and_merged_without_zeros():
    distribution = ea.Distribution([(0.7, 1 / 3), (0.3, 0.5), (0.9, 0), ("3/10", 1 / 6)])
    assert list(distribution) == [(F(3, 10), F(2, 3)), (F(7, 10), F(1, 3))]
    assert distribution == FIRST == ea.Distribution({0.3: 2 / 3, 0.7: 1 / 3})
    assert distribution == ea.Distribution(np.array([[0.3, 2 / 3], [0.7, 1 / 3]]))
    assert (len(distribution), distribution.mean) == (2, F(13, 30))
    assert distribution.integrated_cdf(0.5) == F(2, 15)
    assert distribution.float_masses.tolist() == [2 / 3, 1 / 3]


@pytest.mark.parametrize(
    ("atoms", "cause"),
    [
        ([], "empty"),
        ([0.3, 0.7], "pair"),
        ([(0.3, 0.5, 0.5)], "pair"),
        ([(0.3, 0.5)], "sum to 0.5"),
        ([(1.3, 1)], "outside"),
        ([(0.3, 2), (0.4, -1)], "row 1 is negative"),
    ],
)
def test_bad_atoms(atoms, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.Distribution(atoms)


def test_the_papers_two_experts_are_incomparable():
    problem = ea.Problem(THREE_STATES)
    assert (problem.distribution(0), problem.distribution("expert 1")) == (FIRST, SECOND)
    relation, higher_at, lower_at = FIRST.compare(SECOND)
    assert relation == "incomparable"
    assert FIRST.integrated_cdf(higher_at) > SECOND.integrated_cdf(higher_at)
    assert FIRST.integrated_cdf(lower_at) < SECOND.integrated_cdf(lower_at)
    assert FIRST.compare(FIRST) == ("equal", None, None)


@given(centred(), centred())
def test_the_order_is_that_of_the_integrated_cdfs(first, second):
    gaps = [first.integrated_cdf(t) - second.integrated_cdf(t) for t in POINTS]
    relations = [["equal", "worse"], ["better", "incomparable"]]
    assert first.compare(second).relation == relations[max(gaps) > 0][min(gaps) < 0]
    assert first.dominates(second) == (min(gaps) >= 0)


@given(st.lists(centred(), min_size=1, max_size=3))
def test_the_join_is_the_pointwise_maximum(parts):
    joined = ea.Distribution.join(parts)
    assert joined == ea.Distribution.join(*parts)
    for t in [*POINTS, *joined.predictions]:
        assert joined.integrated_cdf(t) == max(part.integrated_cdf(t) for part in parts)


def test_bad_arguments_to_join_and_compare():
    with pytest.raises(ea.InputError, match="at least one"):
        ea.Distribution.join()
    with pytest.raises(ea.InputError, match="mean"):
        ea.Distribution.join(FIRST, ea.Distribution([(0.5, 1)]))
    with pytest.raises(ea.InputError, match="other must be a Distribution"):
        FIRST.compare([(0.5, 1)])
