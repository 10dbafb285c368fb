"""Read the numbers of a profile file: .npy, or text as a spreadsheet or a person saves it."""

import csv
import io
import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from advect.equations.profile import Array
from advect.errors import SpecError
from advect.registry import normalise
from advect.spec import limits
from advect.spec.formula import shown
from advect.spec.reader import decode, read_bytes

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE | re.ASCII)
SHEET_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"  # such as #DIV/0!, which is a gap and not a comment
GAP = re.compile(rf"[-+]?(nan|inf|infinity|n/?a|null|none)|{SHEET_ERROR}", re.IGNORECASE)


class Table(NamedTuple):
    numbers: Array  # [row, column]
    header: list[str]  # one name a column, or empty
    contents: bytes = b""  # of the file, for the copy in the run directory


def read_table(path: Path) -> Table:
    data = read_bytes(path, limits.PROFILE_BYTES)
    table = Table(read_npy(data, path), []) if data.startswith(b"\x93NUMPY") else read_text(decode(data), path)
    if not np.isfinite(table.numbers).all():
        row = np.argwhere(~np.isfinite(table.numbers))[0, 0]
        raise SpecError(f"{path}: row {row + 1} holds a value that is not finite")
    return table._replace(contents=data)


def read_npy(data: bytes, path: Path) -> Array:
    try:
        numbers = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header can raise almost anything
        raise SpecError(f"{path} is not a readable .npy file: {error}") from None
    if numbers.dtype.kind not in "biuf" or numbers.ndim not in (1, 2) or not numbers.size:
        raise SpecError(f"{path} must hold real numbers in one or two dimensions, not {numbers.dtype} {numbers.shape}")
    return numbers.astype(float).reshape(len(numbers), -1)


def read_text(text: str, path: Path) -> Table:
    lines = {}
    for line_number, line in enumerate(unicodedata.normalize("NFKC", text).replace("−", "-").split("\n"), 1):
        line = re.split(rf"(?!{SHEET_ERROR})#|^\s*(?:%|//)", line)[0]
        if re.search(r"""[^\s,;|"']""", line):
            lines[line_number] = line
    first = next((n for n, line in lines.items() if not is_heading(line)), None)
    if first is None:
        raise SpecError(f"{path} holds no numbers")
    heading = [line for n, line in lines.items() if n < first][-1:]
    lines = {n: line for n, line in lines.items() if n >= first}
    separator = find_separator(list(lines.values()))
    rows = {n: cells(line, separator) for n, line in lines.items()}
    names = [normalise(re.sub(r"[(\[].*", "", name)) for name in cells(heading[0], separator)] if heading else []
    # A column without a digit or a gap in it is empty, or holds remarks.
    used = sorted(
        {i for row in rows.values() for i, cell in enumerate(row) if re.search(r"\d", cell) or GAP.fullmatch(cell)}
    )
    header = [names[i] for i in used] if used and len(names) > used[-1] else []
    if not used or header in (["x"], ["z"]):
        raise SpecError(f"{path} has no column of values")
    points = any("." in row[i] for row in rows.values() for i in used if i < len(row))
    numbers = [[value(row[i] if i < len(row) else "", points, f"{path}:{n}") for i in used] for n, row in rows.items()]
    return Table(np.array(numbers), header)


def is_heading(line: str) -> bool:
    """A title or the names of the columns. A first row with a slip in it must not pass for one, and be dropped."""
    first, *rest = (cell.strip("\"' ") for cell in re.split(r"[,;\t|]", line.strip(" \t,;|")))
    if GAP.fullmatch(first.partition(" ")[0]) or re.match(r"\W*\d*[.,]\d", first):
        return False
    if not re.search(r"\d", first):
        return True
    slip = re.search(r"\d[.,]\d", first) and rest and all(map(NUMBER.fullmatch, rest))
    return bool(re.search(r"^[^\W\d]|[^\W\d_]{2}", first)) and not slip


def find_separator(lines: list[str]) -> str:
    """A space stands for any run of blanks."""
    for separator in ";\t|":
        if any(separator in line.strip() for line in lines):
            return separator
    bare = [line.split() for line in lines]
    if not any("." in line for line in lines) and all(NUMBER.fullmatch(word) for words in bare for word in words):
        # 0,5 is one number with a decimal comma, unless what comes before the commas climbs as x would.
        heads = [words[0].partition(",") for words in bare]
        climbing = all(comma and head.strip("+-") for head, comma, _ in heads) and all(
            float(a[0]) < float(b[0]) for a, b in pairwise(heads)
        )
        return "," if climbing and len(bare[0]) == 1 else " "
    return "," if any("," in line for line in lines) else " "


def cells(line: str, separator: str) -> list[str]:
    try:
        parts = (
            line.split() if separator == " " else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        )
    except csv.Error:
        parts = [line]
    return [part.strip().strip("\"'").strip() for part in parts]


def value(cell: str, points_in_use: bool, where: str) -> float:
    if not cell:
        raise SpecError(f"{where}: there is a gap in this row")
    if not NUMBER.fullmatch(cell):
        raise SpecError(f"{where}: {shown(cell)} is not a finite number")
    if "," in cell and points_in_use:
        raise SpecError(f"{where}: {shown(cell)} has a comma, but the file also uses points; keep to one decimal mark")
    return float(cell.lower().replace(",", ".").replace("d", "e"))
