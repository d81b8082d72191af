"""AnnData files, a part at a time."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from simplexkit.errors import InputError
from simplexkit.extend import Source, require

from ..files.paths import check_expansion
from .matrices import checked_sparse, is_hdf5


def is_h5ad(source: Source) -> bool:
    if not is_hdf5(source):
        return False
    import h5py

    with h5py.File(source.path) as file:
        return "obs" in file and "var" in file


def members(path: Path, group: str) -> list[str]:
    import h5py

    with h5py.File(path) as file:
        # Some releases of anndata write a placeholder for what is None.
        items = file[group].items() if group in file else ()
        return [name for name, item in items if item.attrs.get("encoding-type") != "null"]


def read_part(path: Path, key: str) -> Any:
    import h5py

    require("anndata", extra="anndata", purpose="Reading .h5ad")
    from anndata.io import read_elem

    with h5py.File(path) as file:
        if key not in file:
            raise InputError(f"It has no {key}.")
        items = [file[key]] if isinstance(file[key], h5py.Dataset) else file[key].values()
        check_expansion(sum(getattr(item, "nbytes", 0) for item in items), path)
        return checked_sparse(read_elem(file[key]))
