"""The `expertagg` command."""

import json
import subprocess
import sys
from fractions import Fraction as F

import pandas as pd
import pytest
from samples import DIABETES, THREE, THREE_ANSWER, public_data

import expertagg as ea
from expertagg._cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that holds three.csv, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(THREE).to_csv("three.csv", index=False)

    def run(line, *paths, status=0):
        assert main([*line.split(), *map(str, paths)]) == status
        out, err = capsys.readouterr()
        if status:
            assert (out, err.count("\n")) == ("", 1)
            return err
        return json.loads(out) if "--json" in line else out + err

    return run


def test_the_default_target_is_the_best_input(run):
    assert "strictly improves on 'insurer'" in run("aggregate three.csv")


def test_json_holds_the_result(run):
    record = run("aggregate three.csv --target CLINIC --eps 0 --json --state-bounds --compare")
    assert [atom["forecast"] for atom in record["distribution"]] == THREE_ANSWER
    assert record["loss"] == record["lower_bound"] == float(F(11, 60))
    assert (record["targets"], record["improved"]) == (["clinic"], True)
    assert [state["low"] for state in record["state_bounds"]] == THREE_ANSWER
    assert record["comparison"]["scores"][0]["brier"] == pytest.approx(0.21)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_the_output_table_keeps_the_rows_and_is_itself_an_input(run, suffix):
    run(f"aggregate three.csv --search -o out.{suffix}")
    run(f"aggregate out.{suffix} --forecasts clinic,insurer --search -o again.csv")
    again = pd.read_csv("again.csv").to_dict("list")
    assert again["forecast"] == again["forecast (2)"] == THREE_ANSWER
    assert again["clinic"] == THREE["clinic"]


def test_save_verify_and_predict(run, tmp_path):
    run("aggregate three.csv --target clinic --save result.json")
    assert run("verify result.json --json")["verified"]
    (tmp_path / "new.csv").write_text("id,insurer,clinic\n007,0.6,0.3\n=1,0.1,0.7\n")
    assert run("predict result.json new.csv").splitlines() == [
        "id,insurer,clinic,forecast,fallback",
        "007,0.6,0.3,0.5,False",
        "'=1,0.1,0.7,0.7,True",
        "expertagg: warning: 1 of 2 rows had reports never seen together, "
        "and are flagged as fallback",
    ]
    assert run("predict result.json new.csv --json")["fallback_rows"] == [1]
    assert "--unseen allow" in run("predict result.json new.csv --unseen error", status=1)


def test_verify_refuses_an_altered_result(run, tmp_path):
    run("aggregate three.csv --search --save result.json")
    document = json.loads((tmp_path / "result.json").read_text())
    document["result"]["certificate"]["atoms"][0][0][1] = "2"
    (tmp_path / "result.json").write_text(json.dumps(document))
    assert "verification failed" in run("verify result.json", status=1)


def test_a_saved_problem_is_an_input(run):
    ea.save(ea.Problem(THREE), "problem.json")
    assert run("aggregate problem.json --loss log --target none -o states.csv --json")["improved"]
    assert pd.read_csv("states.csv")["forecast"].tolist() == THREE_ANSWER
    assert "--weights does not apply" in run("aggregate problem.json --weights n", status=2)
    assert "holds a problem" in run("verify problem.json", status=1)


def test_minimax_is_saved_and_predicts(run):
    record = run("aggregate three.csv --minimax --shrinkage 0 --save fit.json --json")
    assert record["worst_case_loss"] == pytest.approx(11 / 60)
    assert run("predict fit.json three.csv --json")["forecasts"] == pytest.approx(THREE_ANSWER)


def test_the_real_example_with_every_section_and_a_plot(run, tmp_path):
    options = "--forecasts clinic insurer survey --weights people --plot gain.png"
    text = run(f"aggregate {options} --explain --compare --state-bounds", DIABETES)
    assert all(part in text for part in ("strictly improves", "geometric pool", "range of each"))
    assert (tmp_path / "gain.png").read_bytes().startswith(b"\x89PNG")


def test_groups_events_and_cut_points(run, tmp_path):
    (tmp_path / "cases.csv").write_text("f,town,ill\n1,a,no\n2,a,yes\n2,b,no\n3,b,yes\n")
    assert "--event" in run("aggregate cases.csv --outcome ill", status=1)
    options = "--outcome ill --event yes --groups f=town --bins 1.5,9"
    assert run(f"aggregate cases.csv {options} --json")["rank"] == 3


def test_no_gain_points_to_options_of_the_command(run):
    text = run("aggregate three.csv --forecasts clinic")
    assert all(option in text for option in ("--minimax", "--use-bounds", "--state-bounds"))


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "required"),
        ("aggregate", 2, "FILE"),
        ("aggregate absent.csv", 1, "absent.csv: No such file"),
        ("aggregate .", 1, "Is a directory"),
        ("aggregate three.csv --weights n", 1, "--weights 'n' is not a column"),
        ("aggregate three.csv --target nobody", 1, "--target is 'nobody'"),
        ("aggregate three.csv --tolerance lots", 1, "--tolerance must be"),
        ("aggregate three.csv --loss log --eps 0", 1, "--eps 0 needs"),
        ("aggregate three.csv --loss hinge", 2, "invalid choice"),
        ("aggregate three.csv --minimax --target clinic", 2, "--target does not apply"),
        ("aggregate three.csv -o three.csv", 2, "would be overwritten"),
        ("aggregate three.csv -o out.doc", 1, "ends in .csv"),
        ("aggregate three.csv --plot gain.doc", 2, "--plot takes"),
        ("aggregate three.csv --save absent/result.json", 1, "folder does not exist"),
        ("verify three.csv", 1, "not valid JSON"),
    ],
)
def test_errors_are_one_line(run, line, status, message):
    assert message in run(line, status=status)


def test_csv_needs_no_optional_library(run):
    hidden = ["pandas", "polars", "openpyxl", "matplotlib", "sklearn", "scipy"]
    script = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({hidden}));"
        "runpy.run_module('expertagg', run_name='__main__')"
    )
    command = [sys.executable, "-c", script, "aggregate", "three.csv", "--compare", "-o"]
    assert subprocess.run([*command, "out.csv"], capture_output=True).returncode == 0
    refusal = subprocess.run([*command, "out.xlsx"], capture_output=True, text=True)
    assert (refusal.returncode, refusal.stderr.count("\n")) == (1, 1)
    assert "pip install openpyxl" in refusal.stderr


@pytest.mark.parametrize("name", ["compas_two_year", "midterms_2018", "solar_flares_c1"])
def test_public_forecasts_run_with_their_outcomes(run, name):
    path = public_data(f"{name}.csv")
    record = run("aggregate --outcome outcome --bins 3 --save result.json --json", path)
    assert record["base_rate"] == pytest.approx(pd.read_csv(path)["outcome"].mean())
    assert run("verify result.json --json")["verified"]


@pytest.mark.parametrize("name", ["midterms_2018", "solar_flares_c1"])
def test_public_forecasts_run_without_outcomes_given_a_tolerance(run, name):
    pd.read_csv(public_data(f"{name}.csv")).drop(columns="outcome").to_csv("f.csv", index=False)
    tolerance = run("aggregate f.csv --bins 3", status=1).split("--tolerance ")[1].split()[0]
    moves = run(f"aggregate f.csv --bins 3 --tolerance {tolerance} --json")["adjustments"]
    assert 0 < max(abs(move["adjusted"] - move["given"]) for move in moves) <= float(tolerance)


def test_decile_scores_say_that_they_need_outcomes(run):
    assert "--outcome" in run("aggregate", public_data("compas_two_year.csv"), status=1)
