"""The commands. Nothing heavy is imported until one runs, so that --help is instant."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from simplexkit import __version__
from simplexkit.errors import SimplexkitError

from . import _options as shared
from ._options import outputs, reading
from ._terminal import printable

_INTERRUPTED = 130


def _examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"simplexkit {command}" for command in commands)])


app = typer.Typer(
    help="Find the corners of which your data are mixtures, and each point's weights.",
    epilog=_examples("demo", "unmix scene.hdr -k 4 -o scene.nc", "topics --help"),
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


@app.command(
    epilog=_examples(
        "unmix scene.hdr -k 4 -o scene.nc --report scene.html",
        "unmix scene.tif -k 5 --drop-bands 0-4,103-110 -o abundances.tif -o spectra.csv",
        "unmix other.hdr --endmembers scene.nc -o other.zarr",
    )
)
def unmix(
    file: Annotated[Path, Argument(help="ENVI, GeoTIFF, netCDF, Zarr, .mat or .npy.")],
    count: shared.Count = "auto",
    output: Annotated[
        list[Path] | None, outputs(".tif or .hdr (abundances), .csv (endmembers)")
    ] = None,
    model: Annotated[str, Option(help="Abundances: linear, scaled or normalized.")] = "linear",
    endmembers: Annotated[
        Path | None, Option(help="Known spectra: a CSV or a saved result.")
    ] = None,
    method: shared.Method = "auto",
    radius: shared.Radius = None,
    min_neighbors: shared.MinNeighbors = None,
    exact: shared.Exact = False,
    bootstrap: shared.Bootstrap = 0,
    report: shared.Report = None,
    variable: shared.Variable = None,
    mask: Annotated[
        Path | None, reading("An image or .npy that is not zero at pixels to leave out.")
    ] = None,
    nodata: Annotated[float | None, reading("A raw value that marks missing data.")] = None,
    drop_bands: Annotated[
        str | None, reading("Bands to leave out, counted from 0: 0-4,103.")
    ] = None,
    band_dim: Annotated[str | None, reading("The name or position of the band dimension.")] = None,
    shape: Annotated[
        str | None, reading("Size of a .mat matrix's image.", metavar="ROWSxCOLUMNS")
    ] = None,
    fold: Annotated[str | None, reading("How that matrix lists its pixels: column or row.")] = None,
    scheduler: shared.Scheduler = None,
    workers: shared.Workers = None,
    quiet: shared.Quiet = False,
    as_json: shared.Json = False,
) -> None:
    """Find the endmembers and abundances of a hyperspectral cube."""
    from ._job import Job

    with Job.of("cube", locals(), [endmembers, mask]) as job:
        from .. import hyperspectral

        cube = hyperspectral.open_cube(
            file,
            variable=variable,
            nodata=nodata,
            mask=mask,
            drop_bands=shared.parse_bands(drop_bands),
            band_dim=band_dim,
            shape=shared.parse_shape(shape),
            fold=fold,
        )
        known = None if endmembers is None else hyperspectral.read_endmembers(endmembers)
        job.start(cube)
        job.finish(
            hyperspectral.unmix(cube, job.count, model=model, endmembers=known, **job.fitting)
        )


@app.command(
    epilog=_examples(
        "network edges.csv -k 3 -o memberships.csv",
        "network blogs.gml -k auto -o blogs.gexf --report blogs.html",
    )
)
def network(
    file: Annotated[
        Path,
        Argument(help="Edge list, adjacency CSV, GML, GraphML, GEXF, Pajek, .mtx, .npz or .mat."),
    ],
    count: shared.Count = "auto",
    output: Annotated[list[Path] | None, outputs(".csv (memberships), .graphml or .gexf")] = None,
    method: shared.Method = "auto",
    radius: shared.Radius = None,
    min_neighbors: shared.MinNeighbors = None,
    exact: shared.Exact = False,
    bootstrap: shared.Bootstrap = 0,
    report: shared.Report = None,
    format: Annotated[
        str | None, reading("edgelist, adjacency, gml, graphml, gexf, pajek, mtx, npz, npy or mat.")
    ] = None,
    weight: Annotated[str, reading("The column or attribute that holds edge weights.")] = "auto",
    no_weights: Annotated[bool, reading("Count every edge as one.", "--no-weights")] = False,
    variable: shared.Variable = None,
    header: shared.Header = None,
    delimiter: shared.Delimiter = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    scheduler: shared.Scheduler = None,
    workers: shared.Workers = None,
    quiet: shared.Quiet = False,
    as_json: shared.Json = False,
) -> None:
    """Find each node's memberships in overlapping communities."""
    from ._job import Job

    with Job.of("network", locals()) as job:
        from ..network import mixed_membership, read_graph

        graph = read_graph(
            file,
            format=format,
            weight=None if no_weights else weight,
            variable=variable,
            header=header,
            delimiter=delimiter,
            decimal=decimal,
            encoding=encoding,
        )
        job.start(graph)
        job.finish(mixed_membership(graph, job.count, **job.fitting))


@app.command(
    epilog=_examples(
        "topics articles.csv -k 10 -o topics.csv --weights documents.csv",
        "topics counts.mtx.gz --vocab words.txt -k 20 -o model.nc",
        "topics new_articles/ --topics model.nc --weights new.csv",
    )
)
def topics(
    file: Annotated[
        Path,
        Argument(
            help="Text (table, lines, folder) or counts (.mtx, UCI, LDA-C, triplets, .npz, CSV)."
        ),
    ],
    count: shared.Count = "auto",
    output: Annotated[list[Path] | None, outputs(".csv (topics)")] = None,
    weights: shared.Weights = None,
    saved: Annotated[
        Path | None, Option("--topics", help="Weigh the documents by this saved result.")
    ] = None,
    method: shared.Method = "auto",
    radius: shared.Radius = None,
    min_neighbors: shared.MinNeighbors = None,
    exact: shared.Exact = False,
    bootstrap: shared.Bootstrap = 0,
    report: shared.Report = None,
    vocabulary: Annotated[
        Path | None, reading("The terms of a count file, one a line.", "--vocab", "--vocabulary")
    ] = None,
    format: Annotated[
        str | None, reading("mtx, npz, uci, ldac, triplets, table, column or lines.")
    ] = None,
    terms_first: Annotated[
        bool | None,
        reading("Which ids come first in a count file.", "--terms-first/--documents-first"),
    ] = None,
    text_column: Annotated[
        str | None, reading("The text column's name, or position from 0.")
    ] = None,
    stop_words: Annotated[
        str, reading("english (default), none, or a file with one word a line.")
    ] = "english",
    min_df: Annotated[
        str | None, reading("Drop terms in fewer documents: a number or a share.")
    ] = None,
    max_df: Annotated[
        str | None, reading("Drop terms in more documents: a number or a share.")
    ] = None,
    header: shared.Header = None,
    delimiter: shared.Delimiter = None,
    encoding: shared.Encoding = None,
    scheduler: shared.Scheduler = None,
    workers: shared.Workers = None,
    quiet: shared.Quiet = False,
    as_json: shared.Json = False,
) -> None:
    """Find the topics of a corpus, and each document's weights on them."""
    from ..results import load_result
    from ..topics import apply_topics, fit_topics, read_corpus
    from ..topics._read import read_words, vocabulary_beside
    from ..topics._tokens import NO_FILTERS
    from ._job import Job

    listed = None if stop_words in ("english", "none") else Path(stop_words)
    with Job.of("topics", locals(), [saved, vocabulary or vocabulary_beside(file), listed]) as job:
        earlier = None if saved is None else job.applying(load_result(saved, lazy=True))
        filters: dict[str, Any] = NO_FILTERS  # saved topics bring their own vocabulary
        if earlier is None:
            named = None if stop_words == "none" else stop_words
            filters = {
                "stop_words": named if listed is None else read_words(listed, encoding),
                "min_df": shared.parse_frequency("--min-df", min_df),
                "max_df": shared.parse_frequency("--max-df", max_df),
            }
        corpus = read_corpus(
            file,
            vocabulary=vocabulary,
            format=format,
            terms_first=terms_first,
            text_column=text_column,
            header=header,
            delimiter=delimiter,
            encoding=encoding,
            **filters,
        )
        job.start(corpus)
        job.finish(
            fit_topics(corpus, job.count, **job.fitting)
            if earlier is None
            else apply_topics(earlier, corpus)
        )


@app.command(
    epilog=_examples(
        "hunt samples.csv -k 3 -o vertices.csv --weights weights.csv",
        "hunt points.npy -k auto --bootstrap 50 -o points.nc --report points.html",
        "hunt new.csv --vertices points.nc --weights new_weights.csv",
    )
)
def hunt(
    file: Annotated[Path, Argument(help="CSV, TSV or .npy, with a row for each point.")],
    count: shared.Count = "auto",
    output: Annotated[list[Path] | None, outputs(".csv (vertices)")] = None,
    weights: shared.Weights = None,
    saved: Annotated[
        Path | None, Option("--vertices", help="Weigh the points by this saved result.")
    ] = None,
    method: shared.Method = "auto",
    radius: shared.Radius = None,
    min_neighbors: shared.MinNeighbors = None,
    exact: shared.Exact = False,
    bootstrap: shared.Bootstrap = 0,
    report: shared.Report = None,
    id_column: Annotated[str | None, reading("The column that names the rows, or 'none'.")] = None,
    drop_columns: Annotated[
        str | None, reading("Columns to leave out: names or positions from 0, with commas.")
    ] = None,
    header: shared.Header = None,
    delimiter: shared.Delimiter = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    scheduler: shared.Scheduler = None,
    workers: shared.Workers = None,
    quiet: shared.Quiet = False,
    as_json: shared.Json = False,
) -> None:
    """Find the vertices (archetypes) of a table of points, and each row's weights."""
    from ._job import Job

    with Job.of("points", locals(), [saved]) as job:
        from .. import points
        from ..results import load_result

        earlier = None if saved is None else job.applying(load_result(saved, lazy=True))
        table = points.read_points(
            file,
            header=header,
            id_column=False if id_column == "none" else id_column,
            drop_columns=drop_columns.split(",") if drop_columns else (),
            delimiter=delimiter,
            decimal=decimal,
            encoding=encoding,
        )
        job.start(table)
        job.finish(
            points.hunt(table, job.count, **job.fitting)
            if earlier is None
            else points.apply_vertices(earlier, table)
        )


@app.command(epilog=_examples("demo", "demo --json"))
def demo(quiet: shared.Quiet = False, as_json: shared.Json = False) -> None:
    """Run every job on data with a known answer, and print the errors. Needs no files."""
    from ._demo import run_demo

    run_demo(quiet=quiet, as_json=as_json)


def _explain(error: Exception) -> str:
    if isinstance(error, SimplexkitError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Any earlier output is unchanged."
    if isinstance(error, MemoryError):
        return (
            "Out of memory. Ask for fewer components, leave out --exact, or use a larger machine."
        )
    return f"Unexpected {type(error).__name__}: {error}. Set SIMPLEXKIT_DEBUG=1 for details."


def main() -> None:
    """Run the command. A failure is one line on stderr and a non-zero exit."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that temporary files are removed
    try:
        app(prog_name="simplexkit")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except Exception as error:
        if os.environ.get("SIMPLEXKIT_DEBUG"):
            raise
        sys.exit(f"error: {printable(_explain(error))}")
