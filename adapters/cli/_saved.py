"""The commands that start from a saved result."""

from collections import defaultdict
from inspect import Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from ._options import applying_parameters, reading_parameters
from ._terminal import printable


def apply(context: typer.Context, **values: Any) -> None:
    """Weigh new data by a saved result. The fit's options for reading may follow FILE."""
    from .._shared.data.domains import domain_of
    from .._shared.files.paths import existing
    from .._shared.results.models import applier_of, command_of, load_model
    from ._job import Job

    model = load_model(existing(values["model_file"]))
    applier_of(model)  # refuses a domain that cannot be applied, before anything is read

    def run(**reading: object) -> None:
        given = defaultdict(lambda: None, values | reading)
        Job(domain_of(model), command_of(model), given, model).run()

    vars(run)["__signature__"] = Signature(reading_parameters(command_of(model)))
    inner = typer.Typer(add_completion=False)
    inner.command()(run)
    command = typer.main.get_command(inner)
    with command.make_context(f"{context.command_path} MODEL FILE", context.args) as own:
        command.invoke(own)


vars(apply)["__signature__"] = Signature(applying_parameters())


def report(
    model: Annotated[Path, typer.Argument(help="A result saved as .nc or .zarr.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="By default, MODEL with the suffix .html.")
    ] = None,
) -> None:
    """Write the HTML page for a saved result."""
    from ..report import write_report
    from ..results import load_result
    from ._job import LOAD_BYTES

    page = output or model.with_suffix(".html")
    with load_result(model, lazy=True) as saved:
        write_report(saved if saved.nbytes > LOAD_BYTES else saved.load(), page, title=model.name)
    print(printable(f"Wrote {page}"))
