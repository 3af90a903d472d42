"""Reads a table of numbers from a CSV file, as spreadsheets save it. `source` is its name in messages."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from io import StringIO
from itertools import islice
from pathlib import Path

from hpcfat.case.text import decode, is_grouped, plain_typography
from hpcfat.errors import InputError

MAX_BYTES = 20_000_000
MAX_ROWS = 100_000
HEADER_ROWS = 100  # how far down the header may be
MISSING = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)

Row = tuple[int, list[str]]  # a line's number and its cells


def read_csv_text(path: Path, contents: str) -> str:
    """`contents` says what the file is for."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook. Save its sheet as CSV.")
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_BYTES // 10**6} MB for {contents}. Thin it out.")
    return plain_typography(decode(data))


def _rows(text: str, delimiter: str, source: Path | str) -> Iterator[Row]:
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error:
        raise InputError(f"{source}, line {reader.line_num}: not CSV text. Check its quotes, or save as CSV.") from None


def find_table(
    text: str, source: Path | str, is_header: Callable[[list[str]], bool], example: str, advice: str = ""
) -> tuple[Row, list[Row]]:
    """The header and the rows below it, split by whichever separator gives a header."""
    for delimiter in "\t;,|":
        rows = _rows(text, delimiter, source)
        for line, cells in islice(rows, HEADER_ROWS):
            cells[0] = cells[0].lstrip("# ")
            if is_header(cells[:1000]):
                body = list(islice(rows, MAX_ROWS + 1))
                if len(body) > MAX_ROWS:
                    raise InputError(f"{source}: over the limit of {MAX_ROWS:,} rows. Thin it out.")
                return (line, cells), [row for row in body if row[1] != cells]
    raise InputError(
        f"{source}: found no header that names the columns. Put a line such as {example} above the numbers.{advice}"
    )


def cell_of(row: Row, column: int) -> str:
    return row[1][column] if column < len(row[1]) else ""


def picked(
    header: Row, rows: list[Row], columns: tuple[int, ...], source: Path | str
) -> Iterator[tuple[Row, list[str]]]:
    """Each row that is not a comment, and its cells in `columns`."""
    width = max(place for place, cell in enumerate(header[1]) if cell) + 1
    for row in rows:
        line, cells = row
        chosen = [cell_of(row, column) for column in columns]
        if cells[0].startswith("#") and not all(map(_NUMBER.fullmatch, chosen)) and cells[0].lower() != "#n/a":
            continue
        if any(cells[width:]):
            raise InputError(
                f"{source}, line {line}: more cells than the header has. "
                "With decimal commas, separate the cells by semicolons."
            )
        yield row, chosen


def check_numbers(cells: list[tuple[int, str]], source: Path | str) -> None:
    """Refuse what is not a number, and any mark that could separate thousands."""
    for line, cell in cells:
        if not cell:
            raise InputError(f"{source}, line {line}: a cell is empty. Fill it in, or remove the row.")
        if not _NUMBER.fullmatch(cell) or not math.isfinite(float(cell.replace(",", "."))):
            raise InputError(f"{source}, line {line}: {cell[:40]!r} is not a number. Write it as 1.5e-7, or remove it.")
    commas = any("," in cell and not is_grouped(cell) for _, cell in cells)
    for line, cell in cells:
        if ("." if commas else ",") in cell and is_grouped(cell.replace(".", ",")):
            raise InputError(
                f"{source}, line {line}: the mark in {cell!r} could be for decimals or thousands. "
                "Use one decimal mark throughout, and no separator."
            )
