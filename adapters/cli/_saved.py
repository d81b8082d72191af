"""The commands that start from a saved result."""

from collections import defaultdict
from inspect import Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from ._options import SAVED, applying_parameters, comparing_parameters, reading_values
from ._terminal import printable


def apply(context: typer.Context, **values: Any) -> None:
    """Weigh new data by a saved result. The fit's options for reading may follow FILE."""
    from .._shared.data.domains import domain_of
    from .._shared.files.paths import existing
    from .._shared.results.models import applier_of, command_of, load_model
    from ._batch import Batch

    model = load_model(existing(values["model_file"]))
    applier_of(model)  # refuses a domain that cannot be applied, before anything is read

    words = [*values["file"], *context.args]
    reading = reading_values(command_of(model), f"{context.command_path} MODEL", words)
    Batch(domain_of(model), command_of(model), defaultdict(lambda: None, values | reading)).run(
        model
    )


vars(apply)["__signature__"] = Signature(applying_parameters())


def report(
    model: Annotated[Path, typer.Argument(help=SAVED)],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="By default, MODEL with the suffix .html.")
    ] = None,
) -> None:
    """Write the HTML page for a saved result."""
    from ..report import write_report
    from ._findings import opened

    page = output or model.with_suffix(".html")
    with opened(model) as saved:
        write_report(saved, page, title=model.name)
    print(printable(f"Wrote {page}"))


def compare(**values: object) -> None:
    """Compare a saved result's weights between groups of rows, or along a number or a date."""
    from ._findings import run_compare

    run_compare(values)


vars(compare)["__signature__"] = Signature(comparing_parameters())
_Result = Annotated[Path, typer.Argument(help=SAVED)]
_Outputs = Annotated[
    list[Path], typer.Option("-o", "--output", help="Where to save, by suffix. Repeatable.")
]


def rename(
    result: _Result,
    names: Annotated[list[str], typer.Argument(help="Each as OLD=NEW. OLD may be a number.")],
    output: _Outputs,
) -> None:
    """Give a saved result's components names of your own."""
    from ._findings import run_rename

    run_rename(result, names, output)


def merge(
    result: _Result,
    groups: Annotated[
        list[str], typer.Argument(help="Each as numbers or names with commas, and perhaps =NAME.")
    ],
    output: _Outputs,
) -> None:
    """Join some of a saved result's components, by adding their weights."""
    from ._findings import run_merge

    run_merge(result, groups, output)
