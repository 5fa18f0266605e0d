"""`expertagg verify`."""

from __future__ import annotations

import json
from argparse import Namespace

from .._api.estimates import Estimates
from .._api.pool import Pool
from .._api.problem import Problem
from .._input.errors import InputError, VerificationError
from .._model.expert import Expert
from .._model.handle import unwrap
from .._published.estimates import rate_data
from .._published.problem import RateProblemData
from .._saving import VERSION, document_of, open_file
from .._verify import LOOKUP, READING, Findings, Refusal, check, taken_as_given
from .._verifying import check_question
from .arguments import RATE_OPTIONS, UsageError
from .estimate import rate_problem
from .files import file_of
from .own_data import check_rate_tables, check_table


def verify(options: Namespace) -> None:
    for name in ("weights", "tables", *RATE_OPTIONS):
        needed = "tables" if name in RATE_OPTIONS else "file"
        if getattr(options, name) and not getattr(options, needed):
            flag = name.replace("_", "-")
            raise UsageError(f"--{flag} needs {'--table' if needed == 'file' else '--tables'}")
    document, answer = open_file(options.result)
    if isinstance(answer, Pool):
        raise InputError(f"{options.result} holds a pool, which is a fit and has no proof to check")
    if isinstance(answer, Expert | Problem):
        raise InputError(
            f"{options.result} holds {'an expert' if isinstance(answer, Expert) else 'a problem'}, "
            "not a result; make one with aggregate --save"
        )
    if document["version"] < VERSION:
        document = document_of(answer.problem, answer)  # which adds the proofs that it lacks
    try:
        findings, given = check(document), taken_as_given(document)
    except Refusal as refusal:
        raise VerificationError(str(refusal)) from None
    if isinstance(answer, Estimates):
        check_question(answer, findings)
    if options.file:
        _check_data(answer.problem, options, findings)
        findings.unchecked = [line for line in findings.unchecked if line not in (LOOKUP, READING)]
        del given["data"]
    findings.unchecked += given.values()
    record = {"verified": True, "checked": findings.checked, "unchecked": findings.unchecked}
    print(json.dumps(record, indent=2) if options.json else findings)


def _check_data(problem: Problem, options: Namespace, findings: Findings) -> None:
    saved = unwrap(problem)
    if isinstance(saved, RateProblemData) != bool(options.tables):
        raise UsageError(
            "--tables does not apply to a problem made from forecasts"
            if options.tables
            else "this problem has rate tables: give --table POPULATION --tables TABLE..."
        )
    if isinstance(saved, RateProblemData):
        check_rate_tables(
            saved, rate_data(rate_problem(file_of(options).read(), options)), findings
        )
    else:
        check_table(saved, file_of(options).read(), options.weights, findings)
