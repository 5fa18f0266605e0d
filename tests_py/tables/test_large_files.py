"""Files of many blocks, workbooks with formulas, and cells that `predict` only passes through."""

import csv
import datetime
import io
import random
import sys
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from samples import THREE

import expertagg as ea
from expertagg._base import progress
from expertagg._cli import main
from expertagg._read import delimited

from_table = ea.Problem.from_table


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 900)


@pytest.fixture
def predict(tmp_path, monkeypatch, capsys):
    """Runs `predict` on a file, and returns what it printed and what it remarked."""
    monkeypatch.chdir(tmp_path)
    ea.save(ea.search(from_table(THREE), "clinic"), "fit.json")

    def predict(*arguments):
        assert main(["predict", "fit.json", *arguments]) == 0
        return capsys.readouterr()

    return predict


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("delimiter", "mark", "end"), [(",", ".", "\n"), (";", ",", "\r\n"), ("\t", ".", "\r")]
)
def test_blocks_read_as_the_whole_does(tmp_path, monkeypatch, seed, delimiter, mark, end):
    rng, text = random.Random(seed), io.StringIO(newline="")
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end)
    writer.writerows([["Title"], ["id", "p", "share", "n", "note"]])
    for row in range(400):
        numbers = [f"{rng.random():.5f}", f"{100 * rng.random():.2f}%", str(rng.randrange(10**6))]
        cells = [f"c{row}", *(x.replace(".", mark) for x in numbers), "plain"]
        if row > 60 and rng.random() < 0.03:
            cells[rng.randrange(1, 4)] = rng.choice([" 7 ", "1e-3", "-0", ""])
            cells[4] = rng.choice([f"two{end}lines", f'a{delimiter} "b"', "é"])
            writer.writerows([[], cells[:4]])
        writer.writerow(cells)
    writer.writerows([["Total", "1"], [], ["Source: none"]])
    (tmp_path / "t").write_bytes(text.getvalue().encode("cp1252"))
    whole = ea.read_table(tmp_path / "t")
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 900)
    parts = ea.read_table(tmp_path / "t")
    for name in ("p", "share", "n"):
        np.testing.assert_array_equal(parts[name], whole[name].astype(float))
    assert all((parts[name] == whole[name]).all() for name in ("id", "note"))
    assert (parts.row_numbers.tolist(), parts.notes) == (whole.row_numbers.tolist(), whole.notes)
    assert (parts["p"].dtype, len(parts.notes)) == (np.float64, 2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.5,1", "'f' on line 302 is 1.5"),
        ("NA,1", "'f' on line 302 is missing"),
        ("inf,1", "'f' on line 302 is infinite"),
        ("high,1", "'f' on line 302 must be a number"),
        ("0.5,1,1", "line 302 has 3 fields"),
        ('"0.5,1', "line 302 has a stray quote"),
    ],
)
def test_a_fault_deep_in_a_file_names_its_line(tmp_path, small_blocks, line, message):
    rows = [f"{row / 1000},1" for row in range(600)]
    (tmp_path / "t").write_text("\n".join(["f,n", *rows[:300], line, *rows[300:]]))
    with pytest.raises(ea.InputError, match=message):
        from_table(tmp_path / "t", weights="n")


def test_a_long_read_shows_progress_on_a_terminal(tmp_path, monkeypatch, capsys, small_blocks):
    (tmp_path / "t").write_text("f\n" + "0.5\n" * 1000)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    for is_terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda answer=is_terminal: answer)
        ea.read_table(tmp_path / "t")
        assert ("reading" in capsys.readouterr().err) == is_terminal


def test_quotes_in_tsv_are_text(tmp_path):
    (tmp_path / "t").write_text('part\tf\n"5 pipe\t0.1\n6" nail\t0.2\n"Big" Joe\t0.3\n')
    assert ea.read_table(tmp_path / "t")["part"].tolist() == ['"5 pipe', '6" nail', '"Big" Joe']


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_other_columns_come_back_as_written(predict, suffix):
    ids = ["12E3", "250.10", "038.11", " padded ", "+44 20", "-5", "1,200", 'a "b"', "NA", "1" * 30]
    rows = pd.DataFrame({"id": ids, "age": range(10), "clinic": 0.3, "insurer": 0.6})
    rows.to_csv("new.csv", index=False)
    predict("new.csv", "-o", f"out.{suffix}")
    if suffix == "parquet":
        out = pd.read_parquet("out.parquet")
    elif suffix == "xlsx":
        out = pd.read_excel("out.xlsx", na_filter=False, dtype=object)
    else:
        options = {"sep": "\t", "quoting": csv.QUOTE_NONE} if suffix == "tsv" else {}
        out = pd.read_csv(f"out.{suffix}", na_filter=False, **options)
    assert out.to_dict("list") == rows.assign(forecast=0.5, fallback=False).to_dict("list")


def test_a_bare_carriage_return_is_quoted(predict, tmp_path):
    (tmp_path / "new.csv").write_bytes(b'id,clinic,insurer\n"a\rb",0.3,0.6\n')
    assert predict("new.csv").out.endswith('\n"a\rb",0.3,0.6,0.5,False\n')


def test_parquet_columns_keep_their_types(predict):
    others = {
        "small": pa.array([None], pa.int8()),
        "price": pa.array([Decimal("1.10")]),
        "at": pa.array([datetime.datetime(2024, 1, 1)], pa.timestamp("ns", "UTC")),
        "tags": pa.array([["a"]]),
    }
    table = pa.table({"clinic": pa.array([0.3], pa.float32()), "insurer": [0.6], **others})
    pq.write_table(table, "new.parquet")
    predict("new.parquet", "-o", "out.parquet")
    assert pq.read_table("out.parquet").select(table.column_names) == pq.read_table("new.parquet")
    assert predict("new.parquet").out.splitlines()[1].startswith("0.3,0.6,,1.10,2024-01-01")


def test_no_row_is_dropped(predict, tmp_path):
    (tmp_path / "new.csv").write_text("firm,clinic,insurer\nA,0.3,0.1\n,,\nTotal,0.7,0.6\n\nNote\n")
    out, err = predict("new.csv")
    assert [line.split(",")[-1] for line in out.splitlines()[1:]] == ["False", "True", "False"]
    assert "remarks from line 6" in err
    assert "a missing forecast in 'clinic'" in err
    assert len(ea.load("fit.json").predict("new.csv", unseen="allow")) == 3


def test_a_total_of_the_forecasts_passes_through_flagged(predict, tmp_path):
    (tmp_path / "new.csv").write_text("id,clinic,insurer\na,0.7,0.6\n \nb,0.7,0.6\nTotal,1.4,1.2\n")
    lines = predict("new.csv").out.splitlines()
    assert (len(lines), lines[-1][:14], lines[-1][-5:]) == (4, "Total,1.4,1.2,", ",True")


def formula_book(path, results, awaits_calculation=True):
    """Grades a, a, b, b and then blanks, beside formulas with these stored results."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["grade", "y"])
        sheet.write_column(1, 0, "aabb")
        for row, result in enumerate(results, start=1):
            sheet.write_formula(row, 1, f"=C{row}", None, result)
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v>EMPTY</v>", b"<v></v>")
            flag = b' fullCalcOnLoad="1"'
            new.writestr(name, part.replace(flag, flag * awaits_calculation))
    return path


def test_zeros_that_stand_in_for_results_are_refused(tmp_path):
    with pytest.raises(ea.InputError, match="'y' on sheet row 2 is the formula '=C1'"):
        from_table(formula_book(tmp_path / "t.xlsx", [0] * 4), outcome="y")


@pytest.mark.parametrize(
    ("results", "awaits", "rate"),
    [([0] * 4, False, 0), ([0, 1, 1, 1], True, 0.75), ([0, 1, 1, 1, "EMPTY"], False, 0.75)],
)
def test_stored_results_are_read_and_empty_ones_are_empty(tmp_path, results, awaits, rate):
    path = formula_book(tmp_path / "t.xlsx", results, awaits)
    assert from_table(path, outcome="y").base_rate == rate


def test_error_cells_are_missing_and_hidden_rows_get_a_note(tmp_path):
    book = openpyxl.Workbook()
    for row in [("grade", "y", "unused"), ("a", 0, "=1+1"), ("#N/A", 1), ("#DIV/0!", 0), ("b", 1)]:
        book.active.append(row)
    book.active.row_dimensions[5].hidden = True
    book.save(tmp_path / "t.xlsx")
    problem = from_table(tmp_path / "t.xlsx", "grade", outcome="y")
    assert [report.group for report in problem.reports] == ["a", "missing", "b"]
    assert "1 hidden row read too, first sheet row 5" in repr(problem)
