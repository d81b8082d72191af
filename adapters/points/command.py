"""``simplexkit hunt``."""

from collections.abc import Callable, Iterator
from pathlib import Path

from simplexkit.extend import Command, Option

from .._shared.data.options import FORMAT, KNOWN, LONG, TABLE, saved_layout

COMMAND = Command(
    file="CSV, Excel, Parquet, JSON, .h5ad or .npy, with a row for each point.",
    outputs=".csv (vertices)",
    examples=(
        "samples.csv -k 3 -o vertices.csv --weights weights.csv",
        "points.npy -k auto --bootstrap 50 -o points.nc --report points.html",
        "new.csv --vertices points.nc --weights new_weights.csv",
    ),
    read="read_points",
    reading=(
        FORMAT,
        Option("drop_missing", bool, "Leave out rows with a missing cell. Their weights are NaN."),
        *LONG,
        *TABLE,
    ),
    fit="hunt",
    fitting=(
        KNOWN,
        Option("known_vertices", Path, "A table of vertices that stay fixed and come first."),
        Option("standardize", bool, "Divide each column by its standard deviation first."),
    ),
    saved=Option("saved", Path, "Weigh the points by this saved result.", flags=("--vertices",)),
    apply="apply_vertices",
    read_like=saved_layout,
)


def demonstrations() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    from simplexkit import metrics, simulate

    from . import hunt

    cloud = simulate.points()

    def error(method: str) -> float:
        return metrics.vertex_error(hunt(cloud.X, 3, method=method)["vertices"], cloud.vertices)

    yield "1,000 noisy points, 3 vertices", "vertex error", error
