"""Writes this folder's files. It must run under commit 712eef2, the release that they stand for."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np

import expertagg as ea
from expertagg.estimator import ExpertAggregator

HERE = Path(__file__).parent
LONG = Fraction(1, 3) + Fraction(1, 7**800)


def caught(call):
    try:
        call()
    except ea.InputError as error:
        return error
    raise AssertionError("no error")


def squared_error(p, y):
    """Pickled by name, so the test supplies it too."""
    return (p - y) ** 2


def draw(rng, rows):
    x = rng.integers(0, 12, rows)
    table = {"low": (x // 3 + 1) / 6, "high": (x + rng.random(rows)) / 13, "band": x // 5}
    return table | {"y": (rng.random(rows) < (x + 1) / 14).astype(int)}


rng = np.random.default_rng(0)
cases, new = draw(rng, 300), draw(rng, 12)
new["high"][:4] = new["high"][:4][::-1].copy()  # combinations that were never seen
stated = {"clinic": [0.333, 0.333, 0.714, 0.714], "insurer": [0.143, 0.619, 0.619, 0.143]}
rates = {name: column[:3] for name, column in stated.items()}
features = ["low", "high", "band"]
X, new_X = (np.column_stack([table[name] for name in features]) for table in (cases, new))

binned = ea.Problem.from_table(cases, features, outcome="y", bins={"high": 4})
rounded = ea.Problem(rates, weights=[1, 2, 4], tolerance="auto")
pinned = ea.Problem([[0, 0, "1/2", "1/2"], ["1/10", "2/5", "1/10", "2/5"]], use_bounds=True)
costs = ea.Loss.cost_weighted(false_positive=1, false_negative=3)

savable = {
    "expert": (ea.Expert([0.1 + 0.2, 0.3], groups=["a", "b"], name="clinic"), None),
    "randomized": (ea.instances.random_problem(randomized=1).problem.experts[-1], None),
    "problem": (rounded, None),
    "table_problem": (binned, None),
    "result": (ea.optimize(binned, target="low", eps=0), new),
    "log_result": (ea.optimize(rounded, "log", "clinic"), stated),
    "decision_result": (ea.optimize(rounded, costs, eps=0, deterministic=True), stated),
    "pinned_result": (ea.search(pinned), None),
    "long_result": (
        ea.search(ea.Problem([[LONG, LONG, 1], [0, *[LONG + Fraction(1, 2)] * 2]])),
        None,
    ),
    "minimax": (ea.minimax(binned), new),
    "log_minimax": (ea.minimax(rounded, "log"), stated),
}
expected = {}
for name, (value, table) in savable.items():
    ea.save(value, HERE / f"{name}.json")
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps(value))
    if table is not None:
        expected[name] = {
            "table": {column: list(map(float, values)) for column, values in table.items()},
            "forecasts": value.predict(table, unseen="allow").tolist(),
        }
for method in ("minimax", "optimize"):
    fitted = ExpertAggregator(method=method).fit(X, cases["y"])
    (HERE / f"{method}_estimator.pickle").write_bytes(pickle.dumps(fitted))
    forecasts = fitted.predict_proba(new_X)[:, 1].tolist()
    expected[f"{method}_estimator"] = {"table": new_X.tolist(), "forecasts": forecasts}

result = savable["result"][0]
too_sharp = ea.Distribution([(0, 1 - rounded.base_rate), (1, rounded.base_rate)])
(HERE / "table.csv").write_text('a;b\n"1,200";x\n3;y\n')
others = {
    "adjustment": rounded.adjustments[0],
    "callable_loss": ea.Loss(lambda p, y: (p - y) ** 2),
    "comparison": ea.compare_forecasts(binned),
    "conflict": caught(lambda: ea.Problem(rates, weights=[1, 2, 4])),
    "distribution": ea.Distribution([(0.25, 0.5), (0.75, 0.5)]),
    "error": ea.InputError("message"),
    "file_table": ea.read_table(HERE / "table.csv"),
    "findings": ea.verify(binned, result),
    "infeasible": caught(lambda: ea.search(rounded, too_sharp)),
    "named_loss": ea.Loss(squared_error),
    "ordering": result.distribution.compare(result.target),
    "planted": ea.instances.random_problem(states=3),
    "prediction": result.predict(new, details=True),
    "progress": ea.Progress("stage", 1, None, 0.5),
    "report": rounded.reports[1],
    "verdict": ea.is_undominated(rounded, "clinic"),
    "warning": ea.UnseenRowsWarning("message"),
}
(HERE / "table.csv").unlink()
(HERE / "others.pickle").write_bytes(pickle.dumps(others))
(HERE / "expected.json").write_text(json.dumps(expected))
