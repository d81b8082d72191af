"""The commands. Nothing heavy is imported until one runs, so that --help is instant."""

import atexit
import gc
import os
import signal
import sys
import warnings
from inspect import Signature
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option
from typer.core import TyperCommand, TyperGroup

from simplexkit import __version__
from simplexkit.errors import InputError, SimplexkitWarning

from .._shared.data.domains import Listing, listings, load
from ._options import Json, Quiet, parameters
from ._saved import apply, compare, merge, rename, report
from ._terminal import explained, printable, ready_commands, show_warning

_INTERRUPTED = 130
_COLLECT_AFTER = 20_000  # new objects, where Python's own choice is 700


def _examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"simplexkit {command}" for command in commands)])


def _domain_command(listing: Listing) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("always", SimplexkitWarning)
        warnings.showwarning = show_warning
        domain = load(listing)
    if domain is None:
        raise InputError(f"The command {listing.command!r} is not available.")
    command = domain.room("command").COMMAND

    def run(**values: object) -> None:
        from ._batch import Batch

        Batch(domain, command, values).run()

    vars(run)["__signature__"] = Signature(parameters(domain, command))
    single = typer.Typer(add_completion=False)
    examples = _examples(*(f"{listing.command} {example}" for example in command.examples))
    single.command(listing.command, help=listing.purpose, epilog=examples)(run)
    return typer.main.get_command(single)


class _Commands(TyperGroup):
    """Lists every domain's command, and imports only the one that is called."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [*(listing.command for listing in listings()), *super().list_commands(ctx)]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        listed = (
            TyperCommand(x.command, help=x.purpose) for x in listings() if x.command == cmd_name
        )
        return super().get_command(ctx, cmd_name) or next(listed, None)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if name not in self.commands:
            command = _domain_command(next(x for x in listings() if x.command == name))
        return name, command, rest


app = typer.Typer(
    cls=_Commands,
    help="Find the corners of which your data are mixtures, and each point's weights.",
    epilog=_examples("demo", "unmix scene.hdr -k 4 -o scene.nc", "hunt --help"),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"simplexkit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command(epilog=_examples("demo", "demo --json"))
def demo(quiet: Quiet = False, as_json: Json = False) -> None:
    """Run every job on data with a known answer, and print the errors. Needs no files."""
    from ._demo import run_demo

    run_demo(quiet=quiet, as_json=as_json)


app.command(
    epilog=_examples(
        "apply scene.nc other.hdr -o other.nc",
        "apply graph.nc new.csv -o placed.csv",
        "apply model.nc tiles/ -o 'maps/{name}.tif' --skip-existing",
    ),
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)(apply)
app.command(epilog=_examples("report scene.nc -o scene.html"))(report)
app.command(
    epilog=_examples(
        "compare speeches.nc --by party --cluster speaker -o party.csv",
        "compare scene.nc --zones fields.geojson -o fields.xlsx",
    )
)(compare)
app.command(epilog=_examples("rename model.nc 0=sport 2=trade -o named.nc"))(rename)
app.command(epilog=_examples("merge model.nc 0,3=sport 1,2 -o merged.nc"))(merge)


@app.command(
    epilog=_examples("inspect table.csv", "inspect trips.csv --as markov --source start"),
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)
def inspect(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Any file or folder of data, or a saved result.")],
    command: Annotated[
        str | None, Option("--as", help="Try only this command's reader.", metavar="COMMAND")
    ] = None,
) -> None:
    """Show a file's first rows, and how each command that can read it would do so.

    With --as, that command's options for reading may follow.
    """
    from ._inspect import inspect_file

    inspect_file(file, command, context.args)


def main() -> None:
    """Run the command. A failure is one line on stderr and a non-zero exit."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that temporary files are removed
    # Imports make many objects and no garbage. The collector would walk them again and again.
    gc.set_threshold(_COLLECT_AFTER)
    atexit.register(gc.freeze)
    try:
        app(prog_name="simplexkit")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except Exception as error:
        if os.environ.get("SIMPLEXKIT_DEBUG"):
            raise
        commands = ready_commands(error, sys.argv[1:])
        sys.exit("\n".join([f"error: {printable(explained(error))}", *commands]))
