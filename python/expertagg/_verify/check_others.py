"""Checks minimax forecasts, verdicts, and the proofs that errors carry."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction

from .basics import Findings, Record, add, exact, require, sparse
from .bound import proved_bound, trivial_bound
from .check_result import check_constructible
from .order import Atoms, atoms_of, check_coupling, dominates, join
from .partitions import try_partitions
from .problems import Problem
from .risk import BITS, FLOAT_ERROR, brier, entropy, expected, minus_log, no_risk
from .space import Space, reports_of, sum_of

_LINK_ERROR = 1e-12  # between two computations of a forecast in floats
_ROUNDED_UP = 1.06  # so that two digits of a gap never understate it
_ROUNDING = Fraction(1, 2**100)  # more than rounding each state's loss upwards adds


def check_minimax(problem: Problem, fit: Record, findings: Findings) -> None:
    space, is_log, coefficients = problem.space, fit["loss"] == "log", fit["coefficients"]
    require(fit.get("certificate"), "this minimax forecast has no proof: load it and save it again")
    require(len(coefficients) == problem.inputs[-1].stop, "there is not one coefficient per report")
    terms = list(zip(map(exact, coefficients), space.reports, space.event_masses, strict=False))
    scores = sum_of((factor, report.row) for factor, report, _ in terms)
    require(len(fit["forecasts"]) == space.states, "there is not one forecast per state")
    for state, forecast in enumerate(fit["forecasts"]):
        miss = abs(forecast - _link(scores.tops.get(state, 0), scores.bottom, is_log))
        require(miss <= _LINK_ERROR, "the coefficients do not give the forecasts")
    findings.checked.append("each state's forecast follows from the coefficients")

    # With z the scores, v = -z or 1 - 2z is observable, and is nearly the extra loss of an event.
    known = add(factor * events for factor, _, events in terms)
    known = -known if is_log else problem.base_rate - 2 * known
    total = 0
    for state, weight in space.prior.tops.items():
        top, bottom = fit["forecasts"][state].as_integer_ratio()
        require(is_log <= top <= bottom - is_log, "a forecast is out of range")
        total += weight * _most_loss(top, bottom, scores.tops.get(state, 0), scores.bottom, is_log)
    worst = known + Fraction(total, space.prior.bottom << BITS)
    stated, error = Fraction(fit["worst_case_loss"]), FLOAT_ERROR * max(worst, Fraction(1))
    is_stated = worst - _ROUNDING <= stated <= worst + error
    require(is_stated, "the worst-case loss is not the one that is proved")
    findings.checked.append(
        "under any truth that explains the reports, the loss is at most as stated"
    )

    truth, lower_bound = fit["certificate"]["truth"], exact(fit["certificate"]["lower_bound"])
    space.check_truth(truth)
    total = 0
    for state, weight in space.prior.tops.items():
        a, b = truth[state].numerator, truth[state].denominator
        total += weight * (entropy(a, b)[0] if is_log else (a * (b - a) << BITS) // (b * b))
    least = Fraction(total, space.prior.bottom << BITS)
    is_stated = least - error <= lower_bound <= least + _ROUNDING
    require(is_stated, "the lower bound is not the loss of its truth")
    gap = float(max(stated - least, Fraction(0))) * _ROUNDED_UP
    findings.checked.append(f"no forecast's worst case is lower by more than {gap:.1e}")
    findings.unchecked += [
        "how the fit was made: `shrinkage` and `converged`",
        "the forecasts that the `coefficients` give to rows never seen",
    ]


def _most_loss(top: int, bottom: int, score: int, scale: int, is_log: bool) -> int:
    """The loss of top / bottom with the event less v, or without it, in units of 2^-BITS."""
    z = -((-score << BITS) // scale)
    if is_log:
        return max(minus_log(bottom - top, bottom)[1], minus_log(top, bottom)[1] + z)
    return -((-top * top << BITS) // bottom**2) + 2 * max(z - (top << BITS) // bottom, 0)


def _link(top: int, bottom: int, is_log: bool) -> float:
    most = 700 * bottom  # beyond it, exp would overflow
    score = max(-most, min(top, most)) / bottom
    return 1 / (1 + math.exp(-score)) if is_log else min(max(score, 0.0), 1.0)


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
    is_deterministic = verdict.get("deterministic", False)
    if verdict["better"] is None and is_deterministic:
        _check_no_better_partition(space, certificate["bound"], atoms, findings)
    elif verdict["better"] is None:
        proved = proved_bound(space, certificate["bound"], atoms, brier).value
        require(proved >= expected(brier, atoms)[1], "the bound leaves room for a better expert")
        findings.checked.append("no constructible expert strictly dominates the expert")
    else:
        expert = reports_of(verdict["better"], space.states)
        better = check_constructible(space, expert, certificate["atoms"])
        is_certain = all(
            x == row.bottom for _, row in expert for x in space.weighed(row).tops.values() if x
        )
        require(is_certain or not is_deterministic, "the better expert is not deterministic")
        (coupling,) = certificate["couplings"]
        check_coupling(atoms, better, coupling)
        require(better != atoms, "the better expert is only as good")
        findings.checked.append("the better expert is constructible, and strictly dominates")
    findings.unchecked.append("that the expert asked about is itself constructible")


def _check_no_better_partition(
    space: Space, proof: Record | None, atoms: Atoms, findings: Findings
) -> None:
    """An expert that strictly dominates another has a lower Brier loss."""
    bound = trivial_bound(brier) if proof is None else proved_bound(space, proof, atoms, brier)
    loss = expected(brier, atoms)[1]

    def check_rival(rival: Atoms) -> None:
        require(rival == atoms or not dominates(rival, atoms), "a deterministic expert is better")

    if bound.value >= loss or try_partitions(space, bound, loss, check_rival):
        findings.checked.append("no deterministic expert strictly dominates the expert")
    else:
        findings.unchecked.append("the search tree of deterministic experts, which is too large")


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
