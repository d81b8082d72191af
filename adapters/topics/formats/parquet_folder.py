"""A folder of Parquet files, each a block of documents. They are read as a fit needs them."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.counts.factors.blocks import lazy_counts
from ..._shared.data.types import Stored
from ..._shared.reading.containers.parquet import open_parquet
from ..._shared.reading.source import FileSource
from ..inputs.corpus import Corpus, from_counts
from .column import is_text_name
from .triplets import triplet_columns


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


def _texts(name: str, path: Path) -> list[str]:
    return list(_columns(path, [name])[0])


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


def _read(source: FileSource, *, text_column: str | None, terms: list[str] | None) -> object:
    files = _parts(source)
    if not files:
        raise InputError("It holds no .parquet files.")
    schema = open_parquet(files[0]).schema_arrow
    # As pandas and dask save an index.
    names = [name for name in schema.names if not name.startswith("__")]
    textual = [name for name in names if "string" in str(schema.field(name).type)]
    if order := triplet_columns(names):
        source.columns = [names[i] for i in order]
        return _from_triplets(files, source.columns, terms)
    if chosen := text_column or next(filter(is_text_name, textual), None):
        import dask.bag

        if chosen not in textual:
            raise InputError(f"It has no column of text {chosen!r}, only {textual}.")
        source.columns = [chosen]
        return (
            dask.bag.from_sequence(files, partition_size=1).map(partial(_texts, chosen)).flatten()
        )
    numeric = [name for name in names if name not in textual]
    if len(numeric) < 2 or len(textual) > 1:
        raise InputError(
            f"Cannot tell which of {textual} is the text. Set text_column (--text-column)."
        )
    ids = np.concatenate([_columns(file, textual)[0] for file in files]) if textual else None
    heights = [open_parquet(file).metadata.num_rows for file in files]
    counts = lazy_counts(
        [partial(_wide_block, file, numeric) for file in files], heights, len(numeric)
    )
    return from_counts(counts, terms or numeric, ids)


FORMAT = Format("parquet-folder", read=_read, recognise=_parts, evidence=Evidence.PRODUCT)
