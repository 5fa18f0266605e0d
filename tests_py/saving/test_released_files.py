"""What each release saved or pickled still opens, and predicts the same."""

import io
import json
import pickle
import subprocess
import sys
from fractions import Fraction as F

import numpy as np
import pytest

import expertagg as ea
from cases import DATA

FORMATS = ["format-1", "format-2"]
EXPECTED = {
    f"{folder}/{name}": entry
    for folder in FORMATS
    for name, entry in json.loads((DATA / folder / "expected.json").read_text()).items()
}
SAVED = sorted(
    f"{folder}/{path.stem}"
    for folder in FORMATS
    for path in (DATA / folder).glob("*.json")
    if path.stem != "expected"
)


def unpickled(name):
    return pickle.loads((DATA / f"{name}.pickle").read_bytes())


def squared_error(p, y):
    return (p - y) ** 2


@pytest.fixture(params=["json", "pickle"])
def opened(request):
    return unpickled if request.param == "pickle" else lambda name: ea.load(DATA / f"{name}.json")


@pytest.fixture
def others(monkeypatch):
    monkeypatch.setattr(sys.modules["__main__"], "squared_error", squared_error, raising=False)
    return unpickled("format-1/others")


def holds(new, old):
    """Whether a record has all that an older one had."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], part) for key, part in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", SAVED)
def test_nothing_is_lost(opened, name, tmp_path):
    value = opened(name)
    assert str(value)
    ea.save(value, tmp_path / "again.json")
    old = json.loads((DATA / f"{name}.json").read_text())
    del old["version"]
    assert holds(json.loads((tmp_path / "again.json").read_text()), old)


@pytest.mark.parametrize("name", [name for name in SAVED if name.endswith(("result", "estimates"))])
def test_answers_verify(opened, name):
    result = opened(name)
    assert ea.verify(result.problem, result)


@pytest.mark.parametrize("name", [name for name in SAVED if name in EXPECTED])
def test_predictions_are_the_same(opened, name):
    forecasts = opened(name).predict(EXPECTED[name]["table"], unseen="allow")
    assert forecasts == pytest.approx(EXPECTED[name]["forecasts"], abs=1e-15)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith("estimator")])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_fitted_estimators_predict_the_same(name):
    forecasts = unpickled(name).predict_proba(np.array(EXPECTED[name]["table"]))[:, 1]
    assert forecasts == pytest.approx(EXPECTED[name]["forecasts"], abs=1e-15)


def test_every_other_public_value_opens(others):
    problem = unpickled("format-1/problem")
    assert others["adjustment"] == problem.adjustments[0]
    assert others["callable_loss"].name == "custom"
    assert others["named_loss"].expected(others["distribution"]) == F(3, 16)
    assert others["comparison"]["low"].kind == "input"
    assert others["comparison"].to_frame(backend="dict")["name"][0] == "low"
    assert ea.verify(others["conflict"])
    assert ea.verify(problem, others["infeasible"])
    assert ea.verify(problem, others["verdict"])
    assert (type(others["error"]), str(others["error"])) == (ea.InputError, "message")
    assert isinstance(others["warning"], ea.UnseenRowsWarning)
    assert others["findings"].checked
    assert others["ordering"].relation in ("better", "equal")
    assert others["planted"].problem.states == 3
    assert others["prediction"].forecasts.tolist() == EXPECTED["format-1/result"]["forecasts"]
    assert others["prediction"].probabilities.sum() == pytest.approx(12)
    assert others["progress"] == ea.Progress("stage", 1, None, 0.5)
    assert others["report"].probabilities == problem.reports[1].probabilities
    with pytest.raises(ea.InputError, match="on line 2"):
        ea.Problem.from_table(others["file_table"], "a")


def test_every_other_public_value_of_format_2_opens():
    others, polls = unpickled("format-2/others"), unpickled("format-2/rate_problem")
    assert others["adjustment"] == polls.adjustments[0]
    assert others["comparison"]["low"].kind == "input"
    assert ea.verify(others["conflict"])
    assert others["estimate"] == unpickled("format-2/estimates")[0]
    assert others["file_table"]["code"].tolist() == [1.1, 1.1]
    assert ea.Problem.from_table(others["file_table"], "code", outcome="b", event="x").states == 2
    assert others["findings"].checked
    for name in ("infeasible", "verdict"):
        assert ea.verify(unpickled("format-2/problem"), others[name])
    assert others["planted"].problem.states == 3
    assert others["prediction"].forecasts.tolist() == EXPECTED["format-2/result"]["forecasts"]
    assert others["report"].probabilities == polls.reports[1].probabilities
    assert others["state_bounds"] == polls.state_bounds()
    assert others["state_bounds"].status == "optimal"
    young = ea.Problem.from_rate_tables([others["rate_table"]], {"age": [20, 40]}).estimate()[0]
    assert (young.low, young.high) == (F("0.545"), F("0.555"))


@pytest.mark.parametrize("name", ["estimates", "stretched_estimates", "partial_estimates"])
def test_a_saved_problem_answers_its_question_as_it_did(opened, name):
    old = opened(f"format-2/{name}")
    question = {
        "estimates": ({"age": ["<45", "45+"]}, {"sex": "f"}),
        "partial_estimates": ("sex",),
    }.get(name, ())
    for new, row in zip(old.problem.estimate(*question), old, strict=True):
        assert new._replace(estimate=0) == row._replace(estimate=0)
        assert new.estimate == pytest.approx(row.estimate, rel=1e-8)


def test_a_pickle_opens_before_the_package_is_imported():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).status)"
    command = [sys.executable, "-c", code, DATA / "format-1" / "result.pickle"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "optimal\n"


def test_new_pickles_name_one_private_function(others):
    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    named, values = set(), [*map(unpickled, SAVED), *others.values()]
    values += unpickled("format-2/others").values()
    copies = Watcher(io.BytesIO(pickle.dumps(values))).load()
    assert list(map(repr, copies)) == list(map(repr, values))
    assert {name for name in named if "expertagg._" in name} == {"expertagg._pickling.restore"}
