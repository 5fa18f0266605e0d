"""Real published tables, where the folder with them lies beside the repository."""

import csv
import json
from pathlib import Path

import pytest

import expertagg as ea

SHARED = Path(__file__).parents[3] / "shared"


@pytest.fixture(params=["exit_poll", "turnout", "nyc_deaths", "registration"])
def case(request):
    folder = SHARED / "data" / "published" / request.param
    if not folder.exists():
        pytest.skip("the public tables are not part of the repository")
    case = json.loads((SHARED / "cases" / "published.json").read_text())[request.param]
    tables = [ea.RateTable(folder / f"{name}.csv", **own) for name, own in case["tables"].items()]
    population = folder / "population.csv"
    problem = ea.Problem.from_rate_tables(tables, population, case["weights"], case["tolerance"])
    return problem, case["bounds"], folder / "truth.csv"


def test_bounds_are_the_known_ones_and_hold_the_finer_published_rates(case):
    problem, known, truth = case
    found = {}
    for by in {tuple(bound["group"]) for bound in known}:
        estimates = problem.estimate(by)
        assert ea.verify(problem, estimates)
        found |= {tuple(map(str, row.group.values())): row for row in estimates}
    for bound in known:
        row = found[tuple(map(str, bound["group"].values()))]
        assert (row.low, row.high) == pytest.approx((bound["low"], bound["high"]), abs=1e-7)
    finer = list(csv.reader(truth.read_text().splitlines()))[1:] if truth.exists() else []
    for *group, rate in finer:
        assert found[tuple(group)].low <= float(rate) <= found[tuple(group)].high


def test_an_aggregate_verifies(case):
    problem = case[0]
    assert ea.verify(problem, ea.optimize(problem, target=0, time_limit=5))
