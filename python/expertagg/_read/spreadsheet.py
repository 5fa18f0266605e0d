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
from decimal import ROUND_HALF_UP, Context, Decimal
from types import ModuleType
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from .._base.errors import MAX_TABLE_BYTES, MAX_TABLE_CELLS, InputError, check_limit
from .._base.progress import progress_bar
from .._base.text import counted, listed
from .cells import MergedCell, UncomputedFormula, is_number
from .layout import HEAD_ROWS, Batch, Grid, Row, filled_rows, fitted, overlong_rows

_EXCEL_ROWS = 1_048_576
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)["'][^>]*>""")
_HIDDEN_COLUMN = re.compile(rb"""<(?:\w+:)?col\s[^>]*\bhidden=["'](?:1|true)["'][^>]*>""")
_FIRST_COLUMN = re.compile(rb"""\smin=["'](\d+)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_LITERAL = r'"[^"]*"|\\.|[-+<>$£€() ]'  # in a number format
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
# openpyxl reports this as set where it is absent.
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class _Sheet(NamedTuple):
    title: str
    rows: list[Row]
    notes: list[str]  # on what is hidden


def sheet_grid(content: bytes, sheet: str | None, as_printed: bool) -> Grid:
    """The named worksheet, or the only visible one that holds a table.

    `as_printed` gives numbers the digits of their format: as a Decimal, or as text that ends in %.
    """
    title, rows, notes = _open(content, sheet, as_printed)
    rows = list(filled_rows(rows))

    def below(header: Row, width: int) -> Iterator[Batch]:
        body = [row for row in rows if row[0] > header[0]]
        numbers = np.arange(header[0], rows[-1][0]) + 1
        check_limit(len(numbers) * width, MAX_TABLE_CELLS, "the worksheet", "cells")
        cells = np.full((len(numbers), width), None, dtype=object)
        for number, own in body:
            cells[number - header[0] - 1] = fitted(own, width, None)
        yield Batch(numbers, list(cells.T), True, overlong_rows(body, width))

    return Grid(rows[:HEAD_ROWS], below, "sheet row", None, {"sheet": title}, notes)


def _open(content: bytes, sheet: str | None, as_printed: bool) -> _Sheet:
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
) -> _Sheet:
    with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True)) as workbook:
        title, rows = _chosen_sheet(workbook, sheet)
        styled = workbook[title].iter_rows() if as_printed and rows else ()
        styles = [
            [(x.number_format, x.alignment and x.alignment.indent) for x in cells]
            for cells in styled
        ]
        unseen = [
            repr(x.title)
            for x in workbook.worksheets
            if x.sheet_state != "visible" and x.title != title
        ]
    if not rows:
        return _Sheet(title, [], [])
    book, page = _sources(archive, title)
    if any(_is_formula(cell) for _, cells in rows for cell in cells):
        computed = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(computed):
            rows = _with_results(rows, computed[title], bool(_AWAITS_CALCULATION.search(book)))
    if as_printed:
        rows = [(number, list(map(_printed, cells, styles[number - 1]))) for number, cells in rows]
    merged = [openpyxl.utils.range_boundaries(x.decode()) for x in _MERGED.findall(page)]
    notes = [f"Not read, since it is hidden: worksheet {listed(unseen)}."] if unseen else []
    hidden = {int(x) for tag in _HIDDEN_ROW.findall(page) for x in _ROW_NUMBER.findall(tag)}
    if hidden := hidden.intersection(dict(rows)):
        notes.append(
            f"{counted(len(hidden), 'hidden row')} read too, first sheet row {min(hidden)}."
        )
    if columns := [
        int(x) for tag in _HIDDEN_COLUMN.findall(page) for x in _FIRST_COLUMN.findall(tag)
    ]:
        notes.append(
            f"Hidden columns were read too, first {openpyxl.utils.get_column_letter(columns[0])}."
        )
    return _Sheet(title, _with_merged_cells(rows, merged, as_printed), notes)


def _with_merged_cells(rows: list[Row], merged: list[Any], as_printed: bool) -> list[Row]:
    """A label that is merged downwards stands in each of its rows. A count must not."""
    cells = {number: list(own) for number, own in rows}
    for left, top, _, bottom in merged:
        value = fitted(cells.get(top, ()), left, None)[-1]
        if top == bottom or value is None or (is_number(value) and not as_printed):
            continue
        value = MergedCell(value) if is_number(value) else value
        for number in filter(cells.__contains__, range(top, min(bottom, rows[-1][0]) + 1)):
            cells[number] = fitted(cells[number], max(len(cells[number]), left), None)
            cells[number][left - 1] = value
    return list(cells.items())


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


def _printed(value: object, style: tuple[str | None, float | None]) -> object:
    """What the sheet shows: a number to the digits of its format, and text with its indent."""
    shown, indent = (style[0] or "General").partition(";")[0], "  " * int(style[1] or 0)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return indent + value if indent and type(value) is str else value
    shown = re.sub(r"\[[^]]*]|[_*].", "", shown)
    parts = re.fullmatch(rf"((?:{_LITERAL})*)([#0?,.]+)(%?)((?:{_LITERAL})*)", shown)
    number = Decimal(f"{value:.15g}").scaleb(2 if parts and parts[3] else 0)
    if parts is None or parts[2].endswith(","):
        return Decimal(f"{number:f}")  # General, or a format that scales or is scientific
    places = len(parts[2].partition(".")[2])
    text = f"{number.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=400)):f}"
    before, after = (re.sub(r'"|\\(?=.)', "", parts[side]).strip() for side in (1, 4))
    if re.match(r"0\d", parts[2]):
        text = text.zfill(len(parts[2]))  # a code such as 007
    text = f"{before}{text}{parts[3]}{' ' * after[:1].isalpha()}{after}"
    return Decimal(text) if re.fullmatch(r"-?(?!0\d)[\d.]+", text) else text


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
