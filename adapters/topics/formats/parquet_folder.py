"""A folder of Parquet files, each a block of documents. They are read as a fit needs them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.counts.factors.blocks import lazy_counts
from ..._shared.data.types import Stored
from ..._shared.reading.containers.json import with_plain_cells
from ..._shared.reading.containers.parquet import open_parquet
from ..._shared.reading.source import FileSource
from ..._shared.tables.grid import FrameGrid
from ..._shared.tables.inference import Reading, infer, only_layout
from ..._shared.tables.layout import TableOptions
from ..inputs.corpus import Corpus, from_counts
from ..inputs.shapes import SHAPES

_JUDGED_ROWS = 2000


def _parts(source: FileSource) -> list[Path]:
    files = source.path.absolute().rglob("*") if source.path.is_dir() else ()
    found = [
        f
        for f in files
        if f.suffix.lower() in (".parquet", ".pq") and f.is_file() and f.name[0] not in "._"
    ]
    # By length first, so that part.10 comes after part.9.
    return sorted(found, key=lambda file: (file.parent, len(file.name), file.name))


def _columns(path: Path, names: list[str]) -> list[Stored]:
    table = open_parquet(path).read(names)
    if table.column_names != names:
        raise InputError(
            f"{path} has other columns than the first file. Give them all {names[:5]}."
        )
    return [column.to_numpy() for column in table.columns]


def _texts(names: list[str], path: Path) -> list[str]:
    columns = _columns(path, names)
    if len(columns) == 1:
        return list(columns[0])
    return ["\n\n".join(filter(None, parts)) for parts in zip(*columns, strict=True)]


def _wide_block(path: Path, terms: list[str]) -> sp.csr_array:
    return sp.csr_matrix(np.column_stack(_columns(path, terms)))


def _long_block(path: Path, names: list[str], terms: pd.Index) -> sp.csr_array:
    documents, words, counts = _columns(path, names)
    rows, distinct = pd.factorize(documents, sort=True)
    return sp.csr_matrix((counts, (rows, terms.get_indexer(words))), (len(distinct), len(terms)))


def _from_triplets(files: list[Path], names: list[str], vocabulary: list[str] | None) -> Corpus:
    documents, seen = [], pd.Index([])
    for file in files:
        own, words = (pd.Index(pd.unique(column)) for column in _columns(file, names[:2]))
        documents.append(own.sort_values())
        seen = seen.union(words) if len(seen) else words.sort_values()
    everyone = documents[0].append(documents[1:])
    if not everyone.is_unique:
        raise InputError(
            f"Document {everyone[everyone.duplicated()][0]!r} is in several files. Partition them "
            "by document."
        )
    if seen.dtype.kind in "iu" and seen.min() >= 0:
        seen = pd.RangeIndex(max(seen.max() + 1, len(vocabulary or ())))
    loaders = [partial(_long_block, file, names, seen) for file in files]
    return from_counts(
        lazy_counts(loaders, list(map(len, documents)), len(seen)), vocabulary or seen, everyone
    )


def _layout_of(path: Path, options: TableOptions) -> Reading:
    """Infer the layout of all the files from the first rows of one."""
    file = open_parquet(path)
    # pandas and dask save an index under a name that starts with two underscores.
    names = [name for name in file.schema_arrow.names if not name.startswith("__")]
    first = next(file.iter_batches(_JUDGED_ROWS, columns=names), None)
    cells = pd.DataFrame() if first is None else first.to_pandas(ignore_metadata=True)
    if options.transpose:
        raise InputError("Each of its files is a block of documents. Leave out terms_first.")
    grid = FrameGrid(with_plain_cells(cells), has_header=True)
    return only_layout(infer(grid, SHAPES, replace(options, format=None, transpose=False)))


def _read(source: FileSource, *, terms: list[str] | None) -> object:
    files = _parts(source)
    if not files:
        raise InputError("It holds no .parquet files.")
    reading = _layout_of(files[0], source.options)
    names = {
        role: [c.name for c in reading.columns(role)]
        for role in ("id", "variable", "value", "text")
    }
    if reading.layout.form == "triplets":
        source.columns = [names[role][0] for role in ("id", "variable", "value")]
        return _from_triplets(files, source.columns, terms)
    if reading.layout.form == "column":
        import dask.bag

        source.columns = names["text"]
        parts = dask.bag.from_sequence(files, partition_size=1)
        return parts.map(partial(_texts, names["text"])).flatten()
    ids = np.concatenate([_columns(f, names["id"])[0] for f in files]) if names["id"] else None
    heights = [open_parquet(file).metadata.num_rows for file in files]
    loaders = [partial(_wide_block, file, names["value"]) for file in files]
    counts = lazy_counts(loaders, heights, len(names["value"]))
    return from_counts(counts, terms or names["value"], ids)


FORMAT = Format("parquet-folder", read=_read, recognise=_parts, evidence=Evidence.PRODUCT)
