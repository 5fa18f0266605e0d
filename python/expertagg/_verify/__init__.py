"""Checks certificates in plain Python with fractions.

Nothing here solves a program or calls the solver: it only reads the numbers of a problem and an
answer. docs/certificates.md says why each check is a proof.
"""

from __future__ import annotations

from .._errors import InconsistentExpertsError, InfeasibleTargetError, InputError, VerificationError
from .._problem import Problem
from .._result import Result
from .._undominated import Verdict
from .answers import check_infeasible, check_verdict
from .findings import Findings
from .inputs import base_rate, check_conflict, checked_space
from .result import check_result

__all__ = ["Findings", "verify"]

_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def verify(
    problem: Problem | InconsistentExpertsError,
    result: Result | Verdict | InfeasibleTargetError | None = None,
) -> Findings:
    """Check a result, a verdict or an InfeasibleTargetError against the problem.

    Inconsistent experts form no problem, so that error is passed alone. Returns what was and was
    not checked, or raises VerificationError.
    """
    findings = Findings()
    try:
        if isinstance(problem, InconsistentExpertsError) and result is None:
            check_conflict(problem, findings)
        elif isinstance(problem, Problem) and isinstance(result, Result):
            check_result(problem, checked_space(problem, findings), result, findings)
        elif isinstance(problem, Problem) and isinstance(result, Verdict):
            check_verdict(checked_space(problem, findings), result, findings)
        elif isinstance(problem, Problem) and isinstance(result, InfeasibleTargetError):
            space = checked_space(problem, findings)
            check_infeasible(space, base_rate(problem, space), result, findings)
    except _MALFORMED as error:
        raise VerificationError(f"the certificate is malformed: {error!r}") from error
    if not findings.checked:
        raise InputError(
            "verify takes a Problem and a Result, Verdict or InfeasibleTargetError, or else an "
            f"InconsistentExpertsError alone, not {type(problem).__name__} and "
            f"{type(result).__name__}"
        )
    return findings
