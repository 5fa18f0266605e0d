"""Checks the record of an answer in exact arithmetic, with the standard library alone.

This folder imports nothing from the rest of the package, and `python -m _verify FILE` runs a copy
of it. docs/certificates.md says why each check is a proof.
"""

from __future__ import annotations

from .basics import Findings, Record, Refusal
from .check_bounds import check_estimates, check_state_bounds
from .check_others import (
    check_conflict,
    check_infeasible,
    check_minimax,
    check_range_conflict,
    check_verdict,
)
from .check_result import check_result
from .problems import LOOKUP, READING, read_problem
from .shapes import read_document

__all__ = ["LOOKUP", "READING", "Findings", "Refusal", "check", "read_document", "taken_as_given"]

_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_CLAIMS = {
    "result": check_result,
    "minimax": check_minimax,
    "verdict": check_verdict,
    "infeasible": check_infeasible,
}
_QUESTIONS = {
    "result": "`task`, `loss_function`, `targets`, `eps`, `deterministic`, `name` and `groups`",
    "minimax": "`loss`",
    "estimates": "`by`, `notes`, `inquiry`, and `where` and `groups` with the people in them",
}


def check(document: Record) -> Findings:
    """What the document proves about its own problem. Raises Refusal if a claim fails."""
    findings, kind = Findings(), document["kind"]
    try:
        if kind in _CLAIMS:
            problem = read_problem(document["problem"], findings)
            if document.get("truth") is not None:
                problem.space.check_truth(document["truth"])
            elif kind != "minimax":  # its own proof holds a truth
                findings.unchecked.append("that any `truth` explains the reports")
            _CLAIMS[kind](problem, document[kind], findings)
        elif kind == "state_bounds":
            check_state_bounds(document["problem"], document[kind], findings)
        elif kind == "estimates":
            check_estimates(document["problem"]["rate_tables"], document[kind], findings)
        elif kind == "conflict":
            check_conflict(document[kind], findings)
        elif kind == "range_conflict":
            check_range_conflict(document[kind], findings)
        else:
            raise Refusal(f"the file holds no answer to check: its kind is {kind!r}")
    except _MALFORMED as error:
        raise Refusal(f"the certificate is malformed: {error!r}") from error
    return findings


def taken_as_given(document: Record) -> dict[str, str]:
    """What no file can prove of itself: that its data and its question are the reader's."""
    problem, given = document["problem"], {}
    if "rate_tables" in problem:
        given["data"] = (
            "that the data are yours: the population's `columns`, `weights` and `margins`, the "
            "tables' `rows` and `layers`, and `per`, `notes` and `backend`"
        )
        given["options"] = "that the `tolerance` is yours"
    else:
        given["data"] = "that the data are yours: `names`, `experts`, `weights` and any `table`"
        given["options"] = "that the options are yours: `tolerance`, `noise` and `use_bounds`"
    if document["kind"] in _QUESTIONS:
        given["question"] = f"that the question is yours: {_QUESTIONS[document['kind']]}"
    return given
