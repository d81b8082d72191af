"""BIOM tables (McDonald et al. 2012), in HDF5 or JSON. Samples are documents, and taxa terms."""

from __future__ import annotations

import h5py
import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Evidence, Format

from ..._shared.reading.containers.json import parsed_json
from ..._shared.reading.matrices import is_hdf5
from ..._shared.reading.source import FileSource
from ..inputs.corpus import Corpus, as_ids, count_matrix, from_counts


def _recognise(source: FileSource) -> bool:
    if not is_hdf5(source):
        return (
            source.head.lstrip().startswith(b"{")
            and b"Biological Observation Matrix" in source.head
        )
    with h5py.File(source.path) as file:
        return "observation/ids" in file and "sample/matrix" in file


def _read(source: FileSource) -> Corpus:
    if is_hdf5(source):
        with h5py.File(source.path) as file:
            samples, taxa = (
                file[f"{axis}/ids"].asstr()[:].tolist() for axis in ("sample", "observation")
            )
            parts = tuple(
                file[f"sample/matrix/{name}"][:] for name in ("data", "indices", "indptr")
            )
        counts = sp.csr_array(parts, shape=(len(samples), len(taxa)))
        counts.check_format()
        return from_counts(counts, taxa, samples)
    table = source.view(parsed_json)
    assert isinstance(table, dict)
    samples, taxa = ([each["id"] for each in table[axis]] for axis in ("columns", "rows"))
    cells = np.array(table["data"], np.float64)
    if table["matrix_type"] == "dense":
        return from_counts(sp.csr_array(cells.T), taxa, samples)
    terms, documents = as_ids(cells[:, :2]).T
    return from_counts(
        count_matrix(documents, terms, cells[:, 2], (len(samples), len(taxa))), taxa, samples
    )


FORMAT = Format("biom", read=_read, recognise=_recognise, evidence=Evidence.PRODUCT)
