"""Files, spreadsheets, data frames and arrays as rows of text."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sovc.rankings.reading.cells import clean, fold, listed, quoted
from sovc.rankings.reading.header import COMMENT, find_table, subheadings, with_header
from sovc.rankings.reading.table import Table, check_extent
from sovc.support.errors import SovcTypeError, SovcValueError, TooLargeError, suggest
from sovc.support.extras import require

MAX_BYTES = 256 * 2**20
WORKBOOK_STARTS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNICODE = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
_ENCODINGS = [*_UNICODE, "cp1252", "cp1254", "iso8859-10", "cp1251", "koi8-r", "cp932", "gb18030", "cp949"]
"""chardet takes a few names in Windows-1252 for other code pages, unless it has just these three Latin ones."""
_MARKUP = re.compile(r'\s*(?:<(?:\?xml|!doctype|html|table)|%PDF-|\[\s*[\[{]|\{\s*")', re.IGNORECASE)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]* r="([A-Z]{1,3})([0-9]{1,7})"[^>]*(?<!/)>')
_UNCOMPUTED = re.compile(
    rb'<(?:\w+:)?c\b(?![^>]* t="str")[^>]* r="(\w+)"[^>]*><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>)'
    rb"(?:<[\w:]+ ?/>|<[\w:]+></[\w:]+>)?</(?:\w+:)?c>"
)
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if data.startswith(b"\x1f\x8b") and len(data) <= MAX_BYTES:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise SovcValueError(f"{path} is a damaged gzip file: {error}") from None
    except (OSError, ValueError) as error:
        raise SovcValueError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_BYTES:
        raise TooLargeError(f"{path} holds more than {MAX_BYTES >> 20} MiB; merge equal rows with a count column")
    return data


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, with plain newlines, and a note if its encoding is in doubt."""
    import chardet

    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1)
    used = encoding or found["encoding"] or "utf-8"
    try:
        text = data.decode(used).lstrip("\ufeff").rstrip("\x1a")
    except (LookupError, ValueError) as error:
        raise SovcValueError(f"cannot read {name} as text ({error}); name its encoding with --encoding") from None
    if "\0" in text or (_MARKUP.match(text) and not re.search(r"[\r\n]\d+ *:", text[:5000])):
        raise SovcValueError(f"{name} is JSON, XML, HTML, PDF or no text at all; export its ballots as CSV")
    is_sure = encoding or text.isascii() or str(used).lower().startswith("utf")
    notes = () if is_sure else (f"The text was read as {used}; if the names look wrong, use --encoding.",)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def delimited_rows(text: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row of a CSV or TSV file, with the line on which it starts."""
    import clevercsv

    lines = text.split("\n")
    if stated := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, lines[0] = stated[1], ""
    else:
        sample = "\n".join(line for line in lines[:100] if line.strip() and not COMMENT.match(line))
        # A sign that separates names within a cell is missing from the header, so those in every line come first.
        signs = [sign for sign in "\t;,|" if all(sign in line for line in sample.split("\n"))]
        signs = signs or list("\t;,|" if re.match(r"[^\t;,]*\|", sample) else "\t;,")
        dialect = clevercsv.Detector().detect(sample[:50_000], signs, method="consistency")
        delimiter = (dialect and dialect.delimiter) or ","
    if '"' not in text:
        yield from ((at, line.split(delimiter)) for at, line in enumerate(lines, 1) if line.strip(" " + delimiter))
        return
    lines = [line + "\n" for line in [*lines, ""]]
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            if reader.line_num > line:
                # A stray quotation mark would swallow the ballots after it, so cells over several lines must be exact.
                next(csv.reader(lines[line - 1 : reader.line_num], reader.dialect, strict=True))
            if any(map(str.strip, row)):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise SovcValueError(f"{name}, line {line}: not valid CSV ({error}); is a quotation mark left open?") from None


def workbook_table(data: bytes, name: str, sheet: str | int | None, named: Collection[str]) -> Table:
    calamine = require("python_calamine", "spreadsheets")
    try:
        is_ods = b"opendocument.spreadsheet" in data[:200] or name.lower().endswith(".ods")
        _check_cells(data, name)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [entry for entry in book.sheets_metadata if entry.typ == calamine.SheetTypeEnum.WorkSheet]
        chosen = [entry.name for entry in sheets if entry.visible == calamine.SheetVisibleEnum.Visible]
        if sheet is not None:
            keys = {str(at): each.name for at, each in enumerate(sheets, 1)} | {fold(e.name): e.name for e in sheets}
            if fold(str(sheet)) not in keys:
                hint = suggest(str(sheet), keys.values()) or f"; its sheets are {listed(e.name for e in sheets)}"
                raise SovcValueError(f"{name} has no sheet {quoted(str(sheet))}{hint}")
            chosen = [keys[fold(str(sheet))]]
        tables = {title: _sheet_rows(book, title, has_merges=not is_ods) for title in chosen}
    except (calamine.CalamineError, *_DAMAGE) as error:
        raise SovcValueError(f"{name} cannot be opened as a spreadsheet ({error}); save its ballots as CSV") from None
    chosen = [title for title, rows in tables.items() if not _is_prose(rows)] or chosen[:1]
    if len(chosen) != 1:
        raise SovcValueError(f"{name} has several sheets, {listed(chosen)}; choose one with --sheet")
    source = f"{name}, sheet {quoted(chosen[0])}" if len(sheets) > 1 else name
    table = find_table(enumerate(tables[chosen[0]], 1), source, "row", named)
    return table.select(slice(None), *[f"Read the sheet {quoted(chosen[0])}."] * (len(sheets) > 1))


def _check_cells(data: bytes, name: str) -> None:
    """calamine reads an uncomputed formula as a blank, and holds every cell up to the furthest, however far."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and sum(member.file_size for member in archive.infolist()) > 4 * MAX_BYTES:
        raise TooLargeError(f"{name} unpacks to more than {MAX_BYTES >> 18} MiB; save its ballots as CSV")
    for xml in (archive.read(each) for each in archive.namelist() if "/worksheets/" in each) if archive else ():
        cells = {cell[1]: int(cell[2]) for cell in _FILLED_CELL.finditer(xml)}
        widths = (sum((letter - 64) * 26**power for power, letter in enumerate(column[::-1])) for column in cells)
        check_extent(max(cells.values(), default=0), max(widths, default=0), name)
        if cell := _UNCOMPUTED.search(xml):
            raise SovcValueError(f"{name}: the formula in cell {cell[1].decode()} has no saved value; save it again")


def _sheet_rows(book: Any, title: str, has_merges: bool) -> list[list[str]]:
    """An error cell keeps its text, such as #REF!, so that it cannot pass for a rank left blank."""
    sheet = book.get_sheet_by_name(title, load_merged_cells=has_merges)
    values = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    rows = [[_text(getattr(value, "value", value)) for value in row] for row in values]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges if has_merges else ():
        for row in rows[top + 1 : bottom + 1]:  # A cell merged downwards belongs to each of its rows.
            row[left : left + 1] = rows[top][left : left + 1]
    return rows


def _is_prose(rows: list[list[str]]) -> bool:
    """Whether a sheet is empty, or a few lines of text that list nothing and never repeat."""
    lines = [cells for row in rows if (cells := [cell for cell in row if cell])]
    is_text = all(len(cells) == 1 and not re.search(r"[>;|]|^[\d\W]+$", cells[0]) for cells in lines)
    return is_text and len({cells[0] for cells in lines}) == len(lines)


def _text(value: Any) -> str:
    """A cell as a file would hold it. A set is a tie, and a list is a whole ballot."""
    if isinstance(value, (str, int, float)):
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    if isinstance(value, set | frozenset):
        return "{" + ",".join(sorted(map(_text, value))) + "}"
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return " > ".join(map(_text, value))
    return "" if value is None else value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def array_table(source: Any, takes_sets: bool) -> Table:
    if not isinstance(source, list | tuple) and not (isinstance(source, np.ndarray) and source.ndim in (1, 2)):
        kind = f"an array of shape {source.shape}" if isinstance(source, np.ndarray) else type(source).__name__
        raise SovcTypeError(f"expected a path, a data frame, or an array or list with a row a ballot, not {kind}")
    if any(isinstance(row, Mapping if takes_sets else (Mapping, Set)) for row in source):
        raise SovcTypeError("each ballot must be a list or a string; put dictionaries in a pandas data frame")
    return replace(_cells_table(source, "the array"), is_plain=True)


def _cells_table(source: Any, name: str) -> Table:
    """An array of numbers is quicker, since each distinct number is written only once."""
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.size and source.dtype.kind in "iuf":
        values = np.ma.filled(source.astype(float), np.nan) if np.ma.isMaskedArray(source) else np.asarray(source)
        distinct, blanks = np.unique(values), [""] * source.shape[1]
        words, codes = list(map(_text, distinct.tolist())), np.searchsorted(distinct, values)
        return Table(name, words, codes, np.arange(len(codes)), blanks, blanks, "row")
    rows = (row if isinstance(row, list | tuple | Set) or np.ndim(row) else [row] for row in source)
    return Table.of(enumerate(map(_text, row) for row in rows), name, "row")


def frame_table(frame: Any) -> Table:
    frame = frame.to_frame() if frame.ndim == 1 else frame
    are_floats = all(dtype.kind in "iuf" for dtype in frame.dtypes) and not (frame.abs() > 2**53).any(axis=None)
    cells = frame.to_numpy(float, na_value=np.nan) if are_floats else frame.astype(object).to_numpy(na_value="")
    table = _cells_table(cells, "the data frame")
    levels = (label if isinstance(label, tuple) else (label,) for label in frame.columns)
    headings = [clean(" - ".join(str(p) for p in parts if not str(p).startswith("Unnamed: "))) for parts in levels]
    if list(frame.columns) == list(range(len(headings))):  # pandas numbers the columns that have no names.
        headings = [""] * len(headings)
    table = replace(table, headings=headings)
    # pandas reads the second and third rows of a survey's header as data.
    head = table.select(slice(200)).rows()
    if not (any(headings) and (more := subheadings(head))):
        return table
    note = f"The first {more} of the rows were taken as a part of the header."
    return with_header(table, [headings, *head[:more]]).select(slice(more, None), note)
