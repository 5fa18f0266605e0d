"""`expertagg verify`."""

from __future__ import annotations

import json
from argparse import Namespace

from .._api.estimates import Estimates
from .._api.minimax import Minimax
from .._input.errors import InputError
from .._saving import load
from .._verify import verify as check
from .files import load_result


def verify(options: Namespace) -> None:
    saved = load(options.result)
    result = saved if isinstance(saved, Estimates) else load_result(options.result)
    if isinstance(result, Minimax):
        raise InputError(
            f"{options.result} holds a minimax forecast, which has no certificate: "
            "its worst-case loss is proved anew each time it is loaded"
        )
    findings = check(result.problem, result)
    record = {"verified": True, "checked": findings.checked, "unchecked": findings.unchecked}
    print(json.dumps(record, indent=2) if options.json else findings)
