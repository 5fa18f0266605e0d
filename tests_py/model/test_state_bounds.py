"""Bounds and intervals allow each report its tolerance."""

import pickle
from fractions import Fraction as F

import pytest

import expertagg as ea
from cases import ROUNDED

EXPERTS = {"clinic": ["0.3", "0.3", "0.7"], "insurer": ["0.1", "0.6", "0.6"]}


def test_a_difference_of_rounded_rates_is_not_certain():
    assert ea.Problem(EXPERTS).state_bounds()[1] == (F(1, 2), F(1, 2))
    assert ea.Problem(EXPERTS, tolerance="0.005").state_bounds()[1] == (F("0.485"), F("0.515"))


@pytest.mark.parametrize("way", ["as built", "json", "pickle"])
def test_the_least_tolerance_counts_twice(way, tmp_path):
    auto = ea.Problem(**ROUNDED, tolerance="auto")
    twice = ea.Problem(**ROUNDED, tolerance=2 * auto.tolerance)
    ea.save(auto, tmp_path / "p.json")
    copies = {"json": ea.load(tmp_path / "p.json"), "pickle": pickle.loads(pickle.dumps(auto))}
    auto = copies.get(way, auto)
    assert auto.state_bounds() == twice.state_bounds()
    assert all(low < high for low, high in auto.state_bounds())
    assert ea.search(auto).intervals == ea.search(twice).intervals
    assert "twice" in str(ea.search(auto))
