"""Helpers for tests that alter a proof."""

import copy
import json

import pytest

import expertagg as ea
from expertagg._cli import main


def with_certificate(answer, certificate):
    answer = copy.copy(answer)
    vars(answer)["certificate"] = certificate
    return answer


def refuse(problem, answer, cause=None):
    with pytest.raises(ea.VerificationError, match=cause):
        ea.verify(problem, answer)


def saved(value, path):
    """The JSON that `save` writes."""
    ea.save(value, path)
    return json.loads(path.read_text())


def run_verify(capsys, path, *options):
    """The command's findings, or else its error message."""
    status = main(["verify", str(path), "--json", *map(str, options)])
    printed = capsys.readouterr()
    return printed.err if status else json.loads(printed.out)
