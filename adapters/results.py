"""What can be done with a result of any domain: saving, loading, applying and comparing it."""

import os
from collections.abc import Iterable, Sequence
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

from ._shared.comparison.compare import compare
from ._shared.data.domains import domain_named, domain_of
from ._shared.display.tables import all_tables, table_of
from ._shared.files.output import (
    CSV_SUFFIXES,
    check_writable,
    is_our_store,
    is_zarr_store,
    staged,
    together,
    write_csv,
)
from ._shared.files.paths import existing
from ._shared.files.store import open_result, write_netcdf, write_zarr
from ._shared.files.workbook import check_xlsxwriter, write_workbook
from ._shared.reading.formats import formats_of
from ._shared.results.components import merge_components, rename_components
from ._shared.results.details import add_details
from ._shared.results.models import applier_of, load_model, read_for

__all__ = [
    "FORMAT_VERSION",
    "add_details",
    "apply_result",
    "check_output",
    "compare",
    "load_result",
    "merge_components",
    "rename_components",
    "save_result",
    "to_table",
]

_NETCDF, _WORKBOOK = (".nc", ".nc4"), ".xlsx"


def _writer(domain: Domain, target: Path) -> Format | None:
    """The domain's own format for a suffix; None for those that every result has."""
    suffix, allowed = target.suffix.lower(), [*_NETCDF, ".zarr", *CSV_SUFFIXES, _WORKBOOK]
    if suffix in allowed or not suffix:
        return None
    for format in formats_of(domain):
        if suffix in format.writes:
            return format
        allowed += format.writes
    raise InputError(
        f"Cannot write a {domain.kind} result as {target.name}. Use one of: {' '.join(allowed)}"
    )


def _check_folder(target: Path, overwrite: bool) -> list[Path]:
    if not target.is_dir():
        raise InputError(f"A name with no suffix is a folder of tables, but {target} is a file.")
    check_writable(settings := target / "settings.csv")
    is_ours = settings.is_file() and b"simplexkit_version" in settings.read_bytes()
    if any(target.glob("*.csv")) and not (is_ours or overwrite):
        raise InputError(
            f"{target} holds CSV files that simplexkit did not write. Choose another folder, or "
            "set overwrite=True (--overwrite)."
        )
    return [target]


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
    if target.suffix.lower() == _WORKBOOK:
        check_xlsxwriter()
    if not target.suffix and target.exists():
        return _check_folder(target, overwrite)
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


def _table_name(result: xr.Dataset, table: str | None) -> str:
    tables = domain_of(result).tables
    if (name := check_choice("table", table or tables[0], tables)) not in result:
        raise InputError(f"This result has no {name}.")
    return name


def to_table(
    result: xr.Dataset, table: str | None = None, *, details: bool = False
) -> pd.DataFrame:
    """Give one variable of a result as a DataFrame.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    table : str, optional
        The variable to use, such as "weights". By default it is the result's main one.
    details : bool
        Add a column for each detail of the rows, as a CSV file has.

    Returns
    -------
    DataFrame
        With a column for each component.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> from simplexkit.adapters.points import hunt
    >>> to_table(hunt(X, 3), "weights").shape
    (300, 3)
    """
    return table_of(result, _table_name(result, table), details=details)


def _write_folder(tables: dict[str, pd.DataFrame], target: Path, inputs: Iterable[Path]) -> None:
    """Other files in it are left alone."""
    if not target.exists():
        with staged(target) as folder:
            folder.mkdir()
            for name, frame in tables.items():
                write_csv(frame, folder / f"{name}.csv")
        return
    with together():
        for name, frame in tables.items():
            check_writable(target / f"{name}.csv", inputs)
            with staged(target / f"{name}.csv") as temporary:
                write_csv(frame, temporary)


def save_result(
    result: xr.Dataset,
    path: PathLike,
    *,
    table: str | None = None,
    graph: object = None,
    overwrite: bool = False,
    comparisons: Sequence[xr.Dataset] = (),
) -> None:
    """Write a result in the format that the suffix names. A failure leaves what was there.

    ``.nc`` and ``.zarr`` hold the whole result, for `load_result`; ``.csv`` and ``.tsv`` hold one
    table. ``.xlsx`` holds all the tables, and so does a name with no suffix, as a folder of CSV
    files. Each domain has formats of its own beside these. Lazy variables are computed together, a
    strip at a time.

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
    comparisons : list of Dataset
        From `compare`, as further tables of a workbook or a folder.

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
    if table is not None and format and table in format.tables:
        result = result.copy()
        result.encoding = result.encoding | {"table": _table_name(result, table)}
    elif table is not None and suffix not in CSV_SUFFIXES:
        raise InputError(
            f"table chooses what goes into a CSV file, but the output is {target.name}."
        )
    if comparisons and suffix not in (_WORKBOOK, ""):
        raise InputError(f"comparisons go into a workbook or a folder, and not into {target.name}.")
    if not suffix:
        return _write_folder(all_tables(result, comparisons), target, inputs)
    with staged(target, outdated) as temporary:
        if suffix in _NETCDF:
            write_netcdf(result, temporary)
        elif suffix == ".zarr":
            write_zarr(result, temporary)
        elif suffix in CSV_SUFFIXES:
            write_csv(to_table(result, table, details=True), temporary)
        elif suffix == _WORKBOOK:
            write_workbook(all_tables(result, comparisons), temporary)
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
