"""Options for reading that several domains' commands have."""

from pathlib import Path

from simplexkit.extend import Option

VARIABLE = Option("variable", str, "Which array, where the file has several.")
HEADER = Option(
    "header", bool, "Whether the first row names the columns.", flags=("--header/--no-header",)
)
DELIMITER = Option("delimiter", str, "The character between cells, or 'tab'.")
DECIMAL = Option("decimal", str, "The decimal mark: '.' or ','.")
ENCODING = Option("encoding", str, "The text encoding, such as cp1250.")
FORMAT = Option("format", str, "The format, if it is not recognised. A wrong name lists them all.")
SHEET = Option("sheet", str, "A workbook's sheet: its name, or position from 0.")
TABLE = (SHEET, HEADER, DELIMITER, DECIMAL, ENCODING)
KNOWN = Option(
    "known_weights",
    Path,
    "A table of rows that you know: each one's name, then its label or its weights.",
    flags=("--known",),
)


def _listed(names: str) -> list[str]:
    return names.split(",") if names else []


COLUMNS = Option(
    "columns", str, "The columns to use: names or positions from 0, with commas.", parse=_listed
)
DROP_COLUMNS = Option(
    "drop_columns", str, "Columns to leave out, given in the same way.", parse=_listed
)
TRANSPOSE = Option(
    "transpose",
    bool,
    "Whether to swap the rows and the columns.",
    flags=("--transpose/--no-transpose",),
)
ENDS = (
    Option("source", str, "The column of what each row leads from.", flags=("--source", "--from")),
    Option("target", str, "The column of what it leads to.", flags=("--target", "--to")),
)
