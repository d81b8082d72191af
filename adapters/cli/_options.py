"""The options of every fitting command, and a domain's own, as the parameters that typer reads."""

import re
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from simplexkit import METHODS
from simplexkit.errors import InputError
from simplexkit.extend import Command, Domain, Option

_READING, _COMPARING, _RUNNING = "Reading the file", "Comparing groups of rows", "Running"
SAVED = "A result saved as .nc or .zarr."

Quiet = Annotated[
    bool,
    typer.Option("--quiet", "-q", help="Print only warnings and errors.", rich_help_panel=_RUNNING),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print the summary as JSON.", rich_help_panel=_RUNNING)
]

_COUNT = Option(
    "count",
    str,
    "How many components to find. By default, 'auto' chooses.",
    flags=("-k", "--count"),
    metavar="K",
)
_WEIGHTS = Option("weights", Path, "Also write each row's weights to this .csv or .tsv file.")
# These are keywords of `VertexStep.of`.
HUNTING = (
    Option("method", str, f"{', '.join(METHODS)}, or a plug-in's. The first is the default."),
    Option("radius", float, "For pp-spa: replace each point by the mean of those this near it."),
    Option("min_neighbors", int, "For pp-spa: drop points with fewer within the radius."),
    Option(
        "sketch_size",
        bool,
        "Hunt among all the rows, however many, and not in a sample of them.",
        flags=("--exact",),
        parse=lambda exact: None,
    ),
    Option(
        "n_resamples",
        int,
        "Repeat the fit on N random halves of the data, to give standard errors.",
        flags=("--bootstrap",),
        metavar="N",
    ),
)
COMPARING = (
    Option("details", Path, "A table of more about the rows, joined by their names."),
    Option(
        "by", list[str], "Compare the weights by this column, or follow them along it. Repeatable."
    ),
    Option("cluster", str, "The column that says which rows are alike, such as their speaker."),
    Option("adjust", list[str], "A column to hold equal between the groups. Repeatable."),
    Option(
        "trend", bool, "Whether --by gives a smooth curve or groups.", flags=("--trend/--groups",)
    ),
)
_ZONES = Option(
    "zones", Path, "Give the shares and hectares in each of these polygons, named by --by."
)
_REPORT = Option("report", Path, "Write an HTML page with figures and diagnostics.")
_OVERWRITE = Option("overwrite", bool, "Also replace a store or header that another program wrote.")
_SCHEDULER = Option("scheduler", str, "Run on this dask cluster.", metavar="ADDRESS")
_WORKERS = Option(
    "workers", int, "Run on N local workers: processes for a lazy file, else threads.", metavar="N"
)


def _parameter(name: str, annotation: object, default: object = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _flag(option: Option, panel: str | None = None, **more: Any) -> Parameter:
    flags = option.flags or (f"--{option.name.replace('_', '-')}",)
    described = typer.Option(
        *flags,
        help=option.help,
        metavar=option.metavar,
        rich_help_panel=panel,
        show_default=False,
        **more,
    )
    return _parameter(option.name, Annotated[option.type | None, described])


def parameters(domain: Domain, command: Command) -> list[Parameter]:
    saving = (
        f"Where to save, by suffix: .nc or .zarr (everything), .xlsx or a folder (all the "
        f"tables), {command.outputs}. Repeatable."
    )
    own = [_WEIGHTS] * (domain.weights in domain.tables[1:])
    tables = f"Which table a .csv or .tsv output holds: {', '.join(domain.tables)}."
    own += [Option("table", str, f"{tables} The first is the default.")] * (len(domain.tables) > 1)
    taken = {option.name for option in (*command.reading, *command.fitting)}  # by a plug-in
    own = [option for option in own if option.name not in taken]
    own += [*command.tables, *filter(None, [command.saved]), *command.fitting]
    comparing = [*COMPARING, *[_ZONES] * command.has_zones]
    files = list[Path] if command.fit_together else Path
    return [
        _parameter("file", Annotated[files, typer.Argument(help=command.file)], Parameter.empty),
        _flag(_COUNT),
        _flag(Option("output", list[Path], saving, flags=("-o", "--output"))),
        *map(_flag, (*own, *HUNTING, _REPORT, _OVERWRITE)),
        *(_flag(option, _READING) for option in command.reading if option not in command.fitting),
        *(_flag(option, _COMPARING) for option in comparing if option.name not in taken),
        *_running(),
    ]


def _argument(name: str, kind: object, text: str, metavar: str) -> Parameter:
    return _parameter(
        name, Annotated[kind, typer.Argument(help=text, metavar=metavar)], Parameter.empty
    )


def applying_parameters() -> list[Parameter]:
    """Those that do not depend on the model's domain. The others arrive among the files."""
    saving = (
        "Where to save, by suffix, as for the command that fitted the model. {name} stands for "
        "each file's name. Repeatable."
    )
    return [
        _parameter("context", typer.Context, Parameter.empty),
        _argument("model_file", Path, SAVED, "MODEL"),
        _argument("file", list[str], "The new data: one or more files, or a pattern.", "FILE..."),
        _flag(Option("output", list[Path], saving, flags=("-o", "--output"))),
        *map(_flag, (_WEIGHTS, _REPORT, _OVERWRITE)),
        _flag(Option("skip_existing", bool, "Pass over each file whose outputs are all there.")),
        *(_flag(option, _COMPARING) for option in (*COMPARING, _ZONES)),
        *_running(),
    ]


def reading_values(command: Command, called: str, words: list[str]) -> dict[str, Any]:
    """Parse files and a domain's options for reading them, which follow another command's own."""
    values: dict[str, Any] = {}

    def keep(**given: object) -> None:
        values.update(given)

    files = _argument("file", list[Path], "The new data.", "FILE...")
    vars(keep)["__signature__"] = Signature(
        [files, *map(_flag, (*command.reading, *command.tables))]
    )
    inner = typer.Typer(add_completion=False)
    inner.command()(keep)
    parser = typer.main.get_command(inner)
    with parser.make_context(called, words) as context:
        parser.invoke(context)
    return values


def comparing_parameters() -> list[Parameter]:
    saving = "Where to save: .csv (means), .xlsx, .nc, .png, .svg, .pdf or .html. Repeatable."
    return [
        _argument("model", Path, SAVED, "RESULT"),
        *map(_flag, (*COMPARING, _ZONES)),
        _flag(Option("output", list[Path], saving, flags=("-o", "--output"))),
        _flag(
            Option("differences", Path, "Write the differences between groups to this CSV file.")
        ),
        _parameter("quiet", Quiet, False),
        _parameter("as_json", Json, False),
    ]


def _running() -> list[Parameter]:
    return [
        _flag(_SCHEDULER, _RUNNING),
        _flag(_WORKERS, _RUNNING, min=1),
        _parameter("quiet", Quiet, False),
        _parameter("as_json", Json, False),
    ]


def keywords(options: tuple[Option, ...], values: dict[str, Any]) -> dict[str, Any]:
    """Those of the options that were given, as their function takes them."""
    return {
        option.name: option.parse(value) if option.parse else value
        for option in options
        if (value := values[option.name]) is not None
    }


def parse_count(text: str) -> int | str:
    if text.lower() == "auto":
        return "auto"
    if not re.fullmatch(r"-?[0-9]{1,18}", text):
        raise InputError(f"-k must be a whole number or 'auto', not {text!r}.")
    return int(text)
