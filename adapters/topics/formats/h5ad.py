"""AnnData, with cells as documents. A large one is read a block at a time."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import Evidence, Format, require

from ..._shared.counts.factors.blocks import gathered
from ..._shared.reading.h5ad import is_h5ad, members, read_part
from ..._shared.reading.source import FileSource
from ..._shared.results.details import details_of
from ..._shared.tables.details import as_details
from ..inputs.corpus import Corpus, from_counts, stored_counts, unique_names
from ._anndata import to_anndata


def _read(source: FileSource) -> Corpus:
    path = source.path.absolute()
    key = "layers/counts" if "counts" in members(path, "layers") else "X"
    cells, genes = (read_part(path, axis) for axis in ("obs", "var"))
    source.details = as_details(cells.items())
    counts, source.columns = stored_counts(str(path), key), [key]
    return from_counts(
        gathered(counts) if counts.numblocks[0] <= 2 else counts,
        unique_names(genes.index),
        cells.index,
    )


def _files(path: Path) -> list[Path]:
    require("anndata", extra="anndata", purpose="Writing .h5ad")
    return [path]


def _write(result: xr.Dataset, path: Path, data: object) -> None:
    """The weights and topics, without the counts."""
    import anndata

    names = (np.array(unique_names(result[dim].values), object) for dim in ("document", "term"))
    cells, genes = (pd.DataFrame(index=pd.Index(axis, dtype=object)) for axis in names)
    empty = anndata.AnnData(
        obs=cells.assign(**details_of(result)),
        var=genes,
        uns={"simplexkit_version": result.attrs["simplexkit_version"]},
    )
    with anndata.settings.override(allow_write_nullable_strings=True):
        to_anndata(result, empty).write_h5ad(path)


def _is_ours(path: Path) -> bool:
    """Only what was written here, and has not been given counts since."""
    return (
        is_h5ad(FileSource(path))
        and "X" not in members(path, "/")
        and members(path, "uns") == ["simplexkit_version"]
    )


FORMAT = Format(
    "h5ad",
    read=_read,
    recognise=is_h5ad,
    evidence=Evidence.PRODUCT,
    write=_write,
    writes=(".h5ad",),
    files=_files,
    foreign=lambda path: [path] * (path.is_file() and not _is_ours(path)),
)
