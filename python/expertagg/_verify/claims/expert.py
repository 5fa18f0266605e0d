"""An output expert: calibrated in the problem's states, and extended beyond them by one rule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ..basics import Record, add, require
from ..findings import Findings
from ..problems.problem import Problem
from ..proofs.order import Atoms, atoms_of
from ..proofs.rank import MOST_ROWS, dependent_rows
from ..proofs.space import Report, Space, sum_of


def merged(reports: Iterable[Report]) -> list[Report]:
    """With one report for each prediction, increasing."""
    rows = defaultdict(list)
    for prediction, row in reports:
        rows[prediction].append((Fraction(1), row))
    return [Report(p, sum_of(own) if own[1:] else own[0][1]) for p, own in sorted(rows.items())]


def input_atoms(space: Space, reports: Iterable[int]) -> Atoms:
    return atoms_of((space.reports[r].prediction, space.masses[r]) for r in reports)


def check_constructible(space: Space, expert: list[Report], recipes: Any) -> Atoms:
    """Each row is its recipe's vector, with its recipe's event rate. Gives the distribution."""
    predictions = [prediction for prediction, _ in expert]
    require(predictions == sorted(set(predictions)), "the expert's predictions do not increase")
    require(len(recipes) == len(expert), "the certificate does not have one atom per forecast")
    atoms = []
    for h, (prediction, row) in enumerate(expert):
        vector, event_mass = space.combine(recipes[h])
        fault = f"atom {h} is not the stated combination of input reports"
        require(vector.equals(space.weighed(row)), fault)
        atoms.append((prediction, space.mass(vector)))
        require(event_mass == prediction * atoms[-1][1], f"forecast {h} is not calibrated")
    return atoms_of(atoms)


def check_unchanged(space: Space, reports: range, expert: list[Report], recipes: Any) -> None:
    """An input that comes back is made of its own reports, which is how new rows are scored."""
    own: dict[Fraction, list[tuple[int, int]]] = defaultdict(list)
    for report in reports:
        own[space.reports[report].prediction].append((report, 1))
    pairs = zip(merged(space.reports[report] for report in reports), expert, strict=False)
    require(
        list(map(list, recipes)) == [own[prediction] for prediction in sorted(own)]
        and all(old.prediction == new.prediction and old.row.equals(new.row) for old, new in pairs),
        "a target that is not improved must come back as it was",
    )


def check_extension(
    problem: Problem, expert: list[Report], result: Record, findings: Findings
) -> None:
    """Recipes that agree on the states may differ on a new row, so only one of them is allowed."""
    space, recipes = problem.space, result["certificate"]["atoms"]
    is_plain = all(
        sorted(recipe) == list(recipe) and all(c for _, c in recipe) for recipe in recipes
    )
    require(is_plain, "an atom's reports are out of order, or one is not used")
    used = {report for recipe in recipes for report, _ in recipe}
    if max(used) >= MOST_ROWS:
        findings.unchecked.append("the forecasts that `atoms` give to rows never seen")
    else:
        require(
            not used & dependent_rows(space.rows[: max(used) + 1]),
            "an atom uses a report that earlier ones make up, which alters forecasts for new rows",
        )
    require(all(space.weighed(row).tops for _, row in expert), "a forecast is never given")
    if len(space.prior.tops) == space.states:
        return
    inputs = [target["input"] for target in result["targets"] if target["input"] is not None]
    guide = [space.reports[report] for report in problem.inputs[inputs[0] if inputs else 0]]
    values = [sum_of((c, space.reports[r].row) for r, c in recipe) for recipe in recipes]
    for state in set(range(space.states)).difference(space.prior.tops):
        lottery = [value.at(state) for value in values]
        if min(lottery) < 0 or add(lottery) != 1 or (result["deterministic"] and max(lottery) < 1):
            mean = add(prediction * row.at(state) for prediction, row in guide)
            nearest = min(range(len(expert)), key=lambda h: abs(expert[h].prediction - mean))
            lottery = [Fraction(h == nearest) for h in range(len(expert))]
        is_own = lottery == [row.at(state) for _, row in expert]
        require(is_own, f"state {state}, which has no weight, does not get its atoms' forecast")
