"""The one place where text becomes rows and columns."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, check_choice, warn

from .arrow import plain_cells
from .numbers import MISSING, decimal_mark, is_number, plain_spelling

BLANKS = " "  # as a delimiter: any run of spaces and tabs
_DELIMITERS = ("\t", ";", ",", "|", BLANKS)  # the first wins a tie: 1,5;2,5 has decimal commas
_SNIFF_LINES = 200
_WHOLE_SAMPLE = 2**18  # characters
_MAX_TITLE_LINES = 5
_FIELD_LIMIT = 100_000  # the csv module refuses longer cells; they cannot affect the layout
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)  # its default drops a digit
_EXACT_FLOATS = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_ODD_BLANKS = re.compile(r"[\u00a0\u202f\u2009\u3000](?!\d{3}\b)|(?<!\d)[\u00a0\u202f\u2009\u3000]")
_REST_OF_RECORD = re.compile(r'(?:[^"]++|"")*+"(?=[,;\t|\n]|$)(?:[^"\n]++|"[^"]*+")*+')
_SURVEY_COLUMN = re.compile(r"(?i)(response|respondent)[ _]?id|start[ _]?date")


def lines_of(text: str) -> Iterator[str]:
    """Lazily, so that looking at the first few of ten million costs nothing."""
    return (match.group().rstrip("\n") for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def without_comments(text: str, marks: str, *, spaced: bool = False) -> str:
    """Blank the lines that start with one of the marks, so that line numbers stay true.

    With ``spaced``, a space must follow the mark: a row can be named #1, and a column #.
    """
    last = max(text.rfind(mark) for mark in marks)
    if last < 0:
        return text
    end = text.find("\n", last)  # comments are mostly at the top, and the rest need no search
    end = len(text) if end < 0 else end
    return (
        re.sub(rf"(?m)^[ \t]*[{marks}]{'+( |$)' if spaced else ''}.*", "", text[:end]) + text[end:]
    )


def _split(lines: list[str], delimiter: str) -> list[tuple[int, list[str]]]:
    """Records that are not empty, each with the number of lines before it."""
    if delimiter == BLANKS:
        lines = [line.replace("\t", " ").strip() for line in lines]
    blank = " " * (delimiter == BLANKS)
    shortened = (re.sub(rf'[^{blank}\t;,|"]{{{_FIELD_LIMIT // 10},}}', "x", line) for line in lines)
    reader = csv.reader(shortened, delimiter=delimiter, skipinitialspace=True)
    records, start = [], 0
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                records.append((start, [cell.strip() for cell in cells]))
            start = reader.line_num
    except csv.Error:  # an unclosed quote swallowed the rest
        pass
    return records


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        return next((cells for _, cells in _split([line], delimiter)), [""])
    return line.split() if delimiter == BLANKS else list(map(str.strip, line.split(delimiter)))


def _first_lines(text: str, count: int) -> list[str]:
    """And those that finish a quoted cell, which may be a text of many paragraphs."""
    lines = list(islice(lines_of(text), count))
    start = sum(map(len, lines)) + len(lines)
    if text.count('"', 0, start) % 2 and (rest := _REST_OF_RECORD.match(text, start)):
        lines += rest[0].split("\n")
    return lines


def _width(records: list[tuple[int, list[str]]]) -> tuple[int, float]:
    """The commonest number of cells, and the share of the records that have it."""
    counts = Counter(len(cells) for _, cells in records)
    if not counts:
        return 0, 0.0
    width = max(counts, key=lambda size: (counts[size], size))
    return width, counts[width] / len(records)


def _sniff_delimiter(lines: list[str]) -> str:
    scores = {}
    for delimiter in _DELIMITERS:
        records = _split(lines, delimiter)
        width, share = _width(records)
        scores[delimiter] = (share if width > 1 else 0.0) * (0.5 if delimiter == BLANKS else 1.0)
        if delimiter == BLANKS and width > 1 and share >= scores[","]:
            with_commas = [cell for _, cells in records for cell in cells if "," in cell]
            scores[","] *= not all(map(is_number, with_commas))  # as in: a b 1,5
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else BLANKS


def _is_title(cells: list[str], width: int, delimiter: str) -> bool:
    filled = [cell for cell in cells if cell]
    if is_number(filled[0]) or width == 1:
        return False
    if delimiter == BLANKS:
        return len(cells) not in (width, width - 1) or len(cells) == 1
    return len(filled) == 1 and bool(cells[0])


def _without_survey_rows(head: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Survey tools put each question's wording, and then its import id, below the header."""
    for position in (2, 1):
        if len(head) > position + 1 and any(
            cell.startswith('{"ImportId"') for cell in head[position][1]
        ):
            return [head[0], *head[position + 1 :]]
    worded = len(head) > 2 and any(map(_SURVEY_COLUMN.fullmatch, head[0][1]))
    if (
        worded
        and not any(map(is_number, head[1][1]))
        and any(map(_SURVEY_COLUMN.fullmatch, head[1][1]))
    ):
        return [head[0], *head[2:]]
    return head


@dataclass(frozen=True)
class Table:
    """Delimited text. ``head`` is its first records, each with the number of lines before it."""

    text: str
    delimiter: str
    width: int
    head: list[tuple[int, list[str]]]
    decimal: str | None = None
    quoted: bool = True
    skipped: list[str] = field(default_factory=list)  # lines to report, if the table is read

    @classmethod
    def sniff(
        cls,
        text: str,
        *,
        delimiter: str | None = None,
        decimal: str | None = None,
        titled: bool = True,
    ) -> "Table":
        if decimal is not None:
            check_choice("decimal", decimal, (".", ","))
        if declared := re.match(r'"?sep=(.)"?[ \t,;]*\n', text):  # as Excel writes and reads it
            delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
        n_blank = len(text) - len(text.lstrip("\n")) if text.startswith("\n") else 0
        lines = _first_lines(text, n_blank + _SNIFF_LINES)
        delimiter = {"\\t": "\t", "tab": "\t"}.get(delimiter or "", delimiter) or _sniff_delimiter(
            lines
        )
        # Text that was copied from a web page has odd blanks.
        if delimiter == BLANKS and not text.isascii() and _ODD_BLANKS.search(text):
            spaced = [_ODD_BLANKS.sub(" ", line) for line in lines]
            if _width(_split(spaced, BLANKS))[1] >= _width(_split(lines, BLANKS))[1]:
                text, lines = _ODD_BLANKS.sub(" ", text), spaced
        if len(delimiter) != 1:
            raise InputError(f"delimiter must be one character, not {delimiter!r}.")
        head = _split(lines, delimiter)
        if not head:
            raise InputError("It has no rows of data.")
        width, skipped = _width(head)[0], []
        for _ in range(min(_MAX_TITLE_LINES, len(head) - 1) * titled):
            if not _is_title(head[0][1], width, delimiter):
                break
            number = head[0][0]
            skipped.append(f"Line {number + 1} was skipped as a title: {lines[number][:60]!r}.")
            head = head[1:]
        return cls(text, delimiter, width, _without_survey_rows(head), decimal, skipped=skipped)

    @property
    def first_row(self) -> list[str]:
        cells = self.head[0][1]
        return cells + [""] * (self.width - len(cells))

    @property
    def regularity(self) -> float:
        """The share of the first rows that have the usual number of cells."""
        return _width(self.head)[1]

    def column(self, position: int) -> list[str]:
        """The first few cells of a column."""
        return [cells[position] if position < len(cells) else "" for _, cells in self.head]

    def sample(self, size: int) -> list[list[str]]:
        """About so many rows: all of a short table, or else runs from all through it."""
        if len(self.text) < _WHOLE_SAMPLE:
            rows = [cells for _, cells in self._records()]
            return rows if len(rows) <= 5 * size else rows[: 5 * size - 1] + rows[-1:]
        rows = [cells for _, cells in self.head]
        reach = (
            size
            // 10
            * len(self.text[:_WHOLE_SAMPLE])
            // (self.text.count("\n", 0, _WHOLE_SAMPLE) + 1)
        )
        for stop in np.linspace(0, len(self.text), 11, dtype=int)[1:]:
            lines = self.text[max(stop - reach, stop - len(self.text) // 20) : stop].split("\n")[1:]
            records = _split(lines if stop == len(self.text) else lines[:-1], self.delimiter)
            rows += [cells for _, cells in records if len(cells) == self.width]
        return rows

    def pop_header(self) -> tuple[list[str], "Table"]:
        """The first row as names, and the table below it. R writes no name over the row names."""
        names = self.head[0][1]
        if len(self.head) < 2:
            raise InputError("It has a header but no rows of data.")
        width = _width(self.head[1:])[0]
        if len(names) == width - 1 and any(self.column(width - 1)[1:]):
            names = ["", *names]
        width = max(width, len(names))
        below = replace(self._without_repeated_header(), width=width)
        return names + [""] * (width - len(names)), replace(below, head=below.head[1:])

    def _without_repeated_header(self) -> "Table":
        """Files that were joined end to end each bring theirs. Its lines are blanked."""
        number, names = self.head[0]
        lines = list(islice(lines_of(self.text), number + 1))
        start, header = sum(map(len, lines)) + number, f"\n{lines[-1]}\n"
        if len(names) < 2 or any(map(is_number, names)) or self.text.find(header, start) < 0:
            return self
        again = self.text.count("\n", 0, self.text.find(header, start)) + 2
        return replace(
            self,
            text=self.text[:start] + self.text[start:].replace(header, "\n\n"),
            head=[self.head[0], *(record for record in self.head if record[1] != names)],
            skipped=[
                *self.skipped,
                f"Line {again} was skipped, as it repeats the header.",
            ],
        )

    def cells(self, as_text: bool | list[int] = False, *, blank_rows: bool = False) -> pd.DataFrame:
        """The rows that are not empty. A column is numeric if it can be, unless ``as_text``."""
        while self.skipped:
            warn(self.skipped.pop(0))
        options: dict[str, object] = {"sep": r"\s+" if self.delimiter == BLANKS else self.delimiter}
        options["dtype"] = object if as_text is True else dict.fromkeys(as_text or (), object)
        options["quoting"] = csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE
        start = 0
        for _ in range(self.head[0][0]):
            start = self.text.index("\n", start) + 1
        body = self.text[start:].encode()
        body = body.rstrip(b"\n") if blank_rows else body
        if as_text is not True and self.delimiter != BLANKS:
            heads = [self.column(position) for position in range(self.width)]
            if (plain := plain_cells(body, self.delimiter, heads, as_text or [])) is not None:
                return plain
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                frame = pd.read_csv(
                    io.BytesIO(body),
                    names=range(self.width),
                    index_col=False,
                    na_filter=False,
                    skip_blank_lines=not blank_rows,
                    skipinitialspace=True,
                    **_EXACT_FLOATS,
                    **options,
                )
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            raise self._ragged(error) from error
        if self.width > 1 and all(dtype.kind not in "iuf" for dtype in frame.dtypes):
            blank = frame[frame[0].isin(["", " "])].astype(str)
            frame = frame.drop(blank.index[(blank.map(str.strip) == "").all(axis=1)])
        return frame.reset_index(drop=True)

    def _records(self) -> list[tuple[int, list[str]]]:
        records = _split(list(lines_of(self.text)), self.delimiter)
        return [record for record in records if record[0] >= self.head[0][0]]

    def _ragged(self, error: Exception) -> InputError:
        for line, cells in self._records():
            if len(cells) > self.width:
                return InputError(
                    f"Line {line + 1} has {len(cells)} cells where {self.width} were expected. "
                    "Quote cells that hold the delimiter, or set delimiter."
                )
        return InputError(f"Its rows cannot be split into cells ({error}). Check its quotes.")

    def cell_error(self, row: int, column: int, problem: str, name: str = "") -> InputError:
        records = self._records()
        line = f" (line {records[row][0] + 1})" if row < len(records) else ""
        named = f" ({name!r})" if name else ""
        return InputError(f"The cell at row {row + 1}{line}, column {column + 1}{named} {problem}")

    def numbers(
        self,
        frame: pd.DataFrame,
        names: list[str] | None = None,
        *,
        missing: bool = False,
        hint: str = "",
    ) -> Floats:
        """Columns of `cells` as floats. With ``missing``, an empty or NaN cell is allowed."""
        textual = {
            c: frame[c].astype(str).astype(object).str.strip()
            for c in frame
            if frame[c].dtype.kind not in "iuf"
        }
        commas = self.decimal == "," or (
            not self.decimal and any(cells.str.contains(",").any() for cells in textual.values())
        )
        parsed = [c for c in frame if frame[c].dtype.kind == "f"]
        if commas and parsed:  # their points may group thousands
            again = self.cells(parsed)
            textual |= {c: again[c].astype(object).str.strip() for c in parsed}
        mark = self.decimal or (
            decimal_mark(list(textual.values()), semicolons=self.delimiter == ";")
            if commas
            else "."
        )
        values, limited = np.empty(frame.shape, order="F"), []
        for position, column in enumerate(frame):
            cells = textual.get(column)
            if cells is None:
                values[:, position] = frame[column]
                bad = np.isinf(values[:, position]) | (
                    np.isnan(values[:, position]) & (not missing)
                )
            else:
                below = cells.str.startswith("<").to_numpy(bool)
                plain = plain_spelling(cells, mark)
                valid = np.isfinite(pd.to_numeric(plain, errors="coerce").to_numpy(np.float64))
                values[:, position] = plain.where(valid, "nan").to_numpy(object).astype(np.float64)
                if (below & valid).any():
                    values[below, position] /= 2
                    limited.append(names[column] if names else str(column))
                bad = ~valid & ~(missing & cells.str.lower().isin(MISSING).to_numpy())
            if bad.any():
                row = int(bad.argmax())
                cell = str(frame[column].iloc[row]).strip()
                problem = f"is {cell!r}, not a finite number." if cell else "is empty."
                raise self.cell_error(
                    row, column, f"{problem} {hint}".strip(), names[column] if names else ""
                )
        if limited:
            warn(f"Cells below a detection limit, in {limited[:9]}, were read as half the limit.")
        return np.ascontiguousarray(values)
