"""Saved and pickled values come back exactly."""

import copy
import json
import math
import os
import pickle
from fractions import Fraction as F

import numpy as np
import pytest

import expertagg as ea
from cases import DATA, PINNED, ROUNDED, THREE_STATES, exact_problem
from expertagg._base.types import unwrap

LONG = F(1, 3) + F(1, 7**6000)  # over 5,000 digits, and its square twice that
GARBLED = ea.Expert.randomized([0.5, 0.5 + 1e-13], np.array([[0.1 + 0.2, 0.3, 0.3], [0.7] * 3]))
TABLE = dict(zip("ab", THREE_STATES, strict=True))
RESULTS = {
    "search": lambda: ea.search(ea.Problem(THREE_STATES), "all"),
    "log": lambda: ea.optimize(exact_problem("mixed-006"), "log", 0),
    "external": lambda: ea.search(ea.Problem(THREE_STATES), ea.Distribution([("13/30", 1)])),
    "decision": lambda: ea.optimize(
        exact_problem("mixed-007"), ea.Loss.from_utilities([(1, -2), (0, 0)]), deterministic=True
    ),
    "time limit": lambda: ea.optimize(exact_problem("mixed-006"), target=0, time_limit=0),
    "reconciled": lambda: ea.search(ea.Problem(**ROUNDED, tolerance=0.001), "clinic"),
    "pinned": lambda: ea.search(ea.Problem(PINNED, use_bounds=True)),
    "groups": lambda: ea.search(ea.Problem({"<é>": ea.Expert([0.4, 0.4], groups=[1, 2])}), 0),
    "noisy": lambda: ea.search(ea.Problem([[0.4, 0.4, 0.7], GARBLED])),
    "long": lambda: ea.optimize(ea.Problem([[LONG, LONG, 1], [0, *[LONG + F(1, 2)] * 2]]), eps=0),
}


@pytest.fixture(params=["json", "pickle", "deepcopy"])
def round_trip(request, tmp_path):
    def through_file(value):
        ea.save(value, tmp_path / "saved.json")
        return ea.load(str(tmp_path / "saved.json"))

    copies = {"pickle": lambda value: pickle.loads(pickle.dumps(value)), "deepcopy": copy.deepcopy}
    return copies.get(request.param, through_file)


def view(result):
    problem = result.problem
    return (
        *(problem.experts, problem.names, problem.prior, problem.rank, problem.adjustments),
        *(result.expert, result.distribution, result.targets, result.target_names, result.eps),
        *(result.loss, type(result.loss), result.lower_bound, result.price_of_determinism),
        *(result.certificate, result.intervals, str(result), result.explain(), repr(problem)),
    )


@pytest.mark.parametrize("kind", RESULTS)
def test_results(round_trip, kind):
    result = RESULTS[kind]()
    loaded = round_trip(result)
    assert view(loaded) == view(result)
    assert ea.verify(loaded.problem, loaded) == ea.verify(result.problem, result)
    assert view(round_trip(loaded)) == view(result)
    assert ea.search(loaded.problem).distribution == ea.search(result.problem).distribution


def test_experts_keep_their_name_groups_and_rounding_allowance(round_trip):
    expert = round_trip(ea.Expert([0.1 + 0.2, 0.1 + 0.2], groups=["a", "b"], name="clinic"))
    problem = ea.Problem([expert, [F(3, 10)] * 2])
    assert (problem.names[0], problem.rank, problem.reports[1].group) == ("clinic", 2, "b")
    assert round_trip(GARBLED) == GARBLED


def test_a_table_schema_is_kept_whole(round_trip):
    problem = ea.Problem.from_table(TABLE)
    unwrap(problem).schema["$fraction"] = [
        F(1, 3),
        10**5000,
        -math.inf,
        0.1,
        None,
        True,
        {"$": "1/3"},
    ]
    assert unwrap(round_trip(problem)).schema == unwrap(problem).schema
    assert round_trip(ea.search(problem)).predict(TABLE).tolist() == [0.1, 0.5, 0.7]


@pytest.mark.parametrize("loss", ["brier", "log"])
def test_minimax_forecasts(round_trip, loss):
    fitted = ea.minimax(ea.Problem.from_table(TABLE), loss)
    loaded = round_trip(fitted)
    assert loaded.worst_case_loss == fitted.worst_case_loss
    assert loaded.predict(TABLE).tolist() == fitted.predict(TABLE).tolist()


def test_a_loss_function_is_left_behind_and_verify_says_so(round_trip):
    result = ea.optimize(ea.Problem(THREE_STATES), lambda p, y: (p - y) ** 2, eps=0)
    loaded = round_trip(result)
    assert loaded.loss == F(11, 60)
    assert "0.183333" in str(loaded)
    is_lost = "not saved" in str(ea.verify(loaded.problem, loaded))
    assert is_lost == (round_trip is not copy.deepcopy)


def test_long_numbers_print():
    result = RESULTS["long"]()
    assert len(str(result.loss)) > 8600
    for value in (result.lower_bound, result.expert.predictions, list(result.distribution)):
        assert len(repr(value)) > 8600


def test_loading_keeps_the_saved_adjustments_whatever_this_release_would_choose(tmp_path):
    path = tmp_path / "problem.json"
    ea.save(ea.Problem([["0.3"], ["0.5"]], tolerance=0.2), path)
    document = json.loads(path.read_text())
    for expert in document["problem"]["adjusted"]:
        assert expert["predictions"] == ["2/5"]
        expert["predictions"] = ["9/20"]
    path.write_text(json.dumps(document))
    problem = ea.load(path)
    assert [move.adjusted for move in problem.adjustments] == [F(9, 20)] * 2
    assert ea.search(problem).intervals == ((F(3, 10), F(1, 2)),)


def test_a_version_1_file_still_opens():
    result = ea.load(DATA / "version-1.json")
    assert result.problem.names == ("clinic", "insurer", "survey")
    assert result.problem.adjustments
    assert result.expert.float_predictions == pytest.approx([0, 0.2, 0.8], abs=0.005)
    assert result.loss == result.lower_bound
    assert ea.verify(result.problem, result)


def test_a_version_1_minimax_forecast_from_a_table_still_predicts():
    assert ea.load(DATA / "version-1-minimax.json").predict(TABLE) == pytest.approx([0.1, 0.5, 0.7])


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    path = tmp_path / "kept.json"
    path.write_text("old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*kept\.json"):
        ea.save(ea.Expert([0.5]), path)
    with pytest.raises(ea.InputError, match="save takes"):
        ea.save([0.5], path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_saving_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    ea.save(ea.Expert([0.5]), link)
    assert link.is_symlink()
    assert (ea.load(real), real.stat().st_mode & 0o777) == (ea.Expert([0.5]), 0o600)
