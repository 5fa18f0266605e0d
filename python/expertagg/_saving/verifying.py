"""`verify`: hands an answer to the checker as the record that a saved file would hold."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from .._api.estimates import Estimates
from .._api.minimax import Minimax
from .._api.problem import Problem
from .._api.result import Result
from .._api.solve import Verdict
from .._base.errors import InputError, VerificationError
from .._base.text import listed
from .._base.types import unwrap
from .._model.answers import proved_ranges
from .._model.distribution import InfeasibleTargetError
from .._model.expert import Expert, expert_record
from .._model.inputs import InconsistentExpertsError
from .._pickling import pickled
from .._rates.groups import misread_bands, misread_labels
from .._rates.inquiry import Inquiry
from .._rates.source import rate_source
from .._verify import check, taken_as_given
from .._verify.basics import Findings, Refusal, require
from .files import document_of

Answer: TypeAlias = (
    Result | Minimax | Estimates | Verdict | InfeasibleTargetError | Sequence[Sequence[Fraction]]
)

pickled(Findings)

_MALFORMED = (AttributeError, LookupError, TypeError)


def verify(problem: Problem | InconsistentExpertsError, result: Answer | None = None) -> Findings:
    """Check an answer's proof in plain Python. The checker trusts nothing that the solver says.

    Args:
        problem: The problem that the answer claims to be about. Inconsistent experts form none, so
            an InconsistentExpertsError is passed here, alone.
        result: A result, a minimax forecast, estimates, a verdict, an InfeasibleTargetError, or
            the list that `state_bounds` gave.

    Returns:
        What was checked, and what was not.

    Raises:
        VerificationError: The proof does not show what the answer claims.
        InputError: The arguments are of other kinds.

    Example:
        >>> ea.verify(problem, result).checked[0]
        'the expert is constructible from the inputs, and so calibrated'
    """
    try:
        document = _document(problem, result)
        findings = check(document)
        if isinstance(problem, Problem):
            _check_attributes(problem)
            _check_source(problem, getattr(result, "problem", problem), document, findings)
        if isinstance(result, Estimates):
            check_question(result, findings)
    except Refusal as refusal:
        raise VerificationError(str(refusal)) from None
    except _MALFORMED as error:
        raise VerificationError(f"the answer is malformed: {error!r}") from error
    return findings


def check_question(estimates: Estimates, findings: Findings) -> None:
    """The checker cannot read a band such as "under 30", so the labels are read again here."""
    published, inquiry = rate_source(estimates.problem).published, estimates.inquiry or Inquiry()
    lists = [
        inquiry.standard.strata if inquiry.standard else (),
        *(x.order or () for x in inquiry.assumptions),
    ]
    labels = misread_labels(published, estimates.question, inquiry.versus)
    if labels := labels + [x for keys in lists for x in misread_bands(published, keys)]:
        findings.unchecked.append(
            f"who is meant by {listed(labels)}: read again, the label picks out other people than "
            "the bounds are for"
        )


def _document(problem: object, answer: object) -> dict[str, Any]:
    if isinstance(problem, InconsistentExpertsError) and answer is None:
        kind = "range_conflict" if "rows" in problem.certificate else "conflict"
        experts = list(map(expert_record, problem.experts))
        return {"kind": kind, kind: vars(problem) | {"experts": experts}}
    if isinstance(problem, Problem) and isinstance(answer, Result | Minimax | Estimates):
        if isinstance(answer, Estimates):
            rate_source(problem)
        return _as_shown(document_of(problem, answer), answer)
    if isinstance(problem, Problem) and (part := _unsaved_answer(problem, answer)):
        truth = None if "state_bounds" in part else unwrap(problem).core.truth()
        return document_of(problem) | {"kind": next(iter(part)), "truth": truth} | part
    raise InputError(
        "verify takes a Problem and a Result, Minimax, Estimates, Verdict, InfeasibleTargetError "
        "or list of state bounds, or else an InconsistentExpertsError alone, not "
        f"{type(problem).__name__} and {type(answer).__name__}"
    )


def _unsaved_answer(problem: Problem, answer: object) -> dict[str, Any] | None:
    if isinstance(answer, Verdict):
        better = None if answer.better is None else _shown_expert(answer.better)
        return {
            "verdict": vars(answer) | {"expert": _shown_expert(answer.expert), "better": better}
        }
    if isinstance(answer, InfeasibleTargetError):
        return {"infeasible": vars(answer)}
    if isinstance(answer, list | tuple) and all(isinstance(x, list | tuple) for x in answer):
        states = [[(state, Fraction(1))] for state in range(problem.states)]
        stated = "wider" if getattr(answer, "status", None) == "time_limit" else "ends"
        return {"state_bounds": proved_ranges(unwrap(problem), states) | {stated: answer}}
    return None


def _as_shown(document: dict[str, Any], answer: Result | Minimax | Estimates) -> dict[str, Any]:
    """With what the user reads, where a file holds it in another form or not at all."""
    if isinstance(answer, Estimates):
        record = document["estimates"]
        for group, row in zip(record["groups"], answer, strict=False):
            group["values"] = [row.group[name] for name in record["by"]]
    elif isinstance(answer, Result):
        record, function = document["result"], unwrap(answer.loss_function).function
        record["expert"] = _shown_expert(answer.expert)
        if function is not None:
            record["loss_function"] |= {"risk": function.risk, "is_rational": function.is_rational}
    return document


def _shown_expert(expert: Expert) -> dict[str, Any]:
    """Its `probabilities` are a large table, which is not made unless the user has read it."""
    if "probabilities" not in vars(expert):
        return expert_record(expert, merged=True) | {"predictions": expert.predictions}
    rows = [[(i, x) for i, x in enumerate(row) if x] for row in expert.probabilities]
    shown = {"predictions": expert.predictions, "states": len(expert.probabilities[0])}
    return expert_record(expert) | shown | {"rows": rows, "report_of_state": None}


def _check_attributes(problem: Problem) -> None:
    """Those that the user can overwrite must still say what the record does."""
    for name, fault in (
        ("prior", "the prior is not the one given"),
        ("adjustments", "the adjustments listed are not those made"),
    ):
        require(
            name not in vars(problem) or vars(problem)[name] == getattr(unwrap(problem), name),
            fault,
        )


def _check_source(
    problem: Problem, source: Problem, document: dict[str, Any], findings: Findings
) -> None:
    """An answer prints and predicts from the problem that it holds, which may be another."""
    given = taken_as_given(document)
    if unwrap(problem).is_from_file:
        findings.assumed = tuple(given.values())
    elif unwrap(source).is_from_file:
        findings.assumed = (given["question"],)
    if unwrap(source) is unwrap(problem):
        return
    ours, theirs = document["problem"], document_of(source)["problem"]
    if "rate_tables" in ours and "rate_tables" in theirs:
        ours, theirs = ours["rate_tables"], theirs["rate_tables"]
        is_same = all(ours[key] == theirs[key] for key in ("columns", "rows", "layers"))
    else:
        tables = [record.get("table") for record in (ours, theirs)]
        cells = [[(e["cuts"], e["cells"]) for e in table["experts"]] for table in tables if table]
        trees = [(record.get("models") or {}).get("trees") for record in (ours, theirs)]
        is_same = cells[:1] == cells[-1:] and (None in trees or trees[0] == trees[1])
    require(is_same, "the answer looks up new rows in another way than this problem does")
    if names := [f"`{key}`" for key in ours if ours[key] != theirs.get(key)]:
        own = "the answer's own problem, from which it prints and predicts,"
        findings.unchecked.append(f"{own} differs in {', '.join(names)}")
