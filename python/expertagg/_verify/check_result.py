"""Checks a result: its expert, that it dominates the targets, and its loss and lower bound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from .basics import Findings, Record, add, exact, require
from .bound import proved_bound, trivial_bound
from .check_bounds import check_intervals
from .order import Atoms, atoms_of, check_coupling, dominates, join
from .partitions import try_partitions
from .problems import Problem
from .risk import FLOAT_ERROR, Risk, expected, risk_of
from .space import MOST_ROWS, Report, Space, check_lotteries, dependent_rows, reports_of, sum_of


def check_result(problem: Problem, result: Record, findings: Findings) -> None:
    require(result["status"] in ("optimal", "time_limit"), "the status is unknown")
    require(result["task"] in ("search", "optimize"), "the task is unknown")
    space, recipes = problem.space, result["certificate"]["atoms"]
    expert, unchanged = reports_of(result["expert"], space.states), _unchanged(problem, result)
    if unchanged is not None:
        # Tied reports stay apart only as the input had them, since each counts as calibrated.
        is_own = expert == [space.reports[report] for report in unchanged]
        require(is_own or len(merged(expert)) == len(expert), "a forecast is split into groups")
        expert = merged(expert)
    atoms = check_constructible(space, expert, recipes)
    require(list(result["distribution"]) == atoms, "the distribution is not that of the expert")
    require(result["expert"]["noise"] == result["expert"]["kernel_noise"] == 0, "it is not exact")
    findings.checked.append("the expert is constructible from the inputs, and so calibrated")
    if result["deterministic"] and _is_deterministic(expert):
        findings.checked.append("it gives one forecast per state")
    elif result["deterministic"]:
        # A search hands back even a randomized input if no deterministic expert improves it.
        require(unchanged is not None, "the expert is not deterministic")
    target = _check_targets(problem, result, atoms)
    require(result["improved"] is (atoms != target), "improved says the opposite of what holds")
    findings.checked.append(
        "it strictly dominates the target" if result["improved"] else "it equals the target"
    )
    check_loss(space, result, atoms, target, findings)
    if unchanged is None:
        require(result["expert"]["groups"] is None, "an aggregate has no groups")
        check_extension(problem, expert, result, findings)
    else:
        check_unchanged(space, unchanged, expert, recipes)
    check_intervals(problem, expert, result.get("intervals"), findings)


def _is_deterministic(expert: list[Report]) -> bool:
    return all(top == row.bottom for _, row in expert for top in row.tops.values())


def _unchanged(problem: Problem, result: Record) -> range | None:
    """The reports of the input that has to come back: the first target that is as good as all."""
    for target in result["targets"] if not result["improved"] else ():
        if target["input"] is not None and target["distribution"] == result["target"]:
            reports = problem.inputs[target["input"]]
            is_allowed = result["task"] == "search" or not result["deterministic"]
            own = [problem.space.reports[report] for report in reports]
            return reports if is_allowed or _is_deterministic(own) else None
    return None


def _check_targets(problem: Problem, result: Record, atoms: Atoms) -> Atoms:
    targets = [atoms_of(target["distribution"]) for target in result["targets"]]
    couplings = result["certificate"]["couplings"]
    require(len(couplings) == len(targets), "the certificate does not have one coupling per target")
    for target, record, coupling in zip(targets, result["targets"], couplings, strict=True):
        require(target == list(record["distribution"]), "a target is not a distribution")
        if (index := record["input"]) is not None:
            own = input_atoms(problem.space, problem.inputs[index])
            require(target == own, f"a target is not the distribution of input {index}")
        check_coupling(target, atoms, coupling)
    joined = join(targets or [[(problem.base_rate, Fraction(1))]])
    require(list(result["target"]) == joined, "the target is not the join of the targets")
    return joined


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


def check_loss(
    space: Space, result: Record, atoms: Atoms, target: Atoms, findings: Findings
) -> None:
    loss, is_search = result["loss_function"], result["task"] == "search"
    require(not is_search or loss["kind"] == "brier", "a search uses the Brier loss")
    risk, is_rational = risk_of(loss)
    if risk is None:
        findings.unchecked.append(
            f"`loss`, `lower_bound`, `status` and `price_of_determinism`: the loss "
            f"{loss['name']!r} is a function that was not saved"
        )
        return
    if loss["kind"] == "callable":
        findings.unchecked.append("that the loss function is proper between samples, and accurate")
    low, high = expected(risk, atoms)
    error = Fraction(0) if is_rational else FLOAT_ERROR * max(Fraction(1), abs(high))
    read = exact if is_rational else Fraction
    require(low - error <= read(result["loss"]) <= high + error, "the loss is not the expert's")
    claimed, eps = read(result["lower_bound"]), Fraction(0) if is_search else exact(result["eps"])
    require(claimed <= high, "the lower bound is above the loss")
    is_optimal, is_deterministic = result["status"] == "optimal", result["deterministic"]
    if is_optimal and not (is_search and is_deterministic):
        require(high - claimed <= eps, "the status is optimal, but the gap is more than eps")
    findings.checked.append("the loss is as stated")

    if (proof := result["certificate"]["bound"]) is None:
        require(not is_optimal, "the status is optimal, but the certificate has no bound")
        bound = trivial_bound(risk)
    else:
        # No lower Brier loss among those that dominate an expert means that none does so strictly.
        rivals_dominate = atoms if is_search and not is_deterministic else target
        bound = proved_bound(space, proof, rivals_dominate, risk)
    require(claimed <= bound.value or is_deterministic, "the lower bound is more than is proved")

    price = result["price_of_determinism"]
    require((price is not None) <= is_deterministic, "only a deterministic solve has a price")
    require(price is not None or not (is_deterministic and is_optimal), "the price is missing")
    if price is not None:
        least = max(low - bound.value - eps - error, Fraction(0))
        is_within = least <= read(price) <= high - bound.value + error
        require(is_within, "the price of determinism is wrong")
    if price:
        _check_randomized(space, result, target, risk, high - read(price) + error, findings)

    needed = high if is_search and is_optimal else claimed
    rivals = "constructible" if needed <= bound.value else "deterministic"

    def check_rival(rival: Atoms) -> None:
        is_better = dominates(rival, target) and expected(risk, rival)[0] < needed
        require(not is_better, "a deterministic expert loses less than the lower bound")

    if needed > bound.value and not try_partitions(space, bound, needed, check_rival):
        findings.checked.append("the lower bound for randomized experts")
        findings.unchecked.append(
            "`lower_bound` and `status`: the search tree of deterministic experts is too large"
        )
    elif is_search and is_optimal:
        findings.checked.append(f"no {rivals} expert strictly dominates it")
    else:
        among = " among deterministic experts" * (rivals == "deterministic")
        findings.checked.append(f"the lower bound holds{among}")
        findings.checked += [f"the loss is within eps of the least possible{among}"] * is_optimal
    if not is_optimal:
        findings.unchecked.append("whether a better expert exists: `status` says that time ran out")
    elif is_search and not is_deterministic and result["improved"]:
        findings.unchecked.append("that it is lexicographically first among undominated experts")


def _check_randomized(
    space: Space, result: Record, target: Atoms, risk: Risk, most: Fraction, findings: Findings
) -> None:
    """Some constructible expert dominates the target, and loses no more than `most`."""
    if (recipes := result["certificate"].get("randomized")) is None:
        findings.unchecked.append("that a randomized expert gains the whole `price_of_determinism`")
        return
    rows, event_masses = zip(*map(space.combine, recipes), strict=True)
    check_lotteries(rows, space.prior.tops)
    masses = list(map(space.mass, rows))
    atoms = atoms_of((events / m, m) for events, m in zip(event_masses, masses, strict=True))
    is_gain = dominates(atoms, target) and expected(risk, atoms)[0] <= most
    require(is_gain, "no randomized expert is shown to gain the price of determinism")
    findings.checked.append("the price of determinism is as stated")
