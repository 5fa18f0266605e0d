"""Rows of an xlsx workbook."""

from __future__ import annotations

import importlib.util
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from types import ModuleType
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .._base.errors import MAX_TABLE_BYTES, MAX_TABLE_CELLS, InputError, check_limit
from .._base.progress import progress_bar
from .cells import UncomputedFormula
from .layout import HEAD_ROWS, Batch, Grid, Row, filled_rows, fitted, overlong_rows

_EXCEL_ROWS = 1_048_576
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)["'][^>]*>""")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
# openpyxl reports this as set where it is absent.
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def sheet_grid(content: bytes, sheet: str | None, as_printed: bool) -> Grid:
    """The named worksheet, or the only visible one that holds a table.

    `as_printed` gives numbers the digits of their format: as a Decimal, or as text that ends in %.
    """
    rows, hidden = _open(content, sheet, as_printed)
    rows = list(filled_rows(rows))

    def below(header: Row, width: int) -> Iterator[Batch]:
        body = [row for row in rows if row[0] > header[0]]
        numbers = np.arange(header[0], rows[-1][0]) + 1
        check_limit(len(numbers) * width, MAX_TABLE_CELLS, "the worksheet", "cells")
        cells = np.full((len(numbers), width), None, dtype=object)
        for number, own in body:
            cells[number - header[0] - 1] = fitted(own, width, None)
        yield Batch(numbers, list(cells.T), True, overlong_rows(body, width))

    return Grid(rows[:HEAD_ROWS], below, "sheet row", None, sorted(dict(rows).keys() & hidden))


def _open(content: bytes, sheet: str | None, as_printed: bool) -> tuple[list[Row], list[int]]:
    """The rows that hold anything, and the numbers of the hidden ones."""
    openpyxl = import_openpyxl()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(entry.file_size for entry in archive.infolist()) > MAX_TABLE_BYTES:
                raise InputError(f"the workbook unpacks to over {MAX_TABLE_BYTES:,} bytes")
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            return _read(openpyxl, content, archive, sheet, as_printed)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every kind of error out of a damaged file
        raise InputError(f"the file is not a readable xlsx workbook ({error})") from None


def _read(
    openpyxl: Any, content: bytes, archive: zipfile.ZipFile, sheet: str | None, as_printed: bool
) -> tuple[list[Row], list[int]]:
    with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True)) as workbook:
        title, rows = _chosen_sheet(workbook, sheet)
        styled = workbook[title].iter_rows() if as_printed and rows else ()
        formats = [[cell.number_format for cell in cells] for cells in styled]
    if not rows:
        return [], []
    book, page = _sources(archive, title)
    if any(_is_formula(cell) for _, cells in rows for cell in cells):
        computed = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(computed):
            rows = _with_results(rows, computed[title], bool(_AWAITS_CALCULATION.search(book)))
    if as_printed:
        rows = [(number, list(map(_printed, cells, formats[number - 1]))) for number, cells in rows]
    return rows, [int(x) for tag in _HIDDEN_ROW.findall(page) for x in _ROW_NUMBER.findall(tag)]


def _sources(archive: zipfile.ZipFile, title: str) -> tuple[bytes, bytes]:
    """The XML of the workbook and of one worksheet, for what openpyxl's quick mode leaves out."""
    links = next(
        name for name in archive.namelist() if re.search(r"/workbook\w*\.xml\.rels$", name)
    )
    folder, _, name = links.removesuffix(".rels").partition("_rels/")
    book = archive.read(folder + name)
    entries = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    entry = next(entry for entry in entries if entry.get("name") == title)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    paths = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(archive.read(links))
    }
    path = paths[key]
    return book, archive.read(path[1:] if path.startswith("/") else folder + path)


def _with_results(rows: list[Row], computed: Any, awaits_calculation: bool) -> list[Row]:
    """Each formula gives way to its stored result, if it has one."""
    written = {number: list(cells) for number, cells in rows}
    results: dict[int, list[tuple[list[Any], Any]]] = defaultdict(list)
    computed.reset_dimensions()
    for number, stored in enumerate(computed.iter_rows(), start=1):
        cells = written.get(number, [])
        for place in (place for place, cell in enumerate(cells) if _is_formula(cell)):
            # An empty result and no result both come as None, but the first is typed as text.
            is_empty = stored[place].value is None and stored[place].data_type == "str"
            results[place].append((cells, "" if is_empty else stored[place].value))
    for place, pairs in results.items():
        # Some writers store 0 for every formula, and ask the spreadsheet to calculate them.
        typed = [value for cells, value in pairs if value != cells[place]]
        are_stand_ins = awaits_calculation and all(value in (0, None, "") for value in typed)
        for cells, value in pairs:
            if value is None or (are_stand_ins and value != cells[place]):
                value = UncomputedFormula(getattr(cells[place], "text", cells[place]))
            cells[place] = None if value == "" else value
    return list(filled_rows(written.items()))


def _printed(value: object, number_format: str | None) -> object:
    """Digits that the format hides are kept, since they are known too."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    pattern = re.sub(r'"[^"]*"|\\.|\[[^]]*]', "", number_format or "").partition(";")[0]
    number = Decimal(f"{value:.15g}").scaleb(2 if "%" in pattern else 0)
    zeros = re.search(r"\.(0+)(?![0#]*[eE])", pattern)
    places = max(len(zeros[1]) if zeros else 0, -int(number.as_tuple().exponent), 0)
    text = f"{number:.{places}f}"
    return f"{text}%" if "%" in pattern else Decimal(text)


def _chosen_sheet(workbook: Any, sheet: str | None) -> tuple[str, list[Row]]:
    pages = {page.title: page for page in workbook.worksheets}
    if sheet is not None:
        if sheet not in pages:
            raise InputError(f"sheet= names no worksheet: {sheet!r} is not in {list(pages)}")
        return sheet, _filled_rows(pages[sheet])
    visible = [page for page in pages.values() if page.sheet_state == "visible"]
    sheets = {page.title: _filled_rows(page) for page in visible}
    # A cover or notes sheet holds no numbers.
    tables = [title for title, rows in sheets.items() if _holds_numbers(rows)]
    tables = tables or [title for title, rows in sheets.items() if len(rows) > 1]
    if len(tables) > 1:
        raise InputError(f"several worksheets hold data, {tables}; choose one with sheet=")
    return (tables[0], sheets[tables[0]]) if tables else ("", [])


def _filled_rows(page: Any) -> list[Row]:
    stated_rows = page.max_row
    page.reset_dimensions()  # the stated size is often wrong
    rows: list[Row] = []
    cell_count = 0
    with progress_bar(total=stated_rows, unit=" rows") as show:
        for number, cells in enumerate(page.iter_rows(values_only=True), start=1):
            cell_count += len(cells)
            if number > _EXCEL_ROWS or cell_count > MAX_TABLE_CELLS:
                raise InputError(
                    f"the worksheet is over the limit of {_EXCEL_ROWS:,} rows "
                    f"or {MAX_TABLE_CELLS:,} cells"
                )
            if cells.count(None) < len(cells):
                rows.append((number, cells))
            show(number)
    return rows


def _holds_numbers(rows: list[Row]) -> bool:
    return any(isinstance(cell, int | float) for _, cells in rows for cell in cells)


def _is_formula(cell: object) -> bool:
    if isinstance(cell, str):
        return cell.startswith("=")
    return type(cell).__name__ in ("ArrayFormula", "DataTableFormula")


def import_openpyxl() -> ModuleType:
    try:
        return importlib.import_module("openpyxl")
    except ImportError as error:
        raise ImportError(
            "Excel files need openpyxl: pip install openpyxl, or install expertagg with its "
            "[excel] extra"
        ) from error
