"""CSV as spreadsheets save it, read so that it can be written back with nothing else changed."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from certigc_lab.errors import InputError

MAX_BYTES = 16 * 2**20

_FORMULA = ("=", "+", "-", "@")
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman"}
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARK = "\ufeff"


@dataclass(frozen=True)
class Line:
    """A row of a sheet. `number` counts from the file's first row, which is 1."""

    number: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows under a header. `records` is the text of every row of the file, as it stands."""

    path: Path
    header: list[str]
    rows: list[Line]
    records: list[str]
    delimiter: str
    encoding: str
    mark: str

    @property
    def doubt(self) -> str:
        """To end any message on a name that matches nobody, since a code page is only a guess."""
        if self.encoding not in _CODE_PAGES:
            return ""
        return (
            f" {self.path} was read as {_CODE_PAGES[self.encoding]}. If that garbles its names, "
            "save it as CSV UTF-8."
        )

    def place(self, line: Line) -> str:
        """Where a line is, for a message."""
        return f"{self.path}, row {line.number}"

    def with_rows(self, rows: Iterable[Sequence[object]]) -> bytes:
        """The file with rows appended, or the same in UTF-8 if its code page would garble them."""
        text = "".join(self.records)
        ending = found[0] if (found := re.search(r"\r\n?|\n", text)) else "\r\n"
        added = io.StringIO()
        writer = csv.writer(added, delimiter=self.delimiter, lineterminator=ending)
        writer.writerows(map(inert, row) for row in rows)
        text += ending * (not text.endswith(("\r", "\n"))) + added.getvalue()
        data = (self.mark + text).encode(self.encoding, "replace")
        return data if _decode(self.path, data)[0] == self.mark + text else text.encode("utf-8-sig")

    def with_cells(self, changes: Mapping[int, Mapping[int, str]]) -> bytes:
        """The file with new cells, by row number and column. No other byte changes."""
        records, comma = list(self.records), re.escape(self.delimiter)
        field = re.compile(rf'{comma}( *(?:"[^"]*")+|[^{comma}]*)')
        for row, cells in changes.items():
            body = records[row - 1].rstrip("\r\n")
            fields = field.findall(self.delimiter + body)
            fields += [""] * (max(cells) + 1 - len(fields))
            for column, text in cells.items():
                quoted = self.delimiter in text or fields[column].startswith('"')
                fields[column] = f'"{text}"' if quoted else text
            records[row - 1] = self.delimiter.join(fields) + records[row - 1][len(body) :]
        return (self.mark + "".join(records)).encode(self.encoding)


def read_sheet(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> Sheet:
    """Read from the first row whose casefolded cells pass `is_header`, which `wanted` describes."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook or a zip. Open it, and save it as CSV.")
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than a sheet may be: {MAX_BYTES // 2**20} MiB.")
    text, encoding = _decode(path, data)
    mark = _MARK * text.startswith(_MARK)
    text = text[len(mark) :]
    declared = re.match(r'"?sep=([^"\r\n])', text, re.IGNORECASE)
    readings, problems = [], []
    for delimiter in declared[1] if declared else ",;\t":
        table, records, problem = _parse(text, delimiter)
        problems.append((len(table), problem))
        for top in range(bool(declared), len(table)):
            if any(table[top]) and is_header([cell.casefold() for cell in table[top]]):
                # Only the rows can tell the delimiter of a sheet with one column.
                wide = [n for n in range(top, len(table)) if any(table[n][len(table[top]) :])]
                if wide and not problem:
                    problem = (
                        f"{path}, row {wide[0] + 1} has more cells than the header. "
                        f"Put quotes around a cell that holds {delimiter!r}."
                    )
                elif problem:
                    problem = f"{path}, {problem}"
                rank = sum(map(bool, table[top])), len(table[top]), not problem
                readings.append((rank, problem, top, table, records, delimiter))
                break
    if not readings:
        problem = max(problems)[1]
        raise InputError(f"{path}, {problem}" if problem else f"{path} has no row with {wanted}.")
    _, problem, top, table, records, delimiter = max(readings, key=lambda reading: reading[0])
    if problem:
        raise InputError(problem)
    width = max(i for i, cell in enumerate(table[top], 1) if cell)
    lines = [Line(n, (cells + [""] * width)[:width]) for n, cells in enumerate(table, 1)]
    rows = [line for line in lines[top + 1 :] if any(line.cells)]
    return Sheet(path, lines[top].cells, rows, records, delimiter, encoding, mark)


def number(text: str) -> float | None:
    """A plain number, with a decimal point or comma. None for anything else."""
    text = text.strip().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(text) if re.fullmatch(r"[-+]?(\d{1,15}(\.\d*)?|\.\d+)", text) else None


def inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula, unless a quote comes first."""
    if not isinstance(value, str):
        return value
    text = "".join(c if c.isprintable() else " " for c in value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA) else text


def _parse(text: str, delimiter: str) -> tuple[list[list[str]], list[str], str]:
    """The cells and the text of each row, up to any that is not CSV, and what is wrong with it."""
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    table: list[list[str]] = []
    records, start = [], 0
    try:
        for cells in reader:
            table.append([_text(cell.strip()) for cell in cells])
            records.append("".join(lines[start : reader.line_num]))
            start = reader.line_num
    except csv.Error as error:
        return table, records, f"row {len(table) + 1} is not CSV ({error}). Look at its quotes."
    return table, records, ""


def _text(cell: str) -> str:
    protected = cell.startswith("'") and cell[1:].lstrip().startswith(_FORMULA)
    return cell[1:].lstrip() if protected else cell


def _decode(path: Path, data: bytes) -> tuple[str, str]:
    """The text, with its byte-order mark, and an encoding that gives `data` back."""
    marked = [name for name in _MARKED if data.startswith(_MARK.encode(name))]
    if data.count(0) > len(data) // 20:  # UTF-16 with no mark
        marked.append("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    certain = marked or data.startswith(codecs.BOM_UTF8)
    encoding = marked[0] if marked else "utf-8"
    try:
        return data.decode(encoding), encoding
    except UnicodeDecodeError:
        if certain:
            raise InputError(f"{path} is damaged, or is not text. Save it as CSV UTF-8.") from None
    readings = [(data.decode(name, "replace"), name) for name in _CODE_PAGES]
    return min(readings, key=lambda reading: _oddity(reading[0]))


def _oddity(text: str) -> tuple[bool, int]:
    """The wrong code page loses bytes, or gives symbols and capitals in the middle of words."""
    odd = sum(
        not c.isalpha() or (c.isupper() and before.islower()) or c in "ŠšŽžŸœŒƒˆ"
        for before, c in re.findall(r"(?s)(?=(.)([^\0-\x7f]))", f" {text}")
        if c not in "\u2019\u201c\u201d\u2013\xa0"
    )
    return "\ufffd" in text, odd
