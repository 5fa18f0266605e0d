"""Checks certificates in plain Python with fractions.

Nothing here solves a program or calls the solver: it only reads the numbers of a problem and an
answer. docs/certificates.md says why each check is a proof.
"""

from __future__ import annotations

from .._api.estimates import Estimates
from .._api.problem import Problem
from .._api.result import Result
from .._api.undominated import Verdict
from .._input.errors import InputError, VerificationError
from .._model.errors import InconsistentExpertsError, InfeasibleTargetError
from .._published.estimates import rate_data
from .._published.records import question_record, rate_problem_record
from .answers import check_infeasible, check_verdict
from .estimates import check_estimates
from .findings import Findings
from .inputs import base_rate, check_conflict, checked_space
from .ranges import check_range_conflict
from .result import check_result

__all__ = ["Findings", "verify"]

_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def verify(
    problem: Problem | InconsistentExpertsError,
    result: Result | Estimates | Verdict | InfeasibleTargetError | None = None,
) -> Findings:
    """Check an answer's proof in plain Python, without calling any solver.

    Args:
        problem: The problem that the answer claims to be about. Inconsistent experts form none, so
            an InconsistentExpertsError is passed here, alone.
        result: A result, estimates, a verdict or an InfeasibleTargetError.

    Returns:
        What was checked, and what was not.

    Raises:
        VerificationError: The proof does not show what the answer claims.
        InputError: The arguments are of other kinds.

    Example:
        >>> ea.verify(problem, result).checked[0]
        'the expert is constructible from the inputs, and so calibrated'
    """
    findings = Findings()
    try:
        if isinstance(problem, InconsistentExpertsError) and result is None:
            if "rows" in problem.certificate:
                check_range_conflict(
                    problem.prior, problem.certificate, problem.tolerance, findings
                )
            else:
                check_conflict(problem, findings)
        elif isinstance(problem, Problem) and isinstance(result, Estimates):
            check_estimates(rate_problem_record(rate_data(problem)), _shown(result), findings)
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
            "verify takes a Problem and a Result, Estimates, Verdict or InfeasibleTargetError, or "
            f"else an InconsistentExpertsError alone, not {type(problem).__name__} and "
            f"{type(result).__name__}"
        )
    return findings


def _shown(estimates: Estimates) -> dict[str, object]:
    """What the user sees of them."""
    record = question_record(estimates.question)
    for group, row in zip(record["groups"], estimates, strict=True):
        group["values"] = [row.group[name] for name in record["by"]]
    return record | {
        "rows": [row._asdict() for row in estimates],
        "certificate": estimates.certificate,
    }
