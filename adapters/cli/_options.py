"""Options that several commands share, and the parsing of their values."""

import re
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from simplexkit.errors import InputError

READING, RUNNING = "Reading the file", "Running"
_METHODS = "auto, pp-spa, spa, p-spa, d-spa, robust-spa, smoothed-spa or n-findr"


def reading(description: str, *names: str, metavar: str | None = None) -> Any:
    return Option(
        *names, help=description, metavar=metavar, rich_help_panel=READING, show_default=False
    )


def outputs(formats: str) -> Any:
    return Option(
        "-o",
        "--output",
        help=f"Where to save, by suffix: .nc or .zarr (everything), {formats}. Repeatable.",
    )


Count = Annotated[str, Option("-k", "--count", metavar="K", help="How many components, or 'auto'.")]
Method = Annotated[str, Option(help=f"{_METHODS}.")]
Radius = Annotated[float | None, Option(help="Radius of the denoise step.")]
MinNeighbors = Annotated[int | None, Option(help="Prune points with fewer neighbours.")]
Exact = Annotated[
    bool, Option("--exact", help="Use every point, however many, instead of a sketch.")
]
Bootstrap = Annotated[
    int,
    Option(metavar="N", help="Standard errors and stability from N resamples.", show_default=False),
]
Report = Annotated[Path | None, Option(help="Write an HTML page with figures and diagnostics.")]
Weights = Annotated[
    Path | None, Option(help="Also write each row's weights to this .csv or .tsv file.")
]
Quiet = Annotated[
    bool, Option("--quiet", "-q", help="Print only warnings and errors.", rich_help_panel=RUNNING)
]
Json = Annotated[bool, Option("--json", help="Print the summary as JSON.", rich_help_panel=RUNNING)]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this dask cluster.", rich_help_panel=RUNNING)
]
Workers = Annotated[
    int | None,
    Option(
        metavar="N",
        min=1,
        help="Run on N local workers: processes for a lazy file, else threads.",
        rich_help_panel=RUNNING,
    ),
]
Variable = Annotated[str | None, reading("Which array, where the file has several.")]
Header = Annotated[
    bool | None, reading("Whether the first row names the columns.", "--header/--no-header")
]
Delimiter = Annotated[str | None, reading("The character between cells, or 'tab'.")]
Decimal = Annotated[str | None, reading("The decimal mark: '.' or ','.")]
Encoding = Annotated[str | None, reading("The text encoding, such as cp1250.")]


def parse_count(text: str) -> Any:
    if text.lower() == "auto":
        return "auto"
    if not re.fullmatch(r"-?[0-9]{1,18}", text):
        raise InputError(f"-k must be a whole number or 'auto', not {text!r}.")
    return int(text)


def parse_bands(text: str | None) -> Any:
    """Such as 0-4,103; lazily, so that an absurd range is refused at its first bad band."""
    if text is None:
        return None
    matches = [re.fullmatch(r"\s*([0-9]+)(?:-([0-9]+))?\s*", part) for part in text.split(",")]
    spans = [range(int(m[1]), int(m[2] or m[1]) + 1) for m in matches if m]
    if len(spans) < len(matches) or not all(spans):
        raise InputError(f"--drop-bands must look like 0-4,103,110-115, not {text!r}.")
    return chain(*spans)


def parse_shape(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]+)[x,]([0-9]+)", text)
    if match is None:
        raise InputError(f"--shape must be rows and columns, such as 95x120, not {text!r}.")
    return int(match[1]), int(match[2])


def parse_frequency(name: str, text: str | None) -> float | None:
    """A whole number is a count of documents, and anything else a share."""
    try:
        return None if text is None else int(text) if text.isdigit() else float(text)
    except ValueError:
        raise InputError(
            f"{name} must be a number of documents or a share, not {text!r}."
        ) from None
