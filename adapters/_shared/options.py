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
