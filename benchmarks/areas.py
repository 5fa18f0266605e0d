"""The error and the time of `estimate(learn=...)`.

    python benchmarks/areas.py [FOLDER]

FOLDER has the elections of docs/areas.md under areas/, and published/registration. The error is the
percentage of people who are put in a wrong cell of a district's cross-tabulation.
"""

from __future__ import annotations

import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import softmax

import expertagg as ea
from output import duration, heading, row

ELECTIONS = ("nz_2002", "scotland_2007", "nz_2020")
Counts = NDArray[np.int64]


def errors(problem: ea.Problem, by: str, area: str, truth: pd.Series) -> list[float]:
    """Without learning and with it. The truth is in counts, by group and any outcome."""
    found = []
    for learn in (None, area):
        frame: Any = problem.estimate(by, learn=learn).to_frame(backend="pandas", full=True)
        frame = frame.set_index([by, "outcome"] if "outcome" in frame else by)
        own = truth.reindex(frame.index, fill_value=0)
        if "outcome" not in frame.index.names:
            found.append(100 * (frame["count"] - own).abs().sum() / frame["weight"].sum())
            continue
        if not own.between(frame["count_low"] - 1e-6, frame["count_high"] + 1e-6).all():
            raise AssertionError("the truth is outside a bound")
        found.append(50 * (frame["count"] - own).abs().sum() / own.sum())
    return found


def public_data(folder: Path) -> None:
    heading("People in a wrong cell, %", ["Data", "Districts", "Raking", "learn"])
    everything = []
    for name in ELECTIONS:
        files = (folder / "areas" / name / f"{x}.csv.gz" for x in ("voters", "votes", "truth"))
        districts = zip(*(pd.read_csv(x).groupby("district") for x in files), strict=True)
        scores = []
        for (_, voters), (_, votes), (_, truth) in districts:
            table = ea.RateTable(votes, outcomes="candidate")
            problem = ea.Problem.from_rate_tables([table], voters, "voters")
            known = truth.set_index(["party", "candidate"])["votes"]
            scores.append(errors(problem, "party", "station", known))
        row([name, len(scores), *np.mean(scores, axis=0).round(2)])
        everything += scores
    row(["all three", len(everything), *np.mean(everything, axis=0).round(2)])
    own = folder / "areas" / "carolina"
    table = ea.RateTable(own / "by_precinct.csv", outcomes="party")
    problem = ea.Problem.from_rate_tables([table], own / "population.csv", "voters")
    known = pd.read_csv(own / "truth.csv").groupby(["race", "party"])["voters"].sum()
    row(["carolina", 1, *np.round(errors(problem, "race", "precinct", known), 2)])
    own = folder / "published" / "registration"
    problem = ea.Problem.from_rate_tables([own / "by_county.csv"], own / "population.csv", "adults")
    cells = pd.read_csv(own / "truth.csv").merge(pd.read_csv(own / "population.csv"))
    known = (cells["rate"] * cells["adults"]).groupby(cells["race"]).sum()
    row(["registration", 1, *np.round(errors(problem, "race", "county", known), 2)])


def planted(areas: int, size: int, noise: float = 0, context: float = 0) -> tuple[Any, pd.Series]:
    """Log odds differ between areas at random, or in step with the area's make-up."""
    rng = np.random.default_rng(0)
    make_up = rng.dirichlet([2] * size, areas)
    people: Counts = rng.multinomial(rng.integers(300, 1500, areas), make_up)
    odds = 2 * np.eye(size) + noise * rng.normal(size=(areas, size, size))
    counts = rng.multinomial(people, softmax(odds + context * make_up[:, None, :], axis=2))
    area, group = np.divmod(np.arange(areas * size), size)
    table = {"area": area, "choice": group, "votes": counts.sum(axis=1).ravel()}
    population = {"area": area, "group": group, "people": people.ravel()}
    truth = pd.DataFrame(counts.sum(axis=0)).stack()
    return ([ea.RateTable(table, outcomes="choice")], population, "people"), truth


def wrong_assumption() -> None:
    heading("100 planted areas, 4 groups", ["Log odds differ", "Raking", "learn"])
    for name, options in (
        ("not at all", {}),
        ("at random, by 1", {"noise": 1}),
        ("by 1 times the make-up", {"context": 1}),
        ("by 3 times the make-up", {"context": 3}),
        ("by -3 times the make-up", {"context": -3}),
    ):
        inputs, truth = planted(100, 4, **options)
        row(
            [
                name,
                *np.round(errors(ea.Problem.from_rate_tables(*inputs), "group", "area", truth), 1),
            ]
        )


def speed() -> None:
    heading("8 groups and 8 outcomes", ["Areas", "Build", "estimate", "learn", "Ratio"])
    for areas in (100, 3000):
        inputs, times = planted(areas, 8)[0], [time.process_time()]
        problem = ea.Problem.from_rate_tables(*inputs)
        for learn in (None, "area"):
            times.append(time.process_time())
            problem.estimate("group", learn=learn, progress=False)
        build, plain, learning = np.diff([*times, time.process_time()])
        row([areas, *map(duration, (build, plain, learning)), f"{learning / plain:.2f}"])


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The estimate has little to learn")
    if len(sys.argv) > 1:
        public_data(Path(sys.argv[1]))
    wrong_assumption()
    speed()
