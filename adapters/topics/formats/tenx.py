"""10x Genomics' counts, of either generation: genes by cells, with a list of each beside them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, warn

from ..._shared.files.text import read_text
from ..._shared.reading.matrices import parse_matrix_market
from ..._shared.reading.source import FileSource
from ..inputs.corpus import Corpus, from_counts, unique_names

_EXPRESSION = "Gene Expression"


def _files(source: FileSource) -> list[Path]:
    """The matrix, the genes and the cells. Archives put the sample's name before each."""
    path = source.path
    matrices = (
        sorted([*path.glob("*matrix.mtx*"), *path.glob("*/matrix.mtx*")])
        if path.is_dir()
        else [path]
    )
    if len(matrices) != 1 or "matrix.mtx" not in matrices[0].name:
        return []
    prefix, found = matrices[0].name.partition("matrix.mtx")[0], matrices
    for stems in (("features", "genes"), ("barcodes",)):
        names = (
            matrices[0].with_name(f"{prefix}{stem}.tsv{end}")
            for stem in stems
            for end in ("", ".gz")
        )
        found = [*found, *list(filter(Path.is_file, names))[:1]]
    return found if len(found) == 3 else []


def _read(source: FileSource) -> Corpus:
    files = _files(source)
    if not files:
        raise InputError(
            "It needs one matrix.mtx, with features.tsv or genes.tsv, and barcodes.tsv."
        )
    matrix = parse_matrix_market(read_text(files[0]))
    genes, cells = (
        [line.split("\t") for line in read_text(f, source.encoding).strip().split("\n")]
        for f in files[1:]
    )
    if matrix.shape != (len(genes), len(cells)):
        raise InputError(
            f"It is {matrix.shape[0]} x {matrix.shape[1]}, but has {len(genes)} genes and "
            f"{len(cells)} barcodes."
        )
    kept = np.array([gene[2:3] in ([], [_EXPRESSION]) for gene in genes])
    if kept.any() and not kept.all():
        warn(f"{np.sum(~kept)} features that are not gene expression were left out.")
    kept = np.flatnonzero(kept | ~kept.any())
    symbols = unique_names(genes[i][:2][-1].strip() for i in kept)
    corpus = from_counts(matrix.tocsr()[kept].T, symbols, [cell[0].strip() for cell in cells])
    return replace(corpus, sources=tuple(files))


FORMAT = Format("10x", read=_read, recognise=_files, evidence=Evidence.PRODUCT)
