"""Tells the tables of a sweep apart from their rows, since commas and semicolons could part either."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from hpcfat.case.fields import plain_word
from hpcfat.case.pairs import _inline

# Two rows of each, for messages.
_EXAMPLES = {
    "backstresses": ("60 GPa, 500", "5 GPa, 20"),
    "flow_curve": ("0, 250 MPa", "0.1, 600 MPa"),
    "strength_by_coverage": ("0.5, 0.6", "1, 0.2"),
    "strength_by_concentration": ("0.1 wppm, 0.8", "5 wppm, 0.3"),
}
_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_TOKEN = re.compile(rf"(?<![^\s,;\[(])(?:{_QUOTED.pattern})|.", re.DOTALL)
_FILE = re.compile(r".*\.(?:csv|tsv|txt|xlsx?)", re.IGNORECASE)


def is_table(key: str) -> bool:
    return key.rpartition(".")[2] in _EXAMPLES


def _split(text: str, separators: str) -> list[str]:
    """At the separators that stand outside brackets and quotes."""
    parts: list[list[str]] = [[]]
    depth = 0
    for token in _TOKEN.findall(text.strip(separators + " \n")):
        depth += (token in ("[", "(")) - (token in ("]", ")"))
        if depth <= 0 and token in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return ["".join(part).strip() for part in parts]


def _unquoted(text: str) -> str:
    return text[1:-1].strip() if _QUOTED.fullmatch(text) else text


def _is_bracketed(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "()")


def _rows(value: Any) -> list[tuple[Any, Any]]:
    try:
        return list(_inline(value, "").values())
    except ValueError:
        return []


def _is_whole(text: str) -> bool:
    """Whether it is surely a value, and no row or cell of one."""
    if plain_word(_unquoted(text)) == "none" or _FILE.fullmatch(_unquoted(text)):
        return True
    nested = _is_bracketed(text) and _is_bracketed(text[1:-1].strip())
    return nested or len(_rows(text)) > (0 if _QUOTED.fullmatch(text) else 1)


def _could_follow(name: str, first: Any, second: Any) -> bool:
    """Whether both are lone rows, in an order that one table allows."""
    rows = _rows(first), _rows(second)
    if not len(rows[0]) == len(rows[1]) == 1:
        return False
    (before, _, unit), (after, _, other) = (str(row[0]).replace(",", ".").partition(" ") for (row,) in rows)
    try:
        return name == "backstresses" or unit != other or float(before) < float(after)
    except ValueError:
        return before != after


def _listed(text: str) -> list[str]:
    """The values in text that has no semicolon outside its brackets."""
    parts = _split(text, ",")
    if len(parts) == 1 and _is_bracketed(text):
        parts = _split(text[1:-1], ",;")
    is_list = any(map(_is_whole, parts)) and all(_is_whole(part) or _is_bracketed(part) for part in parts)
    return parts if is_list else [text]


def split_tables(key: str, text: str) -> list[str]:
    """Each table, file name or "none" in `text`. Raises `ValueError` if its rows could be tables too."""
    name = key.rpartition(".")[2]
    pieces = _split(_unquoted(text.strip()), ";")
    values = [value for piece in pieces for value in _listed(piece)]
    if len(values) == 1 and all(map(_is_bracketed, parts := _split(values[0], ","))):
        doubtful = parts
    else:
        doubtful = ["" if piece.startswith(("[", '"', "'")) else piece for piece in pieces]
    if any(_could_follow(name, *pair) for pair in pairwise(doubtful)):
        first, second = _EXAMPLES[name]
        raise ValueError(
            "these could be the rows of one table, or tables of one row each. Put each table in brackets, with "
            f"semicolons between them, as in [{first}; {second}]; [{first}]"
            + ", or name CSV files"
            * (name != "backstresses")
        )
    if not all(values):
        raise ValueError("a value is empty. Put one semicolon between tables")
    return [_unquoted(value) for value in values]


def check_listed_tables(key: str, items: Sequence[Any]) -> None:
    """Refuse a list that, outside a sweep, would be one table."""

    def is_flat(item: Any) -> bool:
        return isinstance(item, list | tuple) and not any(isinstance(cell, list | tuple) for cell in item)

    rows = [item if is_flat(item) else "" for item in items]
    if any(_could_follow(key.rpartition(".")[2], *pair) for pair in pairwise(rows)):
        raise ValueError(
            "these could be the rows of one table, or tables of one row each. Give a list of tables, each a list of "
            "rows, as in [[ROW, ROW], [ROW]]"
        )
