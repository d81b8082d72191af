"""Options for reading that several domains' commands have."""

import csv
from collections.abc import Mapping
from pathlib import Path

from simplexkit.extend import Option


def listed_names(names: str) -> list[str]:
    """Split at commas, but for those inside double quotes."""
    return next(csv.reader([names]), [])


def _name_or_none(name: str) -> str | bool:
    return name != "none" and name


VARIABLE = Option("variable", str, "Which array, where the file has several.")
FORMAT = Option("format", str, "The format, if it is not recognised. A wrong name lists them all.")
KNOWN = Option(
    "known_weights",
    Path,
    "A table of rows that you know: each one's name, then its label or its weights.",
    flags=("--known",),
)
# Every domain takes all of these.
TABLE = (
    Option("id_column", str, "The column that names the rows, or 'none'.", parse=_name_or_none),
    Option(
        "columns",
        str,
        "The columns to use: names or positions from 0, with commas.",
        parse=listed_names,
    ),
    Option("drop_columns", str, "Columns to leave out, given in the same way.", parse=listed_names),
    Option(
        "exclude",
        str,
        "Samples, variables, terms, nodes or states to leave out, by name, with commas.",
        parse=listed_names,
    ),
    Option(
        "transpose",
        bool,
        "Whether to swap the rows and the columns.",
        flags=("--transpose/--no-transpose",),
    ),
    Option(
        "header", bool, "Whether the first row names the columns.", flags=("--header/--no-header",)
    ),
    Option("skip_rows", int, "How many lines stand above the table and its header."),
    Option(
        "missing",
        str,
        "Cells that stand for no value, such as -999, with commas; or 'none'.",
        parse=lambda marks: [] if marks == "none" else listed_names(marks),
    ),
    Option("sheet", str, "A workbook's sheet: its name, or position from 0."),
    Option("delimiter", str, "The character between cells, or 'tab'."),
    Option("decimal", str, "The decimal mark: '.' or ','."),
    Option("encoding", str, "The text encoding, such as cp1250."),
)
LONG = (
    Option("names_from", str, "The column of a long table that names each value's variable."),
    Option("values_from", str, "The column of a long table that holds the values."),
)
ENDS = (
    Option("source", str, "The column of what each row leads from.", flags=("--source", "--from")),
    Option("target", str, "The column of what it leads to.", flags=("--target", "--to")),
)


def saved_layout(attrs: Mapping[str, object]) -> dict[str, object]:
    """Return the keyword by which a reader takes new tables as a result's own was taken."""
    return {"layout": attrs["layout"]} if "layout" in attrs else {}
