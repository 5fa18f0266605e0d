"""The two other answers that carry proofs: an infeasible target, and `is_undominated`."""

from __future__ import annotations

from fractions import Fraction

from .._api.undominated import Verdict
from .._model.errors import InfeasibleTargetError
from .basics import add, require
from .bound import proved_bound
from .findings import Findings
from .order import atoms_of, check_coupling, join
from .risk import brier, expected
from .space import Space


def check_infeasible(
    space: Space, base_rate: Fraction, error: InfeasibleTargetError, findings: Findings
) -> None:
    """No constructible expert dominates all the targets."""
    targets = [atoms_of(target) for target in error.targets]
    require(targets, "the error names no target")
    reason = error.certificate["reason"]
    means_agree = all(add(p * mass for p, mass in atoms) == base_rate for atoms in targets)
    require(means_agree == (reason != "mean"), "the reason does not fit the targets' means")
    if reason == "mean":
        findings.checked.append("a target's mean is not the base rate, so nothing dominates it")
    elif reason == "spread":
        zero = (Fraction(0), Fraction(0))
        proved = proved_bound(space, error.certificate["bound"], join(targets), lambda _: zero)
        require(proved > 0, "the certificate does not rule out an expert that dominates the target")
        findings.checked.append("no constructible expert dominates the target")
    else:
        require(reason == "deterministic", "the reason is unknown")
        findings.checked.append("each target's mean is the base rate")
        findings.unchecked.append("the search tree that rules out every deterministic expert")


def check_verdict(space: Space, verdict: Verdict, findings: Findings) -> None:
    """The expert is undominated, or `better` is constructible and strictly dominates it."""
    masses = map(space.mass, space.rows_of(verdict.expert))
    atoms = atoms_of(zip(verdict.expert.predictions, masses, strict=True))
    if verdict.better is None:
        proved = proved_bound(space, verdict.certificate["bound"], atoms, brier)
        require(proved >= expected(brier, atoms)[1], "the bound leaves room for a better expert")
        findings.checked.append("no constructible expert strictly dominates the expert")
    else:
        better = space.check_constructible(verdict.better, verdict.certificate["atoms"])
        (coupling,) = verdict.certificate["couplings"]
        check_coupling(atoms, better, coupling)
        require(better != atoms, "the better expert is only as good")
        findings.checked.append("the better expert is constructible, and strictly dominates")
    findings.unchecked.append("that the expert asked about is itself constructible")
