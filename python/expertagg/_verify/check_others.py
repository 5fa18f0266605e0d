"""The other answers that carry proofs: a conflict, an infeasible target, and a verdict."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from .basics import Findings, Record, add, exact, require, sparse
from .bound import proved_bound, trivial_bound
from .check_result import check_constructible
from .order import Atoms, atoms_of, check_coupling, dominates, join
from .partitions import try_partitions
from .problems import Problem
from .risk import brier, expected, no_risk
from .space import Space, reports_of

_ENOUGH = "that the tolerance is enough: a Problem built with it shows that"


def check_infeasible(problem: Problem, error: Record, findings: Findings) -> None:
    """No allowed expert dominates all the targets."""
    targets = [atoms_of(target) for target in error["targets"]]
    require(targets, "the error names no target")
    reason, target = error["certificate"]["reason"], join(targets)
    means_agree = all(add(p * mass for p, mass in atoms) == problem.base_rate for atoms in targets)
    require(means_agree == (reason != "mean"), "the reason does not fit the targets' means")

    def check_rival(rival: Atoms) -> None:
        require(not dominates(rival, target), "a deterministic expert dominates the target")

    if reason == "mean":
        findings.checked.append("a target's mean is not the base rate, so nothing dominates it")
    elif reason == "spread":
        proved = proved_bound(problem.space, error["certificate"]["bound"], target, no_risk).value
        require(proved > 0, "the certificate does not rule out an expert that dominates the target")
        findings.checked.append("no constructible expert dominates the target")
    else:
        require(reason == "deterministic", "the reason is unknown")
        if try_partitions(problem.space, trivial_bound(no_risk), Fraction(1), check_rival):
            findings.checked.append("no deterministic expert dominates the target")
        else:
            findings.checked.append("each target's mean is the base rate")
            findings.unchecked.append(
                "the search tree of deterministic experts, which is too large"
            )


def check_verdict(problem: Problem, verdict: Record, findings: Findings) -> None:
    """The expert is undominated, or `better` is constructible and strictly dominates it."""
    space, certificate = problem.space, verdict["certificate"]
    expert = reports_of(verdict["expert"], space.states)
    atoms = atoms_of((prediction, space.mass(space.weighed(row))) for prediction, row in expert)
    if verdict["better"] is None:
        proved = proved_bound(space, certificate["bound"], atoms, brier).value
        require(proved >= expected(brier, atoms)[1], "the bound leaves room for a better expert")
        findings.checked.append("no constructible expert strictly dominates the expert")
    else:
        expert = reports_of(verdict["better"], space.states)
        better = check_constructible(space, expert, certificate["atoms"])
        (coupling,) = certificate["couplings"]
        check_coupling(atoms, better, coupling)
        require(better != atoms, "the better expert is only as good")
        findings.checked.append("the better expert is constructible, and strictly dominates")
    findings.unchecked.append("that the expert asked about is itself constructible")


def check_conflict(error: Record, findings: Findings) -> None:
    """Some combination of reports claims more events than its states can hold."""
    experts, prior = error["experts"], error["prior"]
    space = Space(prior, [report for own in experts for report in reports_of(own, len(prior))])
    combination, tolerance = error["certificate"]["combination"], exact(error["tolerance"])
    vector, event_mass = space.combine(combination)
    excess = event_mass - space.most_events(vector)
    require(excess > 0, "the combination of reports shows no conflict")
    leverage = add(abs(factor) * space.masses[report] for report, factor in combination)
    # The solver's rows differ from the given ones by the rounding noise that it took out.
    noises = [Fraction(own["kernel_noise"]) for own in experts for _ in own["predictions"]]
    noise = add(abs(factor) * noises[report] for report, factor in combination)
    require(
        tolerance == exact(error["certificate"]["tolerance"])
        and abs(tolerance * leverage - excess) <= 3 * noise * len(noises),
        "the combination of reports does not give the stated tolerance",
    )
    findings.checked += [
        "no probabilities in [0, 1] explain the reports",
        "no smaller tolerance works",
    ]
    findings.unchecked.append(_ENOUGH)


def check_range_conflict(error: Record, findings: Findings) -> None:
    """The same, for the rows of rate tables."""
    weights, proof = list(map(exact, error["prior"])), error["certificate"]
    rows = proof["rows"]
    counts: dict[int, Fraction] = defaultdict(Fraction)
    excess = leverage = Fraction(0)
    for index, factor in sparse(proof["combination"], range(len(rows)), "the combination").items():
        mass = add(weights[state] for state in rows[index]["states"])
        excess += factor * mass * exact(rows[index]["low" if factor > 0 else "high"])
        leverage += abs(factor) * mass
        for state in rows[index]["states"]:
            counts[state] += factor
    excess -= add(weights[state] * count for state, count in counts.items() if count > 0)
    require(min(weights) >= 0 and excess > 0, "the combination of rows shows no conflict")
    is_stated = exact(error["tolerance"]) == exact(proof["tolerance"]) == excess / leverage
    require(is_stated, "the combination of rows does not give the stated tolerance")
    findings.checked += [
        "no probabilities in [0, 1] explain the rows",
        "no smaller tolerance works",
    ]
    findings.unchecked.append(_ENOUGH)
