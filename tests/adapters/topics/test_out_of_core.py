"""Counts that are never gathered."""

import anndata
import dask.array as da
import dask.bag
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from simplexkit import metrics, simulate
from simplexkit.adapters import topics

CORPUS = simulate.corpus(900, n_terms=150, n_topics=3, length=60)
DENSE, TERMS = CORPUS.counts.toarray(), [f"w{i:03}" for i in range(150)]
TEXTS = [" ".join(np.repeat(TERMS, row)) for row in DENSE]


@pytest.fixture(autouse=True)
def small_sample(monkeypatch):
    monkeypatch.setattr("simplexkit.adapters._shared.counts.factors.blocks._SAMPLE_ENTRIES", 9000)
    monkeypatch.setattr("simplexkit.adapters.topics.inputs.corpus._STORED_ENTRIES", 5000)


def check(lazy):
    expected, found = topics.fit_topics(DENSE, 3), topics.fit_topics(lazy, 3)
    assert found["weights"].chunks
    assert_allclose(found["topics"], expected["topics"], atol=1e-12)
    assert_allclose(found["weights"], expected["weights"], atol=1e-9)
    assert metrics.membership_l1(found["weights"].values, CORPUS.weights) < 0.25


@pytest.mark.parametrize("chunks", [(100, 150), ((1, 500, 399), (70, 80))])
def test_any_blocks_give_the_topics_of_the_whole(chunks):
    check(da.from_array(DENSE, chunks=chunks).map_blocks(sp.csr_matrix))


def test_three_passes():
    reads = []
    lazy = da.from_array(DENSE, chunks=(100, 150)).map_blocks(
        lambda x: reads.append(len(x)) or x, meta=DENSE[:0]
    )
    assert topics.fit_topics(lazy, "auto").attrs["n_passes"] == sum(reads) / 900 == 3


def test_a_backed_anndata_and_its_file(tmp_path):
    anndata.AnnData(sp.csr_matrix(DENSE)).write_h5ad(tmp_path / "c.h5ad")
    check(topics.read_corpus(tmp_path / "c.h5ad"))
    check(anndata.read_h5ad(tmp_path / "c.h5ad", backed="r"))


@pytest.mark.parametrize("layout", ["wide", "long", "text"])
def test_a_folder_of_parquet_files(tmp_path, layout):
    for part, rows in enumerate(np.array_split(np.arange(900), 12)):
        frame = pd.DataFrame(DENSE[rows], rows, TERMS)
        if layout == "long":
            frame = (
                frame.rename_axis(index="document", columns="term")
                .stack()
                .reset_index(name="count")
                .query("count > 0")
            )
        elif layout == "text":
            frame = pd.DataFrame({"text": [TEXTS[row] for row in rows]})
        frame.to_parquet(tmp_path / f"part.{part}.parquet", index=False)
    corpus = topics.read_corpus(tmp_path, **{"min_df": 1, "max_df": 1.0})
    assert list(corpus.terms) == TERMS
    check(corpus)


def test_text_is_counted_in_parallel_blocks(monkeypatch):
    monkeypatch.setattr("simplexkit.adapters.topics.inputs.texts._BLOCK_DOCUMENTS", 200)
    monkeypatch.setattr("simplexkit.adapters.topics.inputs.counting._PARALLEL_CHARACTERS", 0)
    assert_array_equal(topics.count_terms(TEXTS, min_df=1, max_df=1.0).counts.toarray(), DENSE)
    with dask.config.set(scheduler="sync"):
        check(
            topics.count_terms(dask.bag.from_sequence(TEXTS, npartitions=4), min_df=1, max_df=1.0)
        )
