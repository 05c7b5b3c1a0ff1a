"""Tables as people save them: any usual encoding, separator and decimal mark, under any title."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from statistics import median

from harken.errors import HarkenError, cannot_read
from harken.sources.channels.units import parse_unit
from harken.sources.numbers import decimal_mark, parse_number, readings
from harken.textfile import plain_width, read_decoded, refuse_garbled

Row = tuple[int, list[str]]  # a line number, and the cells on that line

_SAMPLE_ROWS = 200
_MOST_COLUMNS = 2048
_SEPARATORS = ("\t", ";", "|", ",", " ")  # the likelier to occur inside a cell, the later
_FRACTION = re.compile(r"[.,]\d|\d[.,]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")


@dataclass(frozen=True)
class Table:
    """Cells are trimmed text. Empty rows are left out."""

    path: Path
    header: list[str]  # empty if the table starts with numbers
    rows: list[list[str]]
    lines: list[int]  # each row's line in the file, from 1
    titles: list[str]  # the lines above the header
    units: list[str]  # a row of units below the header, if there is one
    decimal: str | None
    complete: bool  # the file ends with a line break, so its last cell is whole
    code_page_guessed: bool

    def records(self) -> list[dict[str, str]]:
        """Each row by column name: lower case, with `_` for spaces."""
        keys = [_key(name) for name in self.header]
        return [
            {key: cell for key, cell in zip(keys, row, strict=False) if key} for row in self.rows
        ]

    def number(self, text: str, where: str = "") -> float:
        """A cell's value, NaN if it is empty. `where` names its place in a refusal."""
        try:
            return parse_number(text, self.decimal)
        except ValueError as error:
            place = f"{self.path}, {where}" if where else str(self.path)
            raise HarkenError(
                f"In {place}, {text[:40]!r} {error}. Write it like 1234.5."
            ) from error


def read_table(path: Path, expect: Sequence[str] = ()) -> Table:
    """A whole table, each row as long as the header. `expect` lists column names to look for."""
    table, found = scan_table(path, expect)
    keys = [_key(name) for name in table.header if name]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise HarkenError(f"{path} has two columns named {twice[0]}. Rename or remove one.")
    rows, lines = [], []
    for line, cells in found:
        width = len(table.header) or len(cells)
        check_width(table, line, cells, width)
        if table.code_page_guessed:
            refuse_garbled(f"Line {line} of {path}", cells)
        rows.append([*cells, *[""] * width][:width])
        lines.append(line)
    return replace(table, rows=rows, lines=lines)


def scan_table(path: Path, expect: Sequence[str] = ()) -> tuple[Table, Iterator[Row]]:
    """A table that holds its first rows only, and all its rows one at a time."""
    text, guessed = _text(path)
    lines = text.split("\n")
    wanted = {_key(name) for name in expect}
    if stated := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = stated[1], ""
    else:
        separator = _separator(path, lines, wanted)
    if separator == ", ":
        separator, lines = ";", [line.replace(", ", ";") for line in lines]
    found = _rows(path, lines, separator)
    sample = list(islice(found, _SAMPLE_ROWS))
    if not sample:
        raise HarkenError(f"{path} is empty. Check that it is the right file.")
    if (widest := max(len(cells) for _, cells in sample)) > _MOST_COLUMNS:
        raise HarkenError(
            f"{path} has {widest} columns, and Harken reads up to {_MOST_COLUMNS}. "
            "Save it with one sample or trial a row."
        )
    header_at, first = _find_header([cells for _, cells in sample], wanted)
    header = [] if header_at is None else sample[header_at][1]
    units = sample[first - 1][1] if header_at is not None and first - header_at > 1 else []
    top_line = sample[first if header_at is None else header_at][0]
    if guessed:
        refuse_garbled(f"Line {top_line} of {path}", header)
    rows = (row for row in chain(sample[first:], found) if row[1] != header)
    first_rows = [row for row in sample[first:] if row[1] != header]
    width = max((i + 1 for i, name in enumerate(header) if name), default=0)
    table = Table(
        path=path,
        header=[plain_width(name) for name in header[:width]],
        rows=[cells for _, cells in first_rows],
        lines=[line for line, _ in first_rows],
        titles=[line for line in lines[: top_line - 1] if line.strip()],
        units=units,
        decimal=_decimal(path, first_rows, lines[sample[-1][0] :], separator),
        complete=text.endswith("\n"),
        code_page_guessed=guessed,
    )
    return table, rows


def check_width(table: Table, line: int, cells: list[str], width: int) -> None:
    """Refuse a row that has more cells than the table has columns."""
    if any(cells[width:]):
        raise HarkenError(
            f"Line {line} of {table.path} has {len(cells)} cells, but the table has {width} "
            "columns. Mend that line; a cell that holds the separator needs quotes."
        )


def _decimal(path: Path, first_rows: list[Row], later_lines: list[str], mark: str) -> str | None:
    """The decimal mark of a table whose cells `mark` separates."""
    cells = [cell for _, row in first_rows for cell in row]
    if mark != "," and not any(_FRACTION.search(cell) and readings(cell) for cell in cells):
        # Whole numbers show nothing, and a recording may begin with seconds of zeros.
        telling = list(islice(filter(_FRACTION.search, later_lines), _SAMPLE_ROWS))
        cells = [cell for _, row in _rows(path, telling, mark, strict=False) for cell in row]
    return decimal_mark(cells, mark)


def _text(path: Path) -> tuple[str, bool]:
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise cannot_read(path, error) from error
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise HarkenError(f"{path} is a workbook or an archive. Save the table as CSV.")
    text, guessed = read_decoded(path)
    if len(_CONTROL.findall(text[:4096])) > 8:
        raise HarkenError(f"{path} is not a text table. Check that it is the right file.")
    return (text if text.isascii() else _INVISIBLE.sub("", text)), guessed


def _rows(path: Path, lines: list[str], separator: str, strict: bool = True) -> Iterator[Row]:
    ended = (f"{line.strip() if separator == ' ' else line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            spanned = lines[line - 1 : reader.line_num]
            if strict and len(spanned) > 1 and "".join(spanned).count('"') % 2:
                raise csv.Error
            cells = [cell.strip() for cell in row]
            if any(cells) and not (cells[0].startswith(("#", "%", "```")) and _is_comment(cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise HarkenError(f"Line {line} of {path} has a quote that never ends. Mend it.") from error


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("%") or not any(cells[1:])


def _separator(path: Path, lines: list[str], wanted: set[str]) -> str:
    top = [line[:2000] for line in islice(filter(str.strip, lines), 60)]
    samples = {
        mark: [cells for _, cells in _rows(path, top, mark, strict=False)] for mark in _SEPARATORS
    }
    hits = {
        mark: max((_hits(cells, wanted) for cells in rows), default=0)
        for mark, rows in samples.items()
    }
    if max(hits.values()):
        return max(hits, key=lambda mark: hits[mark])
    for mark, rows in samples.items():
        if 2 * sum(len(cells) > 1 for cells in rows) > len(rows):
            # OpenBCI's window, in a language with decimal commas, writes `1, 2,50, 3,75`.
            spaced = re.match(r"(-?\d+(,\d+)?, )+-?\d+,\d+, ", top[-2 if len(top) > 1 else 0])
            return ", " if mark == "," and spaced else mark
    return ","


def _find_header(rows: list[list[str]], wanted: set[str]) -> tuple[int | None, int]:
    """Where the header is, if anywhere, and where the rows under it begin."""
    hits = [_hits(cells, wanted) for cells in rows]
    if max(hits):
        return hits.index(max(hits)), hits.index(max(hits)) + 1
    filled = [sum(map(bool, cells)) for cells in rows]
    numeric = [sum(bool(readings(cell)) for cell in cells) for cells in rows[:60]]
    usual_filled, usual_numeric = median(filled[len(rows) // 2 :]), median(numeric[-9:])
    if not usual_numeric:
        at = next(i for i, count in enumerate(filled) if count >= usual_filled)
        return at, at + 1
    first = next(i for i, count in enumerate(numeric) if count > 0.6 * usual_numeric)
    numbering = [cell for cell in rows[first] if cell]
    if len(numbering) > 2 and numbering == [str(i) for i in range(len(numbering))]:
        return first, first + 1  # the column numbers that pandas writes
    above = [i for i in range(first) if filled[i] > 0.6 * usual_filled]
    if not above:
        return None, first
    at = above[-1]
    return at - (at - 1 in above and _are_units(rows[at])), at + 1


def _are_units(cells: list[str]) -> bool:
    """Units repeat, or stand in brackets; the names of columns do not."""
    cells = [cell for cell in cells if cell]
    unit_like = sum(bool(parse_unit(cell)) or cell[0] in "([" for cell in cells)
    return 2 * unit_like >= len(cells) or 2 * len(set(cells)) <= len(cells)


def _hits(cells: list[str], wanted: set[str]) -> int:
    return len(wanted & {_key(cell) for cell in cells}) if wanted else 0


def _key(name: str) -> str:
    return "_".join(plain_width(name).lower().split())
