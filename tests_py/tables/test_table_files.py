"""Table files as people and spreadsheets save them."""

import io
import random
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import fingerprint

import expertagg as ea
from expertagg._read import files, layout, spreadsheet
from expertagg._read.writing import write_table

CLEAN = "café,insurer,n\n0.125,0.25,1200\n0.125,0.5,1200\n0.75,0.25,600\n0.75,0.5,1200\n"
TRUTH = {
    "café": [0.125, 0.125, 0.75, 0.75],
    "insurer": [0.25, 0.5, 0.25, 0.5],
    "n": [1200, 1200, 600, 1200],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, **options):
    path = tmp_path / "table"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return ea.read_table(path, **options)


def problem_of(table):
    return fingerprint(ea.Problem.from_table(table, weights="n", tolerance=0.1))[1:]


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def cells(text, delimiter=","):
    return [line.split(delimiter) for line in text.splitlines()]


NUMERIC_ROWS = [list(TRUTH), *map(list, zip(*TRUTH.values(), strict=True))]
VARIANTS = {
    "clean": CLEAN,
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "decimal commas and grouping": GERMAN.replace("1200", "1.200"),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "declared delimiter": "sep=;\n" + GERMAN,
    "title": "Rates by insurer\n" + CLEAN,
    "padded title": "Rates, 2024,\n,,\n" + CLEAN,
    "title as wide as the table": "Rates, by insurer, all ages\n\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "padding": CLEAN.replace(",", " ,\u00a0").replace("n\n", "N \n"),
    "percentages": CLEAN.replace("0.125", "12.5%").replace("0.5", "50 %"),
    "fractions": CLEAN.replace("0.125", "1/8"),
    "exponents": CLEAN.replace("0.125", "1.250000000000000000e-01").replace("0.5", ".5"),
    "quoted counts": CLEAN.replace("1200", '"1,200"'),
    "spaced counts": CLEAN.replace("1200", "1\u202f200"),
    "index": pd.DataFrame(TRUTH).to_csv(),
    "index read back": pd.read_csv(io.StringIO(pd.DataFrame(TRUTH).to_csv())).to_csv(index=False),
    "total": CLEAN + "Total,,4200\n",
    "footnote": CLEAN + "\nSource: the 2024 survey\n",
    "xlsx": workbook(NUMERIC_ROWS),
    "xlsx of text": workbook(cells(GERMAN, ";")),
    "xlsx with a title and notes": workbook([["About"], ["Rates"]], [["Rates"], [], *NUMERIC_ROWS]),
    "xlsx off the corner": workbook([[], *([None, *row] for row in NUMERIC_ROWS)]),
    "parquet": pd.DataFrame(TRUTH, index=[5, 3, 9, 1]).to_parquet(),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_every_variant_gives_the_clean_answer(tmp_path, content):
    table = read(tmp_path, content)
    assert problem_of(table) == problem_of(TRUTH)
    assert ea.Problem.from_table(table, weights="n", tolerance=0.1).names[0] == "café"


@pytest.mark.parametrize("header", ["0,1", "2023,2024", "538,n"])
def test_some_numbers_are_names(tmp_path, header):
    assert list(read(tmp_path, f"{header}\n0.5,1\n")) == header.split(",")


def test_printed_floats_mean_what_the_floats_did(tmp_path):
    table = read(tmp_path, f"f,g\n{1 / 3},0.333333333333333333333333\n")
    assert ea.Problem.from_table(table, "f").base_rate * 3 == 1
    assert ea.Problem.from_table(table, "g").base_rate * 10**24 == int("3" * 24)


def test_an_ambiguous_number_needs_the_decimal_mark(tmp_path):
    text = "f;n\n1/4;1,200\n3/4;300\n"
    with pytest.raises(ea.InputError, match=r"column 'n' on line 2 is '1,200'.*decimal="):
        problem_of(read(tmp_path, text))
    assert read(tmp_path, text, decimal=".")["n"].tolist() == [1200, 300]
    assert read(tmp_path, text, decimal=",")["n"].tolist() == [1.2, 300]
    assert ea.Problem.from_table(read(tmp_path, text), "f").states == 2


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "holds no table"),
        ("f,n\n", {}, "no rows"),
        ("0.5,1\n0.5,2\n", {}, "line 1 should name each column"),
        ("low,1\nhigh,1\nlow,0\n", {}, "line 1 should name each column"),
        ("f,f\n0.5,1\n", {}, "line 1 names 2 columns 'f'"),
        ("f,n\n0.5,1\n0.5,2\n0.5,1,200\n", {}, "line 4 has 3 fields"),
        ('f,n\n0.5,1\n"0.5,1\n0.5,1\n', {}, "line 3 has a stray quote"),
        ("Title\n\nf,n\n0.5,1\n\n,1\n0.5,1\n", {}, "column 'f' on line 6 is missing"),
        ("f,n\n0.5,1\n0.5,1\n0.5\n", {}, "column 'n' on line 4 is missing"),
        ("f,n\n1e999999999,1\n", {}, "line 2 has an exponent beyond"),
        (workbook([["f", "n"], [0.5, 1], [1.5, 1]]), {}, "column 'f' on sheet row 3 is 1.5"),
        (workbook([["f", "n"], ["=1/2", 1]]), {}, "sheet row 2 is the formula '=1/2'"),
        (workbook(NUMERIC_ROWS, NUMERIC_ROWS), {}, "several worksheets.*sheet="),
        (workbook(NUMERIC_ROWS), {"sheet": "Rates"}, "names no worksheet"),
        (workbook(NUMERIC_ROWS)[:-30], {}, "not a readable xlsx"),
        (VARIANTS["parquet"][:-30], {}, "Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "old-style"),
        (b"f\x81,n\n0.5,1\n", {}, "encoding="),
        ("é,n\né,1\né,1\n".encode() + b"\xe9,1\n", {}, "UTF-8 but for some bytes"),
        (bytes(range(128)), {}, "binary data"),
        (CLEAN, {"encoding": "runes"}, "no known encoding"),
        (CLEAN, {"delimiter": ";;"}, "one character"),
        (CLEAN, {"decimal": ";"}, "decimal= takes"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, options, message):
    with pytest.raises(ea.InputError, match=message):
        problem_of(read(tmp_path, content, **options))


def test_options_override_detection(tmp_path):
    text = "цена:n\n0.5:1\n".encode("cp1251")
    assert list(read(tmp_path, text, encoding="cp1251", delimiter=":")) == ["цена", "n"]
    assert list(read(tmp_path, workbook(NUMERIC_ROWS, [["f"], [1]]), sheet="Sheet2")) == ["f"]


@pytest.mark.parametrize(
    ("module", "limit", "variant"),
    [
        (files, "MAX_TABLE_BYTES", "clean"),
        (layout, "MAX_TABLE_CELLS", "clean"),
        (layout, "MAX_TABLE_COLUMNS", "clean"),
        (spreadsheet, "MAX_TABLE_CELLS", "xlsx"),
        (files, "MAX_TABLE_CELLS", "parquet"),
    ],
)
def test_size_limits(tmp_path, monkeypatch, module, limit, variant):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(ea.InputError, match=r"the limit"):
        read(tmp_path, VARIANTS[variant])


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MAX_TABLE_BYTES", 10**6)
    content = io.BytesIO(VARIANTS["xlsx"])
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(10**6))
    with pytest.raises(ea.InputError, match="unpacks to over"):
        read(tmp_path, content.getvalue())


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet"])
def test_written_tables_read_back_with_formulas_as_text(tmp_path, suffix):
    columns = {"=SUM(A1)": [0.1, -2.5], "<b>x</b>": ["@cmd", "007"]}
    path = tmp_path / f"out{suffix}"
    write_table(columns, path)
    assert (
        pd.DataFrame(
            dict(ea.read_table(path)) if suffix != ".parquet" else pd.read_parquet(path)
        ).to_dict("list")
        == columns
    )
    if suffix == ".xlsx":
        assert openpyxl.load_workbook(path).active["A1"].data_type == "s"
    elif suffix != ".parquet":
        assert path.read_text().startswith("'=SUM(A1)")


def test_a_name_that_a_workbook_stored_as_a_formula_is_kept(tmp_path):
    assert list(read(tmp_path, workbook([["=SUM(A1)", "n"], [0.5, 1]]))) == ["=SUM(A1)", "n"]


def solve_or_refuse(content):
    """Any content gives a problem that predicts its own rows, or an InputError."""
    for options in (
        {"tolerance": 1},
        {"outcome": -1, "bins": 2},
        {"weights": -1, "tolerance": 1},
        {"weights": -1, "outcome": -2, "bins": "auto"},
    ):
        try:
            table = files.TableFile("t", lambda: io.BytesIO(content)).read()
            problem = ea.Problem.from_table(table, **options)
        except ea.InputError:
            continue
        forecasts = ea.minimax(problem).predict(table, unseen="allow")
        assert ((forecasts >= 0) & (forecasts <= 1)).all()


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(content) + 1)
        patch = rng.choice(
            [b"", rng.randbytes(1), *(bytes([byte]) for byte in b'0159,;."\n\t-e%/')]
        )
        content[start : start + rng.choice([0, 1, 1, len(patch), 9])] = patch
    return bytes(content)


@pytest.mark.parametrize("seed", range(3))
def test_damaged_files_never_crash(seed):
    rng = random.Random(seed)
    for content in VARIANTS.values():
        for _ in range(6):
            solve_or_refuse(damaged(content.encode() if isinstance(content, str) else content, rng))


def test_damaged_worksheets_never_crash():
    rng = random.Random(0)
    with zipfile.ZipFile(io.BytesIO(VARIANTS["xlsx"])) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(60):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, damaged(part, rng) if name.endswith("sheet2.xml") else part)
        solve_or_refuse(content.getvalue())


_NUMBERS = "0 1 0.5 -0 1/3 1e308 -1e308 1e-320 1e400 1e-400 5% 1,200"
_OTHERS = ["1/0", "nan", "inf", "TRUE", "x", "Total", "²"]
_CELLS = st.sampled_from([*_NUMBERS.split(), *_OTHERS, "", "9" * 500])


@pytest.mark.filterwarnings("ignore:The minimax fit has not converged")  # weights of 1 and 1e308
@settings(max_examples=300)
@given(st.lists(st.lists(_CELLS, min_size=3, max_size=3), min_size=1, max_size=4))
def test_odd_cells_never_crash(rows):
    solve_or_refuse("\n".join(map(";".join, [["f", "g", "n"], *rows])).encode())
