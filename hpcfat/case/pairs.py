"""Tables of two columns as the values of keys: a list of rows, text, or the path of a CSV file."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import GetPydanticSchema, ValidationInfo
from pydantic_core import core_schema

from hpcfat.case import units
from hpcfat.case.fields import _plain_number, _within
from hpcfat.case.spreadsheet import check_numbers, find_table, picked, read_csv_text
from hpcfat.case.text import plain_typography
from hpcfat.errors import InputError

MAX_BACKSTRESSES, MAX_ROWS = 100, 2000
Pairs = tuple[tuple[float, float], ...]
Rows = dict[str, tuple[Any, Any]]  # as written, each under the name of its place
# A comma between digits is a decimal comma.
_BETWEEN = r"\s*(?:;|(?<!\d),|,(?!\d))[\s,;]*"
_HEADER = "plastic_strain,stress_MPa"
_ADVICE = " The stress needs its unit. Convert engineering values to true ones, and take off the elastic strain."
_HEADINGS = "(?:true )?plastic strain(?: -| mm/mm| ?(%|percent))?", "(?:true |flow )?stress (.+)"


def _inline(value: Any, example: str) -> Rows:
    if isinstance(value, list | tuple):
        if any(isinstance(row, list | tuple) and len(row) != 2 for row in value):
            raise ValueError(f"must have two values in each row, as in {example}")
        items = [item for row in value for item in (row if isinstance(row, list | tuple) else [row])]
    else:
        words = re.sub(r"""[][()"']""", " ", plain_typography(str(value)).replace("\n", ";")).split()
        items = re.split(_BETWEEN, " ".join(words).strip(",; "))
    if not items or len(items) % 2:
        raise ValueError(f"must be rows of two values, as in {example}")
    return {f"row {index + 1}": (items[2 * index], items[2 * index + 1]) for index in range(len(items) // 2)}


def _columns(headings: list[str], pattern: str) -> list[tuple[int, str]]:
    """The place and the unit of each heading that fits."""
    names = (" ".join(re.sub(r"[][()_,]", " ", heading[:100]).split()) for heading in headings)
    matches = (re.fullmatch(pattern, name, re.IGNORECASE) for name in names)
    return [(place, match[1] or "") for place, match in enumerate(matches) if match]


def csv_pairs(
    text: str, source: str, headings: tuple[str, str], names: str, example: str, advice: str = ""
) -> tuple[int, list[str], Rows]:
    """The header's line, and the units and the rows of the two columns whose `headings` fit."""
    header, rows = find_table(text, source, lambda row: all(_columns(row, one) for one in headings), example, advice)
    found = [column for pattern in headings for column in _columns(header[1], pattern)]
    if len(found) > 2:
        raise InputError(f"{source}, line {header[0]}: more than one column of {names}. Keep one.")
    places = found[0][0], found[1][0]
    entries = [(row[0], pair) for row, pair in picked(header, rows, places, source) if any(pair)]
    check_numbers([(line, cell) for line, pair in entries for cell in pair], source)
    pairs = {f"line {line}": (first.replace(",", "."), second.replace(",", ".")) for line, (first, second) in entries}
    return header[0], [unit for _, unit in found], pairs


def table_rows(value: Any, folder: Path, from_csv: Callable[[str, str], Rows], what: str, example: str) -> Rows:
    """The rows of a value that is the path of a CSV file, the text of one, or a list."""
    text = str(value).strip()
    try:
        if isinstance(value, Path) or text.lower().endswith((".csv", ".tsv", ".txt", ".xls", ".xlsx")):
            if not text.isprintable():
                raise ValueError("must be the path of a CSV file, with / between folders")
            path = folder / text.replace("\\", "/")
            return from_csv(read_csv_text(path, what), str(path))
        if "\n" in text and text[0].isalpha():
            return from_csv(text, "its text")
    except InputError as error:
        raise ValueError(f"cannot be used: {str(error).rstrip('.')}") from None
    return _inline(value, f"{example}, or the path of a .csv file")


def _from_csv(text: str, source: str) -> Rows:
    line, (percent, unit), rows = csv_pairs(text, source, _HEADINGS, "stress or plastic strain", _HEADER, _ADVICE)
    if not rows:
        raise InputError(f"{source}: there are no rows below the header, line {line}. Add them.")
    return {place: (strain + "%" * bool(percent), f"{stress} {unit}") for place, (strain, stress) in rows.items()}


def _curve_rows(value: Any, folder: Path) -> Rows:
    return table_rows(value, folder, _from_csv, "a flow curve", '[[0, "250 MPa"], [0.1, "600 MPa"]]')


def _numbers(rows: Rows, most: int, *columns: tuple[str, Callable[[Any], float]]) -> Pairs:
    if len(rows) > most:
        raise ValueError(f"has {len(rows):,} rows, over the limit of {most:,}. Keep fewer")
    numbers = []
    for place, row in rows.items():
        for (name, parse), value in zip(columns, row, strict=True):
            try:
                numbers.append(parse(value))
            except ValueError as error:
                raise ValueError(f"has a {name} in {place} that {error}") from None
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def _stress(low: float, high: float) -> Callable[[Any], float]:
    return lambda value: _within(units.parse_quantity(value, units.STRESS), low, high, " MPa")


def _strain(value: Any) -> float:
    text = str(value).strip()
    return _within(_plain_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1), 0, 100)


def _backstresses(value: Any, _: ValidationInfo) -> Pairs:
    rows = _inline(value, '[["60 GPa", 500], ["5 GPa", 20]]')
    rate = "rate", lambda rate: _within(_plain_number(rate), 0, 1e6)
    return _numbers(rows, MAX_BACKSTRESSES, ("modulus", _stress(1e-3, 1e8)), rate)


def _flow_curve(value: Any, info: ValidationInfo) -> Pairs:
    rows = _curve_rows(value, Path((info.context or {}).get("folder", "")))
    curve = _numbers(rows, MAX_ROWS, ("plastic strain", _strain), ("stress", _stress(1, 1e5)))
    if curve[0][0] != 0:
        raise ValueError("must start with the yield stress, at a plastic strain of 0. Take off the elastic strain")
    for place, before, after in zip(list(rows)[1:], curve, curve[1:], strict=False):
        if after[0] < before[0] + 1e-12:
            raise ValueError(f"has a plastic strain in {place} that does not rise. Sort the rows, and drop repeats")
        if after[1] < before[1]:
            raise ValueError(f"has a stress that falls in {place}. Give true stress, smoothed so that it never falls")
    return curve


def _key(parse: Callable[[Any, ValidationInfo], Pairs], write: Callable[[Pairs], str]) -> GetPydanticSchema:
    writer = core_schema.plain_serializer_function_ser_schema(write)
    return GetPydanticSchema(lambda *_: core_schema.with_info_plain_validator_function(parse, serialization=writer))


BACKSTRESSES = _key(_backstresses, lambda rows: "; ".join(f"{modulus!r} MPa, {rate!r}" for modulus, rate in rows))
# Written back with the values themselves, so that a stored case needs no file.
FLOW_CURVE = _key(_flow_curve, lambda rows: "\n".join([_HEADER, *(f"{a!r},{b!r}" for a, b in rows)]))
