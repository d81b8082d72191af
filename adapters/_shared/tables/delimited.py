"""The one place where text becomes rows and columns."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import check_choice

from .arrow import plain_cells
from .grid import SAMPLED_RUNS, Grid, Row, Sample, sample_size
from .layout import Skipped, TableOptions
from .numbers import is_number

BLANKS = " "  # As a delimiter, this is any run of spaces and tabs.
_DELIMITERS = ("\t", ";", ",", "|", BLANKS)  # The first wins a tie.
# Blanks occur inside cells too, so lines that they split alike count for this much.
_WEIGHT_OF_BLANKS = 0.5
_SNIFFED_ROWS = 100
_SNIFFED_CHARACTERS = 2**16
_SAMPLED_CHARACTERS = 2**20
_LEAST_ROWS = 4  # So many rows are looked at, however long they are.
REGULAR = 0.9  # In a table, at least this share of the rows has the usual number of cells.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)  # Its default drops a digit.
_EXACT_FLOATS = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_ODD_BLANKS = re.compile(r"[\u00a0\u202f\u2009\u3000](?!\d{3}\b)|(?<!\d)[\u00a0\u202f\u2009\u3000]")
# In tab-separated text a quote is mostly just punctuation, as in: "Yes," she said
_LOOSE_QUOTE = re.compile(r'(?m)(^|\t)"(?:[^"]|"")*+("[^\t\n]|\Z)')
_DIGITS = re.compile(r"\d+")


def without_comments(text: str, marks: str, *, spaced: bool = False) -> str:
    """Blank the lines that start with one of the marks, so that line numbers stay true.

    With ``spaced``, a space must follow the mark: a row can be named #1, and a column #.
    """
    last = max(text.rfind(mark) for mark in marks)
    if last < 0:
        return text
    end = text.find("\n", last)  # Comments are mostly at the top, and the rest need no search.
    end = len(text) if end < 0 else end
    pattern = rf"(?m)^[ \t]*[{marks}]{'+( |$)' if spaced else ''}.*"
    return re.sub(pattern, "", text[:end]) + text[end:]


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Match a cell's quoted part, its other part, and the delimiter after it if there is one."""
    mark = r" \t" if delimiter == BLANKS else re.escape(delimiter)
    lead, end = (r"[ \t]*+", r"[ \t]++(?!\n|\Z)") if delimiter == BLANKS else (" *+", mark)
    return re.compile(rf'{lead}(?:"((?:[^"]++|"")*+)")?([^{mark}\n]*+)({end})?')


def _end_of_line(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def split_line(line: str, delimiter: str) -> list[str]:
    """Split a line that has no quotes, or whose quotes are only punctuation."""
    return line.split() if delimiter == BLANKS else list(map(str.strip, line.split(delimiter)))


def split_rows(
    text: str, delimiter: str, *, start: int = 0, line: int = 0, quoted: bool = True
) -> Iterator[Row]:
    """Give the rows that are not empty, from the character ``start``, which is on that ``line``."""
    pattern = _cell_pattern(delimiter)
    while start < len(text):
        stop = _end_of_line(text, start)
        n_lines = 1
        if quoted and text.find('"', start, stop) >= 0:
            cells = []
            for match in pattern.finditer(text, start):
                cells.append(((match[1] or "").replace('""', '"') + match[2]).strip())
                if match[3] is None:
                    break
            stop = _end_of_line(text, match.end())
            n_lines += text.count("\n", start, stop)
        else:
            cells = split_line(text[start:stop], delimiter)
        if any(cells):
            yield Row(line, cells)
        start = stop + 1
        line += n_lines


def _first_rows(rows: Iterable[Row], most: int, most_characters: int) -> list[Row]:
    taken: list[Row] = []
    for row in islice(rows, most):
        taken.append(row)
        most_characters -= sum(map(len, row.cells)) + len(row.cells)
        if most_characters < 0 and len(taken) >= _LEAST_ROWS:
            break
    return taken


def usual_width(rows: Sequence[Row]) -> tuple[int, float]:
    """Return the usual number of cells, and the share of the rows that have it.

    A row counts for more the more numbers it has, so that the settings around a table do not
    outvote it.
    """
    if len(widths := {len(row.cells) for row in rows}) == 1:
        return widths.pop(), 1.0
    weights = Counter[int]()
    for row in rows:
        weights[len(row.cells)] += 4 + len(_DIGITS.findall(" ".join(row.cells[:50])[:400]))
    if not weights:
        return 0, 0.0
    width = max(weights, key=lambda size: (weights[size], size))
    return width, weights[width] / weights.total()


def _span_lines(rows: Iterable[Row]) -> bool:
    return any("\n" in cell for row in rows for cell in row.cells)


def _sniffed_rows(text: str, delimiter: str) -> list[Row]:
    """Return the first rows, and some from the middle, since many lines of settings may lead."""
    rows = _first_rows(split_rows(text, delimiter), _SNIFFED_ROWS, _SNIFFED_CHARACTERS)
    middle = text.find("\n", len(text) // 2) + 1
    if len(rows) == _SNIFFED_ROWS and '"' not in text[:_SNIFFED_CHARACTERS]:
        later = split_rows(text, delimiter, start=middle or len(text))
        rows += _first_rows(later, _SNIFFED_ROWS, _SNIFFED_CHARACTERS)
    return rows


def _commas_mark_decimals(rows: list[Row], width: int) -> bool:
    """Return whether the commas of these rows all stand inside numbers, as in: a;b;1,5."""
    cells = [cell for row in rows if len(row.cells) == width for cell in row.cells if "," in cell]
    numbers = [cell for cell in cells if is_number(cell) and not cell.endswith(",")]
    return len(numbers) >= REGULAR * len(cells)


def sniff_delimiter(text: str, usual: str | None = None) -> str:
    """Return the delimiter that splits the most lines alike. The ``usual`` one wins a tie."""
    order = list(dict.fromkeys([usual, *_DELIMITERS] if usual else _DELIMITERS))
    some = text[:_SNIFFED_CHARACTERS] + text[len(text) // 2 : len(text) // 2 + _SNIFFED_CHARACTERS]
    order = [delimiter for delimiter in order if delimiter in some or delimiter == BLANKS]
    rows = {delimiter: _sniffed_rows(text, delimiter) for delimiter in order}
    widths = {delimiter: usual_width(rows[delimiter]) for delimiter in order}
    scores = {delimiter: share for delimiter, (width, share) in widths.items() if width > 1}
    if "," in scores and any(
        share >= REGULAR * scores[","] and _commas_mark_decimals(rows[other], widths[other][0])
        for other, share in scores.items()
        if other != ","
    ):
        del scores[","]
    if BLANKS in scores:
        scores[BLANKS] *= _WEIGHT_OF_BLANKS
    return max(scores, key=scores.__getitem__, default=BLANKS)


def _checked_delimiter(delimiter: str | None) -> str | None:
    delimiter = "\t" if delimiter in ("\\t", "tab") else delimiter
    if delimiter and len(delimiter) != 1:
        raise InputError(f"delimiter must be one character, not {delimiter!r}.")
    return delimiter or None


def _with_plain_blanks(text: str) -> str:
    """Replace the odd blanks that text from a web page has, if they separate its cells."""
    if text.isascii() or not _ODD_BLANKS.search(text):
        return text
    spaced = _ODD_BLANKS.sub(" ", text)
    before, after = (usual_width(_sniffed_rows(each, BLANKS))[1] for each in (text, spaced))
    return spaced if after >= before else text


def _is_prose(text: str) -> bool:
    """Return whether the blanks in these lines separate words, and not the cells of a table."""
    rows = _sniffed_rows(text, BLANKS)
    return 2 * sum(is_number(row.cells[-1]) for row in rows) < len(rows) or (
        usual_width(rows)[1] < 1 / 2
    )


class TextGrid(Grid):
    """Delimited text.

    ``prose_delimiter`` says that cells may hold prose. It is the delimiter of lines that only
    their blanks would split.
    """

    def __init__(
        self,
        text: str,
        options: TableOptions | None = None,
        *,
        prose_delimiter: str | None = None,
        is_declared: bool = False,
        n_comments: int = 0,
        quoted: bool = True,
    ):
        options = options or TableOptions()
        if options.decimal is not None:
            check_choice("decimal", options.decimal, (".", ","))
        delimiter = _checked_delimiter(options.delimiter)
        if stated := re.match(r'"?sep=(.)"?[ \t,;]*\n', text):  # Excel writes and reads this.
            delimiter = delimiter or stated[1]
            text = text[stated.end() - 1 :]
        self.is_declared = is_declared or delimiter is not None
        if delimiter is None:
            delimiter = sniff_delimiter(text, _checked_delimiter(options.remembered("delimiter")))
            if prose_delimiter and delimiter == BLANKS and _is_prose(text):
                delimiter = prose_delimiter
        # Spreadsheets write semicolons where the comma is the decimal mark.
        usual_decimal = options.remembered("decimal") or ("," if delimiter == ";" else None)
        super().__init__(options.decimal, usual_decimal)
        self.delimiter: str = delimiter
        self.text = _with_plain_blanks(text) if delimiter == BLANKS else text
        self.n_comments = n_comments
        has_loose_quotes = prose_delimiter and delimiter == "\t" and _LOOSE_QUOTE.search(text)
        self.quoted = quoted and not has_loose_quotes
        if not self.sample.head:
            raise InputError("It has no rows of data.")

    def rows(self) -> Iterator[Row]:
        return split_rows(self.text, self.delimiter, quoted=self.quoted)

    @cached_property
    def sample(self) -> Sample:
        width = max((len(row.cells) for row in islice(self.rows(), _LEAST_ROWS)), default=1)
        size, rows = sample_size(width), self.rows()
        is_short = len(self.text) < _SAMPLED_CHARACTERS // 4
        head = _first_rows(rows, size * 2 if is_short else size // 2, _SAMPLED_CHARACTERS)
        following = next(rows, None)
        if following is None or _span_lines(head):
            return Sample(head, [], is_whole=following is None)
        return Sample(head, self._later_rows(following.line, len(head)), is_whole=False)

    def _later_rows(self, first_line: int, n_rows: int) -> list[Row]:
        run, later = max(n_rows // SAMPLED_RUNS, 1), list[Row]()
        start = line = 0
        for part in range(1, SAMPLED_RUNS + 1):
            stop = len(self.text) * part // (SAMPLED_RUNS + 1)
            stop = _end_of_line(self.text, stop) + 1
            line += self.text.count("\n", start, stop)
            start = stop
            rows = split_rows(self.text, self.delimiter, start=start, line=line, quoted=self.quoted)
            taken = [row for row in islice(rows, run) if row.line >= first_line]
            if taken and not _span_lines(taken):
                later += taken
                first_line = taken[-1].line + 1
        return later

    @cached_property
    def _n_lines(self) -> int:
        return self.text.count("\n") + 1

    def rows_from_end(self) -> Iterator[Row]:
        if self.sample.is_whole:
            yield from reversed(self.sample.head)
            return
        if _span_lines(self.sample.head):
            return
        stop = len(self.text)
        for line in reversed(range(self._n_lines)):
            start = self.text.rfind("\n", 0, stop) + 1
            if self.text.count('"', start, stop) % 2:
                return
            yield from split_rows(self.text[start:stop], self.delimiter, line=line)
            stop = start - 1

    def _lines_equal_to(self, spelt: str) -> Iterator[int]:
        """Give the number of each line after the first that is spelt so."""
        start = line = 0
        for match in re.finditer(rf"\n{re.escape(spelt)}(?=\n|\Z)", self.text):
            line += self.text.count("\n", start, match.start() + 1)
            start = match.start() + 1
            yield line

    def _start_of(self, line: int) -> int:
        start = 0
        for _ in range(line):
            start = _end_of_line(self.text, start) + 1
        return start

    def copies_of(self, row: Row) -> list[int]:
        start = self._start_of(row.line)
        spelt = self.text[start : _end_of_line(self.text, start)]
        if self.text.find(f"\n{spelt}\n", start) < 0:
            return []
        return [line for line in self._lines_equal_to(spelt) if line > row.line]

    def recurs(self, cell: str) -> bool:
        whole = re.finditer(rf'{re.escape(cell)}(?=["\n{re.escape(self.delimiter)}])', self.text)
        return len(list(islice(whole, 2))) > 1

    def _body(self, start: int, skipped: Sequence[Skipped]) -> bytes:
        body = self.text[self._start_of(start) :].encode()
        if not (inside := sorted(lines for lines in skipped if lines.start >= start)):
            return body
        breaks = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("\n"))
        offsets = np.r_[0, breaks + 1, len(body)]
        bounds = [line - start for lines in inside for line in (lines.start, lines.stop)]
        cuts = [0, *offsets[np.minimum(bounds, len(offsets) - 1)].tolist(), len(body)]
        return b"".join(body[first:last] for first, last in zip(cuts[::2], cuts[1::2], strict=True))

    def cells(
        self,
        start: int,
        skipped: Sequence[Skipped],
        width: int,
        as_text: Sequence[int],
        *,
        blank_rows: bool = False,
    ) -> pd.DataFrame:
        body = self._body(start, skipped)
        body = body.rstrip(b"\n") if blank_rows else body
        head = [row.cells for row in self.sample.head if row.line >= start]
        if self.delimiter != BLANKS and not blank_rows:
            plain = plain_cells(body, self.delimiter, width, head, as_text)
            if plain is not None:
                return plain
        # Looking for empty cells takes time, but it keeps a column with gaps numeric.
        has_gaps = len(as_text) < width and any("" in cells for cells in head)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                frame = pd.read_csv(
                    io.BytesIO(body),
                    sep=r"\s+" if self.delimiter == BLANKS else self.delimiter,
                    names=range(width),
                    dtype=dict.fromkeys(as_text, object),
                    quoting=csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE,
                    index_col=False,
                    na_filter=has_gaps,
                    na_values=[""],
                    keep_default_na=False,
                    skip_blank_lines=not blank_rows,
                    skipinitialspace=True,
                    **_EXACT_FLOATS,
                )
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            raise self._ragged(start, width, error) from error
        return frame if width == 1 else _without_blank_rows(frame)

    def _ragged(self, start: int, width: int, error: Exception) -> InputError:
        for line, cells in self.rows():
            if line >= start and len(cells) > width:
                return InputError(
                    f"Line {line + 1} has {len(cells)} cells where {width} were expected. "
                    "Quote cells that hold the delimiter, or set delimiter (--delimiter)."
                )
        return InputError(f"Its rows cannot be split into cells ({error}). Check its quotes.")

    def keeps_spelling(self, cells: pd.Series, *, as_names: bool) -> bool:
        """A name such as 007 is not 7, and a number such as 1.234 may be a thousand."""
        if cells.dtype.kind in "iu":
            return not as_names or self._has_plain_integers
        return cells.dtype.kind == "O" and pd.api.types.infer_dtype(cells) in ("string", "empty")

    @cached_property
    def _has_plain_integers(self) -> bool:
        """Return whether no cell starts with a plus sign or, as 007 does, with a needless zero."""
        codes = np.frombuffer(b" " + self.text.encode() + b" ", np.uint8)
        before_cell = np.zeros(256, bool)
        before_cell[list(b' \t\n"' + self.delimiter.encode())] = True
        zeros = np.flatnonzero(codes == ord("0"))
        zeros = zeros[(codes[zeros + 1] >= ord("0")) & (codes[zeros + 1] <= ord("9"))]
        starts = np.r_[zeros - (codes[zeros - 1] == ord("-")), np.flatnonzero(codes == ord("+"))]
        return not before_cell[codes[starts - 1]].any()


def _without_blank_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows that hold only delimiters."""
    if any(dtype.kind in "iub" for dtype in frame.dtypes):
        return frame
    maybe = frame[frame[0].isna() | frame[0].isin(["", " "])]
    blank = (maybe.isna() | maybe.isin(["", " "])).all(axis=1)
    return frame.drop(maybe.index[blank]).reset_index(drop=True) if blank.any() else frame
