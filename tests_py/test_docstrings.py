"""`help()` is enough: each public function documents its parts, and its example runs."""

import doctest
import inspect
import re
import shutil
from dataclasses import is_dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import expertagg as ea
from expertagg import estimator


def public_callables():
    for module in (ea, ea.assume, ea.instances, ea.paper, estimator):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value):
                yield name, value
            elif inspect.isclass(value) and not issubclass(value, BaseException | tuple):
                if "Args:" in value.__doc__ or not is_dataclass(value):
                    yield name, value
                for member, method in inspect.getmembers(value, inspect.isroutine):
                    is_ours = str(getattr(method, "__module__", "")).startswith("expertagg")
                    if is_ours and not member.startswith("_"):
                        yield f"{name}.{member}", method


PUBLIC = dict(public_callables())


def run_example(text, namespace):
    test = doctest.DocTestParser().get_doctest(text, namespace, "example", None, 0)
    outcome = doctest.DocTestRunner().run(test, clear_globs=False)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
    return test.globs


@pytest.mark.parametrize("name", PUBLIC)
def test_parameters_result_and_errors_are_documented_with_real_types(name):
    value, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    signature = inspect.signature(value)
    parameters = {key: each for key, each in signature.parameters.items() if key != "self"}
    section = text.partition("Args:\n")[2].split("\n\n")[0]
    assert re.findall(r"^    (\w+): ", section, re.MULTILINE) == list(parameters)
    annotations = [signature.return_annotation, *(p.annotation for p in parameters.values())]
    assert not {"Any", "typing.Any"} & set(map(str, annotations))
    assert ("Returns:" in text) == (signature.return_annotation not in (None, "None"))
    # By scikit-learn's rules, an estimator checks its parameters only when it is fitted.
    assert "Raises:" in text or not parameters or value is estimator.ExpertAggregator


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    run_example(inspect.getdoc(PUBLIC[name]), run_example(ea.__doc__, {}))
    plt.close("all")
