"""A domain: the few paints of which many colours are mixtures."""

import numpy as np
import xarray as xr

from simplexkit import barycentric
from simplexkit.extend import (
    Count,
    Domain,
    Floats,
    Method,
    PathLike,
    VertexStep,
    as_rows,
    finish,
    read_file,
)

DOMAIN = Domain(
    kind="palette",
    package=__name__,
    component="paint",
    weights="recipes",
    tables=("paints", "recipes"),
)


def read_colours(path: PathLike) -> Floats:
    return np.asarray(read_file(DOMAIN, path))


def find_paints(
    colours: Floats, n_paints: Count = None, *, method: Method = "auto", n_resamples: int = 0
) -> xr.Dataset:
    step = VertexStep.of(method, n_resamples)
    found = step.run(as_rows(colours), step.count("n_paints", n_paints))
    result = xr.Dataset(
        {
            "paints": (("paint", "channel"), found.vertices),
            "recipes": (("colour", "paint"), barycentric(colours, found.vertices)),
        },
        {"channel": ["red", "green", "blue"]},
    )
    return finish(DOMAIN, result, found)


def mix_paints(model: xr.Dataset, colours: Floats) -> xr.Dataset:
    recipes = barycentric(colours, model["paints"].values)
    return model.drop_dims("colour").assign(recipes=(("colour", "paint"), recipes))
