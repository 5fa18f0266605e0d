"""Rows of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from decimal import Decimal
from typing import Any

from .._input.errors import InputError
from .._input.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS
from .extras import import_extra
from .grid import Row

_EXCEL_ROWS = 1_048_576


def sheet_rows(content: bytes, sheet: str | None, *, as_printed: bool = False) -> list[Row]:
    """The rows of the named worksheet, or of the only visible one that holds a table.

    `as_printed` gives numbers with the digits that their format shows: as a Decimal, or as text
    that ends in a percent sign.
    """
    openpyxl = import_extra("openpyxl", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_TABLE_BYTES:
                raise InputError(f"the workbook unpacks to over {MAX_TABLE_BYTES:,} bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            return _read(openpyxl, content, sheet, as_printed)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets every kind of error out of a damaged file
        raise InputError(f"the file is not a readable xlsx workbook ({error})") from None


def _read(openpyxl: Any, content: bytes, sheet: str | None, as_printed: bool) -> list[Row]:
    with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True)) as workbook:
        title, rows = _chosen_sheet(workbook, sheet)
        styled = workbook[title].iter_rows() if as_printed and rows else ()
        formats = [[cell.number_format for cell in cells] for cells in styled]
    if any(_is_formula(cell) for _, cells in rows for cell in cells):
        computed = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(computed):
            values = dict(_filled_rows(computed[title]))
        # A formula that was never computed stays as its text: it may be a column's name.
        for number, cells in rows:
            cells = list(cells)
            for place, value in enumerate(values.get(number, ())):
                if value is not None:
                    cells[place] = value
            values[number] = cells
        rows = sorted(values.items())
    if as_printed:
        return [(number, list(map(_printed, cells, formats[number - 1]))) for number, cells in rows]
    return rows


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
    page.reset_dimensions()  # the stated size is often wrong
    rows: list[Row] = []
    cell_count = 0
    for number, cells in enumerate(page.iter_rows(values_only=True), start=1):
        cell_count += len(cells)
        if number > _EXCEL_ROWS or cell_count > MAX_TABLE_CELLS:
            raise InputError(
                f"the worksheet is over the limit of {_EXCEL_ROWS:,} rows "
                f"or {MAX_TABLE_CELLS:,} cells"
            )
        if cells.count(None) < len(cells):
            rows.append((number, cells))
    return rows


def _holds_numbers(rows: list[Row]) -> bool:
    return any(isinstance(cell, int | float) for _, cells in rows for cell in cells)


def _is_formula(cell: object) -> bool:
    if isinstance(cell, str):
        return cell.startswith("=")
    return type(cell).__name__ == "ArrayFormula"
