"""The verifier's bounds on irrational risks, against far more digits."""

import decimal
from fractions import Fraction as F

import pytest

from expertagg._verify.risk import risk_of

FORMULAS = {
    "log": lambda p, q: -sum(x * x.ln() for x in (p, q) if x),
    "spherical": lambda p, q: 1 - (p * p + q * q).sqrt(),
}
POINTS = [F(0), F(1), F(1, 10**60), 1 - F(1, 10**60), *(F(step, 37) for step in range(1, 37))]


@pytest.mark.parametrize("name", FORMULAS)
def test_the_bounds_enclose_the_risk_tightly(name):
    risk, _ = risk_of({"kind": name, "name": name, "actions": []})
    for point in POINTS:
        low, high = risk(point)
        with decimal.localcontext(prec=200):
            p = decimal.Decimal(point.numerator) / point.denominator
            assert low <= F(FORMULAS[name](p, 1 - p)) <= high <= low + F(1, 10**35)
