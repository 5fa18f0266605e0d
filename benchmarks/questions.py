"""The coverage and width of confidence intervals, and the time of standardized rates.

python benchmarks/questions.py [--surveys 300] [--seed 0]
"""

from __future__ import annotations

import argparse
import time
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binomtest

import expertagg as ea
from output import duration, heading, row
from workloads import SIZES, areas_population

LEAST_COVERAGE, MOST_WIDTH, MOST_TIME = 0.93, 1.3, 3
AGES, SEXES = np.tile([20, 35, 50, 70], 2), np.repeat(["f", "m"], 4)
PEOPLE = np.array([190, 250, 110, 450, 210, 240, 120, 380])
RISKS = np.array([0.6, 0.8, 1.0, 1.3, 0.5, 0.9, 1.1, 1.2])  # times the design's rate
# Each table's column, and the cells of each of its rows.
TABLES = [
    ("age", {"under 30": AGES < 30, "30-59": (AGES >= 30) & (AGES < 60), "60+": AGES >= 60}),
    ("age", {"under 45": AGES < 45, "45+": AGES >= 45}),
    ("sex", {"f": SEXES == "f", "m": SEXES == "m"}),
]
DESIGNS = [(2000, 0.5), (200, 0.3), (300, 0.03), (1000, 0.005), (60, 0.1)]  # sample size, rate
QUESTIONS: dict[str, dict[str, Any]] = {
    "printed": {"where": {"sex": "f"}},
    "everyone": {"by": []},
    "by subtraction": {"where": {"age": 35}},
    "not determined": {"where": {"age": 70, "sex": "f"}},
    "difference": {"where": {"sex": "f"}, "versus": {"sex": "m"}},
    "ratio": {"where": {"age": 70}, "versus": {"age": 20}, "ratio": True},
}


def _survey(
    rng: np.random.Generator, size: int, rate: float, is_shared: bool
) -> list[ea.RateTable]:
    tables, sample = [], None
    for column, rows in TABLES:
        if sample is None or not is_shared:
            people = rng.multinomial(size - len(PEOPLE), PEOPLE / PEOPLE.sum()) + 1
            sample = people, rng.binomial(people, rate * RISKS)
        sizes, events = ([int(own[cells].sum()) for cells in rows.values()] for own in sample)
        table = {column: list(rows), "rate": list(map(Fraction, events, sizes)), "n": sizes}
        tables.append(ea.RateTable(table, size="n"))
    return tables


def _truth(question: dict[str, Any], rate: float) -> float:
    def among(labels: dict[str, Any]) -> float:
        cells: NDArray[np.bool_] = np.ones(len(PEOPLE), dtype=bool)
        for name, label in labels.items():
            cells &= {"age": AGES, "sex": SEXES}[name] == label
        return float(np.average(rate * RISKS[cells], weights=PEOPLE[cells]))

    own, other = among(question.get("where", {})), among(question.get("versus", {}))
    return own / other if question.get("ratio") else own - other * ("versus" in question)


def coverage(surveys: int, seed: int) -> bool:
    """Widths are over those of Wilson's interval, from the row that prints the group."""
    heading("95% intervals", ["Samples", "Size", "Rate", *QUESTIONS, "Width", "Refused"])
    population = {"age": AGES, "sex": SEXES, "people": PEOPLE}
    rng, is_met = np.random.default_rng(seed), True
    for is_shared, (size, rate) in ((x, y) for x in (True, False) for y in DESIGNS):
        hits, widths = [], []
        for _ in range(surveys):
            tables = _survey(rng, size, rate, is_shared)
            try:
                problem = ea.Problem.from_rate_tables(tables, population, "people")
            except ea.InconsistentExpertsError:
                continue
            found: list[Any] = [problem.estimate(**own)[0] for own in QUESTIONS.values()]
            truths = (_truth(own, rate) for own in QUESTIONS.values())
            hits.append([x.ci_low <= y <= x.ci_high for x, y in zip(found, truths, strict=True)])
            sexes: Any = tables[-1].table
            women = sexes["n"][0]
            wilson = binomtest(int(sexes["rate"][0] * women), women).proportion_ci(method="wilson")
            widths.append((found[0].ci_high - found[0].ci_low, wilson.high - wilson.low))
        shares, width = np.mean(hits, axis=0), np.divide(*np.mean(widths, axis=0))
        figures = [*(f"{x:.1%}" for x in shares), f"{width:.2f}", surveys - len(hits)]
        row(["one" if is_shared else "separate", size, rate, *figures])
        is_met &= shares.min() >= LEAST_COVERAGE and width <= MOST_WIDTH
    return is_met


def _areas(seed: int) -> tuple[dict[str, Any], NDArray[np.int64]]:
    """1,000 areas by eight ages, with deaths that rise steeply with age."""
    rng = np.random.default_rng(seed)
    area, age = np.divmod(np.arange(8000), 8)
    people = (rng.lognormal(10, 1, (1000, 1)) * rng.dirichlet([20] * 8, 1000)).astype(int).ravel()
    chances = 2e-4 * 2.2**age * rng.lognormal(0, 0.2, 1000)[area]
    return {"area": area, "age": 10 * age, "count": people}, rng.binomial(people, chances)


def _seconds(problem: ea.Problem, **options: Any) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        estimates = problem.estimate("area", progress=False, **options)
        times.append(time.process_time() - start)
    ea.verify(problem, estimates)
    return min(times)


def standardized_speed(seed: int) -> bool:
    heading("1,000 areas", ["Tables", "Standardized by", "Plain", "Standardized", "Ratio"])
    is_met = True
    for (people, events), columns in (
        (_areas(seed), ["area", "age"]),
        (areas_population(SIZES["areas-large"], seed), ["area", "group", "early", "late"]),
    ):
        tables = []
        for name in columns:
            labels, codes = np.unique(people[name], return_inverse=True)
            rates = np.bincount(codes, events) / np.bincount(codes, people["count"])
            tables.append({name: labels, "rate": [f"{rate:.6f}" for rate in rates]})
        problem = ea.Problem.from_rate_tables(tables, people, "count")
        plain, ours = _seconds(problem), _seconds(problem, standardize=columns[-1])
        row(
            [
                ", ".join(columns),
                columns[-1],
                duration(plain),
                duration(ours),
                f"{ours / plain:.1f}",
            ]
        )
        is_met &= ours <= MOST_TIME * plain
    return is_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    is_covered = not options.surveys or coverage(options.surveys, options.seed)
    if not (standardized_speed(options.seed) and is_covered):
        raise SystemExit("a goal was missed")


if __name__ == "__main__":
    main()
