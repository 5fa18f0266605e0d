"""Writes this folder's files. It must run under commit 67d1e1f, the release that they stand for."""

import json
import pickle
from pathlib import Path

import numpy as np

import expertagg as ea
from expertagg.estimator import ExpertAggregator

HERE = Path(__file__).parent


def caught(call):
    try:
        call()
    except ea.InputError as error:
        return error
    raise AssertionError("no error")


def draw(rng, rows):
    x = rng.integers(0, 12, rows)
    table = {"low": (x // 3 + 1) / 6, "high": (x + rng.random(rows)) / 13, "band": x // 5}
    return table | {"y": (rng.random(rows) < (x + 1) / 14).astype(int)}


rng = np.random.default_rng(0)
cases, new = draw(rng, 300), draw(rng, 12)
features = ["low", "high", "band"]
X, new_X = (np.column_stack([table[name] for name in features]) for table in (cases, new))
stated = {"clinic": [0.333, 0.333, 0.714], "insurer": [0.143, 0.619, 0.619]}

people = {
    "age": ["18-29", "30-44", "45-64", "65+"] * 2,
    "sex": ["f"] * 4 + ["m"] * 4,
    "n": [90, 130, 160, 120, 100, 120, 170, 110],
}
tables = {
    "coarse": {"age": ["under 45", "45 and over", "Total"], "rate": ["52%", "44%", "47.5%"]},
    "fine": ea.RateTable({"age": ["18-29", "30-64", "65+"], "rate": [55, 47, "*"]}, per=100),
    "stacked": {"sex": ["f", "m", ""], "age": ["", "", "65+"], "rate": ["49%", "46%", "42%"]},
}
visitors = {"age": [19, 33, 50, 80], "sex": ["m", "f", "f", "m"]}
clashing = [{"age": ["<45", "45+"], "r": ["52%", "44%"]}, {"sex": ["f", "m"], "r": ["60%", "50%"]}]

binned = ea.Problem.from_table(cases, features, outcome="y", bins={"high": 4})
rounded = ea.Problem(stated, weights=[1, 2, 4], tolerance="auto")
polls = ea.Problem.from_rate_tables(tables, people, "n")
stretched = ea.Problem.from_rate_tables(clashing, people, "n", tolerance="auto")
partial = ea.Problem.from_rate_tables([{"age": ["18-29"], "r": ["3/5"]}], people, "n")

savable = {
    "problem": (rounded, None),
    "table_problem": (binned, None),
    "rate_problem": (polls, None),
    "partial_problem": (partial, None),
    "result": (ea.optimize(binned, target="low", eps=0), new),
    "rounded_result": (ea.optimize(rounded, "log", "clinic"), stated),
    "rate_result": (ea.optimize(polls, target="coarse", eps=0), visitors),
    "stretched_result": (ea.search(stretched, 0), visitors),
    "minimax": (ea.minimax(binned), new),
    "rate_minimax": (ea.minimax(polls, "log"), visitors),
    "estimates": (polls.estimate({"age": ["<45", "45+"]}, {"sex": "f"}), None),
    "stretched_estimates": (stretched.estimate(), None),
    "partial_estimates": (partial.estimate("sex"), None),
    "pool": (ea.pool(cases, features, outcome="y"), new),
    "blind_pool": (ea.pool(cases, ["low", "high"]), new),
}
expected = {}
for name, (value, table) in savable.items():
    ea.save(value, HERE / f"{name}.json")
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps(value))
    if table is not None:
        expected[name] = {
            "table": {column: np.asarray(values).tolist() for column, values in table.items()},
            "forecasts": value.predict(table, unseen="allow").tolist(),
        }
for method in ("auto", "optimize"):
    fitted = ExpertAggregator(method=method).fit(X, cases["y"])
    (HERE / f"{method}_estimator.pickle").write_bytes(pickle.dumps(fitted))
    forecasts = fitted.predict_proba(new_X)[:, 1].tolist()
    expected[f"{method}_estimator"] = {"table": new_X.tolist(), "forecasts": forecasts}

result = savable["result"][0]
too_sharp = ea.Distribution([(0, 1 - rounded.base_rate), (1, rounded.base_rate)])
(HERE / "table.csv").write_text('a;b;code\n"1,200";x;1.10\n3;y;1.1\n')
others = {
    "adjustment": polls.adjustments[0],
    "comparison": ea.compare_forecasts(binned),
    "conflict": caught(lambda: ea.Problem.from_rate_tables(clashing, people, "n")),
    "estimate": savable["estimates"][0][0],
    "file_table": ea.read_table(HERE / "table.csv"),
    "findings": ea.verify(binned, result),
    "infeasible": caught(lambda: ea.search(rounded, too_sharp)),
    "planted": ea.instances.random_problem(states=3),
    "prediction": result.predict(new, details=True),
    "rate_table": tables["fine"],
    "report": polls.reports[1],
    "state_bounds": polls.state_bounds(),
    "verdict": ea.is_undominated(rounded, "clinic"),
}
(HERE / "table.csv").unlink()
(HERE / "others.pickle").write_bytes(pickle.dumps(others))
(HERE / "expected.json").write_text(json.dumps(expected))
