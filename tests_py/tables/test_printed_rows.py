"""Files read as they were printed, and rows counted, which is what rate tables need."""

from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from expertagg._read.files import open_file
from expertagg._read.open import open_table
from expertagg._read.table import count_rows


def test_text_keeps_its_digits_and_its_title(tmp_path):
    (tmp_path / "t.csv").write_text("Title\nage;rate\n<40;0,50\n40+;1,00\n")
    layout, (body,) = open_file(tmp_path / "t.csv").printed(["age"], None)
    assert (layout.title, layout.header) == ([(1, ["Title"])], [(2, ["age", "rate"])])
    assert (body.numbers.tolist(), body.columns[1].tolist()) == ([3, 4], ["0,50", "1,00"])


def test_a_workbook_gives_the_digits_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    cells = [
        (0.5, "0.00"),
        (0.55, "0%"),
        (0.5, "0.0%"),
        (0.553, "0%"),
        (49, '0.0"%"'),
        (7, "General"),
        (65, '0"+"'),
        (7, "000"),
    ]
    for row, (value, shown) in enumerate(cells, start=3):
        book.active.cell(row, 2, value).number_format = shown
    book.save(tmp_path / "t.xlsx")
    rows = open_file(tmp_path / "t.xlsx").printed([], None)[0].grid.head
    assert [str(row[1]) for _, row in rows] == [
        "0.50",
        "55%",
        "50.0%",
        "55%",
        "49.0%",
        "7",
        "65+",
        "007",
    ]
    assert rows[0] == (3, [None, Decimal("0.5")])


@pytest.mark.parametrize("hold", [dict, pl.DataFrame, pl.LazyFrame])
def test_rows_are_counted_and_sampled_in_any_engine(hold):
    table = open_table(hold({"sex": ["f", "m", "f"], "n": [1, 2, 4]}))
    columns, weights, _ = count_rows(table, ["sex"], "n")
    labels = columns["sex"].expand(columns["sex"].items)
    assert sum(w for w, label in zip(weights, labels, strict=True) if label == "f") == 5
    assert len(table.head(["sex"], 2)["sex"].codes) == 2
