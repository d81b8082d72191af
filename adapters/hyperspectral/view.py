"""How an unmixed scene is summarised and drawn."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import Matrix

from .._shared.data.domains import component_names
from .._shared.display import page
from .._shared.results.details import row_labels
from ._drawing import (
    abundance_maps,
    band_gaps,
    change_maps,
    distance_label,
    endmember_spectra,
    last_date,
    residual_map,
)
from ._drawing import figures as figures
from ._zones import observations as observations
from ._zones import read_zones as read_zones
from .inputs.areas import pixel_metres
from .inputs.decode import decoded
from .inputs.layout import as_cube, axis_label, wavelengths
from .inputs.stack import date_names, is_stack

__all__ = ["abundance_maps", "change_maps", "endmember_spectra", "residual_map"]

MODEL = "Each spectrum is modelled as a linear mixture of pure spectra, the endmembers."
FIGURES = {
    "variance_explained": (
        "variance explained",
        ".1%",
        "Of all the pixels' variation, noise included.",
    ),
    "rmse": ("RMSE", "", "The typical misfit in one band, in the data's units."),
}
SUMMED = ("cover", "change", "cover_change")
EXAMPLES = ("member",)
NAMING = ("member_class",)
_ABUNDANCE_MODELS = {
    "linear": "Abundances were fitted by least squares, are not negative, and sum to one.",
    "scaled": "Abundances were fitted by non-negative least squares, and divided by their sum.",
    "normalized": "Abundances were fitted by non-negative least squares on endmembers of unit "
    "length, and divided by their sum.",
}
DETAILS = ("share", "near_pure")
_EXPLORED_BANDS = 120


def after_merging(result: xr.Dataset) -> xr.Dataset:
    """Gains and losses of one part can be those of another, so they are not known."""
    unknown = [name for name in ("gained", "lost", "exceeds_noise") if name in result]
    return result.drop_vars(unknown).assign_attrs(n_endmembers=result.sizes["endmember"])


def methods(result: xr.Dataset) -> Iterator[str]:
    attrs = result.attrs
    if "n_scenes" in attrs:
        yield f"The endmembers are common to {attrs['n_scenes']} scenes or dates."
    if "preprocess" in attrs:
        yield f"Each spectrum was first corrected by: {attrs['preprocess'].replace(',', ', ')}."
    if "baseline" in attrs:
        yield f"Baselines were removed by {attrs['baseline']}."
    is_calibrated = "readout" in result and attrs["model"] == "linear"
    yield (
        "Abundances came from a regression on the known pixels."
        if is_calibrated
        else _ABUNDANCE_MODELS[attrs["model"]]
    )
    if attrs.get("shade"):
        yield "A fraction of shade was fitted too."
    if attrs.get("smooth"):
        yield "The maps were smoothed by adaptive weights (Polzehl and Spokoiny 2000)."


def remarks(result: xr.Dataset) -> Iterator[str]:
    if "exceeds_noise" not in result:
        return
    for period, table in result[["cover_change", "exceeds_noise", "changed_share"]].groupby(
        "period"
    ):
        moves = zip(
            component_names(result),
            table["cover_change"].values[0],
            table["exceeds_noise"].values[0],
            strict=True,
        )
        clear = [f"{name} {100 * change:+.1f}" for name, change, is_clear in moves if is_clear]
        yield (
            f"From {period}, {table['changed_share'].item():.1%} of the pixels changed by more "
            "than their noise. "
            + (
                f"Cover changed, in percentage points: {', '.join(clear)}."
                if clear
                else "No cover clearly changed."
            )
        )


def headline(result: xr.Dataset) -> str:
    rows = "spectra" if "sample" in result.dims else "pixels"
    n_rows, n_bands = result.attrs["n_pixels_used"], result.attrs["n_bands_used"]
    return f"endmembers of {n_rows:,} {rows} and {n_bands} bands"


def contents(cube: xr.DataArray) -> str:
    axis = wavelengths(cube, "band")
    span = (
        ""
        if axis is None
        else (
            f", from {axis.values.min():g} to {axis.values.max():g} {axis.attrs.get('units', '')}"
        ).rstrip()
    )
    size = (
        f"{len(cube):,} spectra"
        if "table" in cube.attrs
        else f"{cube.shape[0]:,} rows of {cube.shape[1]:,} pixels"
    )
    return f"{size} in {cube.shape[2]} bands{span}"


def finding(result: xr.Dataset) -> str:
    whole = "these spectra's" if "sample" in result.dims else "the scene's"
    return (
        f"{result.sizes['endmember']} endmembers explain "
        f"{max(result.attrs['variance_explained'], 0):.1%} of {whole} variance"
    )


def names(result: xr.Dataset) -> list[str] | None:
    """Numbered endmembers also get the name of their closest match in a library."""
    if "library_matches" not in result or result["endmember"].dtype.kind not in "iu":
        return None
    closest = zip(result["endmember"].values, result["library_matches"].values[:, 0], strict=True)
    return [f"endmember_{number} ({name})" for number, name in closest]


def describe(result: xr.Dataset) -> dict[str, list[object]]:
    covers = {}
    if "cover" in result:
        dates = (
            [f"cover {d}" for d in date_names(result["time"].values)]
            if "time" in result.dims
            else ["cover"]
        )
        covers = dict(zip(dates, np.atleast_2d(result["cover"]).tolist(), strict=True))
    columns = covers | {"mean_value": np.nanmean(result["endmembers"].values, axis=1).tolist()}
    if "purest_row" in result:
        places = zip(
            result["purest_row"].values[:, 0], result["purest_column"].values[:, 0], strict=True
        )
        columns["purest"] = [
            str(result["sample"].values[row])
            if "sample" in result.dims
            else f"row {row}, column {column}"
            for row, column in places
        ]
    if "library_matches" in result:
        matches = zip(
            result["library_matches"].values, result["library_angles"].values, strict=True
        )
        columns["closest"] = [
            [f"{name} ({angle:.1f}°)" for name, angle in zip(*row, strict=True)] for row in matches
        ]
    return columns


def explore(result: xr.Dataset, data: Matrix | None) -> Iterator[dict[str, object]]:
    if "sample" in result.dims:
        yield page.finder("sample", row_labels(result), result["abundances"].values.T)
    if "sample" in result.dims or not result["residual"].size:
        return
    result, data = last_date(result), None if is_stack(data) else data
    spectra, maps = (
        result["endmembers"],
        result[[n for n in ("abundances", "residual", "brightness", "shade") if n in result]],
    )
    axis = wavelengths(spectra, spectra.dims[1])
    x = np.arange(spectra.shape[1]) if axis is None else np.nan_to_num(axis.values)
    order, stride = np.argsort(x, kind="stable"), -(-len(x) // _EXPLORED_BANDS)
    bands, metres = order[::stride], pixel_metres(result["residual"])
    n_gaps = np.cumsum(band_gaps(x[order]) | np.isnan(spectra.values[0, order]))[::stride]
    (height, width), most = (
        maps["residual"].shape,
        page.IMAGE_BYTES // (len(bands) + len(spectra) + 3),
    )
    step = next(
        s for s in range(1, max(height, width) + 1) if -(-height // s) * -(-width // s) <= most
    )
    maps = maps.isel(dict.fromkeys(maps["residual"].dims, slice(None, None, step))).compute()
    cube = None if data is None else decoded(as_cube(data))
    measured = None
    if cube is not None and cube.shape == (height, width, len(x)):
        hidden = maps["residual"].isnull().values[..., None] | spectra[0, bands].isnull().values
        values = np.where(hidden, np.nan, cube[::step, ::step].values[..., bands])
        # Each pixel has a scale of its own, or a dark one would be a staircase.
        exponents = np.frexp(np.nan_to_num(np.abs(values), posinf=0).max(axis=2, keepdims=True))[1]
        measured = [page.packed(np.ldexp(values, -exponents)), page.packed(1.0 * exponents)]
    normalized = result.attrs["model"] == "normalized"
    extent = distance_label(metres * width) if metres else f"{width} pixels"
    yield {
        "kind": "image",
        "title": "Point at a pixel",
        "height": maps["residual"].shape[0],
        "width": maps["residual"].shape[1],
        "step": step,
        "axis": x[bands].tolist(),
        "breaks": (np.diff(n_gaps, prepend=0) > 0).tolist(),
        "extent": f"The map is {extent} wide.",
        "unit": axis_label(spectra, spectra.dims[1]),
        "endmembers": page.packed(spectra.values[:, bands]),
        "lengths": np.sqrt(np.nansum(spectra.values**2, axis=1)).tolist()
        if normalized
        else [1] * len(spectra),
        "shares": page.packed(np.moveaxis(maps["abundances"].values, 0, -1)),
        "residual": page.packed(maps["residual"].values),
        "scale": page.packed(
            maps.get("brightness", 1 - maps.get("shade", 0 * maps["residual"].fillna(0))).values
        ),
        "spectra": measured,
    }


def arrange_table(result: xr.Dataset, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    spectra = result["endmembers"]
    if name == "cover_change":
        known = [each for each in (name, "gained", "lost", "exceeds_noise") if each in result]
        named = (
            result[known].reset_coords(drop=True).assign_coords(endmember=component_names(result))
        )
        return named.to_dataframe(["period", "endmember"])
    if name != "endmembers" or (axis := wavelengths(spectra, spectra.dims[1])) is None:
        return frame
    return frame.set_axis(
        pd.Index(axis.values, name=axis_label(spectra, spectra.dims[1]).split()[0])
    )
