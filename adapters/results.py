"""Saving results in the format that the next tool opens, loading them, and applying them."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    FORMAT_VERSION,
    Domain,
    Format,
    PathLike,
    check_choice,
    require,
)

from ._shared.data.domains import component_names, domain_named, domain_of
from ._shared.files.output import check_writable, is_our_store, is_zarr_store, staged, write_csv
from ._shared.files.paths import existing
from ._shared.files.store import open_result, write_netcdf, write_zarr
from ._shared.reading.formats import formats_of
from ._shared.results.models import applier_of, load_model, read_for

__all__ = [
    "FORMAT_VERSION",
    "apply_result",
    "check_output",
    "load_result",
    "save_result",
    "to_table",
]

_NETCDF, _TABLES = (".nc", ".nc4"), (".csv", ".tsv")


def _writer(domain: Domain, target: Path) -> Format | None:
    """The domain's own format for a suffix; None for those that every result has."""
    suffix, allowed = target.suffix.lower(), [*_NETCDF, ".zarr", *_TABLES]
    if suffix in allowed:
        return None
    for format in formats_of(domain):
        if suffix in format.writes:
            return format
        allowed += format.writes
    raise InputError(
        f"Cannot write a {domain.kind} result as {target.name}. Use one of: {' '.join(allowed)}"
    )


def check_output(
    path: PathLike, kind: str, *, inputs: Iterable[PathLike] = (), overwrite: bool = False
) -> list[Path]:
    """Raise now if a result could not be saved here.

    Parameters
    ----------
    path : str or path
        Where it would be saved.
    kind : str
        The result's ``attrs["kind"]``.
    inputs : list of paths
        Files that must not be overwritten.
    overwrite : bool
        Also replace a store or sidecar that another program wrote.

    Returns
    -------
    list of Path
        The files that saving would write.
    """
    target = Path(path).expanduser()
    format = _writer(domain_named(kind), target)
    if target.suffix.lower() == ".zarr":
        require("zarr", extra="zarr", purpose="Writing Zarr")
    files = format.files(target) if format and format.files else [target]
    sources = [Path(source).expanduser() for source in inputs]
    for file in files:
        check_writable(file, sources)
    foreign = format.foreign(target) if format and format.foreign else []
    foreign += [target] * (is_zarr_store(target) and not is_our_store(target))
    if foreign and not overwrite:
        raise InputError(
            f"Writing {target} would replace {foreign[0]}, which simplexkit did not write. Choose "
            "another name, or set overwrite=True (--overwrite)."
        )
    return files


def to_table(result: xr.Dataset, table: str | None = None) -> pd.DataFrame:
    """Give one variable of a result as a DataFrame.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    table : str, optional
        The variable to use, such as "weights". By default it is the result's main one.

    Returns
    -------
    DataFrame
        As it is written to CSV.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> from simplexkit.adapters.points import hunt
    >>> to_table(hunt(X, 3), "weights").shape
    (300, 3)
    """
    domain = domain_of(result)
    name = check_choice("table", table or domain.tables[0], domain.tables)
    if name not in result:
        raise InputError(f"This result has no {name}.")
    if domain.component not in result[name].dims:
        return result[name].reset_coords(drop=True).to_dataframe()
    values = result[name].transpose(..., domain.component)
    axes = [pd.Index(values[dim].values, name=dim, tupleize_cols=False) for dim in values.dims[:-1]]
    index = axes[0] if len(axes) == 1 else pd.MultiIndex.from_product(axes)
    frame = pd.DataFrame(values.values.reshape(len(index), -1), index, component_names(result))
    arrange = getattr(domain.room("view"), "arrange_table", None)
    return frame if arrange is None else arrange(result, name, frame)


def save_result(
    result: xr.Dataset,
    path: PathLike,
    *,
    table: str | None = None,
    graph: object = None,
    overwrite: bool = False,
) -> None:
    """Write a result in the format that the suffix names. A failure leaves what was there.

    ``.nc`` and ``.zarr`` hold the whole result, for `load_result`; ``.csv`` and ``.tsv`` hold one
    table. Each domain has formats of its own beside these. Lazy variables are computed together,
    a strip at a time.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    path : str or path
        Where to write.
    table : str, optional
        The variable to use, such as "weights". By default it is the result's main one.
    graph : Graph, optional
        The graph that was fitted, for formats that repeat it, such as GraphML.
    overwrite : bool
        Also replace a store or sidecar that another program wrote.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> from simplexkit.adapters.points import hunt
    >>> save_result(hunt(X, 3), "weights.csv", table="weights")
    """
    domain = domain_of(result)
    inputs = result.encoding.get("sources", ())
    target = check_output(path, domain.kind, inputs=inputs, overwrite=overwrite)[0]
    suffix, format = target.suffix.lower(), _writer(domain, target)
    outdated = (
        [file for name in (target, target.resolve()) for file in format.outdated(name)]
        if format and format.outdated
        else []
    )
    if table is not None and suffix not in _TABLES:
        raise InputError(
            f"table chooses what goes into a CSV file, but the output is {target.name}."
        )
    with staged(target, outdated) as temporary:
        if suffix in _NETCDF:
            write_netcdf(result, temporary)
        elif suffix == ".zarr":
            write_zarr(result, temporary)
        elif suffix in _TABLES:
            write_csv(to_table(result, table), temporary)
        else:
            assert format is not None
            assert format.write is not None
            format.write(result, temporary, graph)


def load_result(path: PathLike, *, lazy: bool = False) -> xr.Dataset:
    """Open a result saved as netCDF or Zarr by this or any earlier release.

    Parameters
    ----------
    path : str or path
        A .nc file or a .zarr store.
    lazy : bool
        Leave the values on disk until they are needed.

    Returns
    -------
    Dataset
        The whole result.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> from simplexkit.adapters.points import hunt
    >>> save_result(hunt(X, 3), "model.nc")
    >>> load_result("model.nc")["weights"].shape
    (300, 3)
    """
    return open_result(existing(path), lazy=lazy)


def apply_result(model: xr.Dataset | PathLike, data: object, **reading: object) -> xr.Dataset:
    """Weigh new data by the result of an earlier fit, in any domain.

    Columns, bands, terms, nodes and states are matched by name. A warning says if the new data lie
    off the model.

    Parameters
    ----------
    model : Dataset or path
        A result, or the file that it was saved in.
    data : path, or what the domain's fit takes
    **reading
        With a path, options of the domain's reader.

    Returns
    -------
    Dataset
        The model's components with the new rows' weights. Figures of fit in ``attrs`` are the new
        data's, and the training data's start with ``training_``.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit.adapters.points import hunt
    >>> X = sk.simulate.points(noise=0.1).X
    >>> apply_result(hunt(X[::2], 3), X[1::2])["weights"].shape
    (500, 3)
    """
    model = load_model(existing(model)) if isinstance(model, str | os.PathLike) else model
    apply = applier_of(model)
    if isinstance(data, str | os.PathLike):
        data = read_for(model, Path(data), reading)
    elif reading:
        raise InputError(f"{', '.join(reading)} applies to a file, and data is none. Leave it out.")
    return apply(model, data)
