"""How abundances change from each date to the next, and where by more than noise."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.special import fdtri, ndtri

from ..._shared.data.types import Names
from ..inputs.stack import date_names

_FALSE_PIXELS = 1e-3  # of unchanged pixels, that noise alone may mark as changed
_FALSE_FINDINGS = 0.05  # the chance of any, in the whole table of change


def stacked(results: list[xr.Dataset], dates: Names) -> xr.Dataset:
    """One model's results, with their maps along ``time``."""
    pixels = set(results[0]["residual"].dims)
    maps = [name for name, values in results[0].items() if pixels <= set(values.dims)]
    joined = xr.concat(
        [each[maps] for each in results], "time", coords="minimal", compat="override"
    )
    return results[0].drop_vars(maps).assign(joined.assign_coords(time=dates))


def _exceeds_noise(
    result: xr.Dataset, change: xr.DataArray, later: xr.Dataset, earlier: xr.Dataset
) -> xr.DataArray:
    """An F test: the change in the fitted spectrum, over what both dates leave unexplained."""
    spectra = result["endmembers"].dropna(result["endmembers"].dims[1]).values
    if result.attrs["model"] == "normalized":
        spectra = spectra / np.linalg.norm(spectra, axis=1, keepdims=True)
    count, n_bands = spectra.shape
    spare = max(n_bands - count + 1, 1)
    axes = xr.DataArray(np.linalg.qr(spectra.T, mode="r"), dims=("axis", "endmember"))
    moved = ((change * axes).sum("endmember", skipna=False) ** 2).sum("axis", skipna=False)
    noise = sum(
        (date["residual"] / date.get("brightness", 1 - date.get("shade", 0))) ** 2
        for date in (later, earlier)
    )
    rounding = np.finfo(np.float32).eps ** 2 * np.mean(spectra**2)
    limit = fdtri(count - 1, 2 * spare, 1 - _FALSE_PIXELS) * (count - 1) * n_bands / spare
    changed: xr.DataArray = (
        (moved > limit * (noise + rounding)).where(moved.notnull()).astype(np.float32)
    )
    return changed


def with_change(result: xr.Dataset) -> xr.Dataset:
    """The maps stay lazy. The tables take one pass over them."""
    pixels, names = result["residual"].dims[-2:], date_names(result["time"].values)
    maps = result[[name for name, values in result.items() if "time" in values.dims]]
    later, earlier = (
        maps.isel(time=part).drop_vars("time").rename(time="period")
        for part in (slice(1, None), slice(-1))
    )
    change = later["abundances"] - earlier["abundances"]
    changed = _exceeds_noise(result, change, later, earlier)
    clear = change * changed
    tables = xr.Dataset(
        {
            "cover": result["abundances"].mean(pixels),
            "cover_change": change.mean(pixels),
            "gained": clear.clip(min=0).mean(pixels),
            "lost": (-clear).clip(min=0).mean(pixels),
            "changed_share": changed.mean(pixels),
            "scatter": (clear**2).sum(pixels) ** 0.5,
            "net": clear.sum(pixels),
        }
    ).compute()
    limit = ndtri(1 - _FALSE_FINDINGS / 2 / tables["net"].size)
    tables["exceeds_noise"] = abs(tables["net"]) > limit * tables["scatter"]
    periods = np.array([f"{a} to {b}" for a, b in pairwise(names)], object)
    mapped = result["residual"].attrs
    return (
        result.assign(tables.drop_vars(["scatter", "net"]))
        .assign(
            change=change.assign_attrs(mapped),
            changed=changed.assign_attrs(mapped),
        )
        .assign_coords(period=periods)
    )
