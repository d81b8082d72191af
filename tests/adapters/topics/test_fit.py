import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.pipeline import make_pipeline

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters import topics
from simplexkit.adapters._shared.counts.factors import auto
from simplexkit.adapters._shared.counts.weight_prior import WeightPrior

CORPUS = simulate.corpus(300, n_terms=120, n_topics=3)
TERMS = [f"w{i}" for i in range(120)]


def test_topic_score_is_exact_on_expected_counts():
    result = topics.fit_topics(100 * CORPUS.weights @ CORPUS.topics, 3, method="spa")
    assert metrics.vertex_error(result["topics"], CORPUS.topics) < 1e-9
    assert metrics.membership_l1(result["weights"], CORPUS.weights) < 1e-7
    assert topics.topic_embedding(CORPUS.counts, 3).shape == (120, 2)


@pytest.mark.parametrize("k", [5, 42])
@pytest.mark.study
def test_auto_beats_the_published_pipeline(k):
    corpus = simulate.corpus(60 * k + 500, n_terms=1500, n_topics=k, alpha=1 / k)
    auto, plain = (
        topics.fit_topics(corpus.counts, k, method=m)["weights"] for m in ("auto", "spa")
    )
    assert metrics.membership_l1(auto, corpus.weights) < 0.8 * metrics.membership_l1(
        plain, corpus.weights
    )


@pytest.mark.parametrize("pure", [0, 0.3])
def test_weights_are_the_posterior_mean_and_anchors_are_anchors(pure):
    result = topics.fit_topics(CORPUS.counts, 3)
    rng, prior = np.random.default_rng(0), 0.3
    short = rng.multinomial(12, CORPUS.weights[:20] @ CORPUS.topics)
    draws = rng.dirichlet([prior] * 3, 50_000)
    draws[: int(pure * len(draws))] = np.eye(3)[np.arange(int(pure * len(draws))) % 3]
    likelihood = np.exp(short @ np.log(draws @ result["topics"].values).T)
    law = {"weight_prior": prior, "pure_prior": pure}
    found = topics.apply_topics(result.assign_attrs(law), short)["weights"]
    assert_allclose(found, likelihood @ draws / likelihood.sum(axis=1, keepdims=True), atol=0.06)
    anchors = CORPUS.topics[:, result["anchor_words"].values[:, :3].ravel()]
    assert (anchors.max(axis=0) / anchors.sum(axis=0)).min() > 0.9


def test_every_form_gives_the_same_answer():
    expected, dense = topics.fit_topics(CORPUS.counts, 3, vocabulary=TERMS), CORPUS.counts.toarray()
    blocks = da.from_array(dense, chunks=(70, 50)).map_blocks(sp.csr_matrix)
    for form in (dense, sp.csc_matrix(dense), blocks):
        xr.testing.assert_identical(topics.fit_topics(form, 3, vocabulary=TERMS), expected)
    xr.testing.assert_identical(topics.fit_topics(pd.DataFrame(dense, columns=TERMS), 3), expected)


@pytest.mark.parametrize("method", ["auto", "pp-spa"])
def test_empty_unused_and_unseen(method):
    dense = CORPUS.counts.toarray()
    dense[4], dense[:, 7] = 0, 0
    with pytest.warns(
        sk.SimplexkitWarning, match="1 of (300 documents are empty|120 terms are unused)"
    ):
        result = topics.fit_topics(dense, 3, vocabulary=TERMS, method=method)
    assert_array_equal(np.flatnonzero(result["weights"].isnull().any("topic")), [4])
    assert_array_equal(result["topics"].sel(term="w7"), 0)
    new = pd.DataFrame(dense[:9], columns=TERMS).iloc[:, ::-1].assign(novel=3)
    with pytest.warns(sk.SimplexkitWarning, match="1 unseen terms, such as 'novel'"):
        assert_allclose(
            topics.apply_topics(result, new)["weights"], result["weights"][:9], atol=1e-9
        )


def test_follows_count_vectorizer():
    texts = [" ".join(np.repeat(TERMS, row)) for row in CORPUS.counts.toarray()]
    pipeline = make_pipeline(CountVectorizer(), topics.TopicModel(3))
    assert metrics.membership_l1(pipeline.fit_transform(texts), CORPUS.weights) < 0.15
    assert_allclose(pipeline.transform(["unknown words"]).sum(), 1)
    assert list(pipeline.get_feature_names_out()) == ["topicmodel0", "topicmodel1", "topicmodel2"]


@pytest.mark.parametrize("method", ["auto", "spa"])
def test_parts_that_share_no_term(method):
    counts = sp.block_diag(
        [simulate.corpus(80, n_terms=40, n_topics=2, seed=s).counts for s in (0, 1)]
    )
    weights = topics.fit_topics(counts, 4, method=method)["weights"].values
    assert np.minimum(weights[:80].mean(axis=0), weights[80:].mean(axis=0)).max() < 0.01


@pytest.mark.parametrize("k", range(2, 11))
@pytest.mark.study
def test_counts_topics(k):
    assert topics.choose_n_topics(simulate.corpus(n_topics=k, seed=k).counts).n_vertices == k


def test_exports_to_pyldavis():
    result = topics.fit_topics(CORPUS.counts, 3, vocabulary=TERMS)
    prepared = topics.to_pyldavis(result)
    assert_allclose(prepared.topic_coordinates["Freq"], 100 * result["weights"].mean("document"))
    assert "w0" in prepared.to_json()


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (-np.ones((5, 5)), {}, "not counts"),
        (np.ones((5, 5)), {}, "rank 1"),
        (np.eye(2), {}, "too few for 3"),
        (CORPUS.counts.T, {"vocabulary": TERMS}, "Transpose"),
        (np.eye(3), {"vocabulary": list("aab")}, "repeats 'a'"),
    ],
)
def test_errors(counts, options, message):
    with pytest.raises(sk.InputError, match=message):
        topics.fit_topics(counts, 3, **options)


@pytest.mark.parametrize(
    ("name", "method", "nmi", "npmi"),
    [
        ("BBC_News", "auto", 0.78, 0.22),
        ("M10", "auto", 0.37, -0.02),
        ("BBC_News", "pp-spa", 0.74, 0.2),
    ],
)
def test_real_labels(real, name, method, nmi, npmi):
    corpus, labels = real.labelled_corpus(name)
    result = topics.fit_topics(corpus, len(set(labels)), method=method)
    assert metrics.nmi(result["weights"], labels) >= nmi
    assert metrics.npmi(result["topics"], corpus.counts) >= npmi


@pytest.mark.parametrize("k", [10, 30])
@pytest.mark.study
def test_ap_topics_are_distinct_and_broad(real, k):
    result = topics.fit_topics(topics.read_corpus(real.DATA / "corpora" / "ap.mtx.gz"), k)
    assert (1 - pdist(result["topics"].values, "cosine")).max() < 0.8
    assert np.sort(result["topics"].values)[:, -10:].sum(axis=1).max() < 0.3


def test_a_result_without_priors_gives_the_likeliest_weights():
    result = topics.fit_topics(CORPUS.counts, 3).assign_attrs(weight_prior=0.0)
    counts, laws = CORPUS.counts.toarray(), result["topics"].values
    weights = topics.apply_topics(result, counts)["weights"].values
    assert (counts / (weights @ laws) @ laws.T / counts.sum(axis=1, keepdims=True)).max() < 1.01


def test_the_prior_on_weights_follows_the_data():
    sparse, even = (
        topics.fit_topics(simulate.corpus(3000, n_terms=300, length=30, alpha=alpha).counts, 5)
        for alpha in (0.03, 0.5)
    )
    assert (
        WeightPrior.of(sparse.attrs).as_dirichlet(5)
        < 0.07
        < WeightPrior.of(even.attrs).as_dirichlet(5)
    )
    assert sparse["weights"].max() < 1


@pytest.mark.parametrize("pure", [0, 0.5])
def test_the_share_of_pure_documents_is_found(pure):
    rng = np.random.default_rng(0)
    laws, weights = rng.dirichlet([0.2] * 300, 4), rng.dirichlet([1] * 4, 1000)
    weights[: int(1000 * pure)] = np.eye(4)[np.arange(int(1000 * pure)) % 4]
    result = topics.fit_topics(rng.multinomial(100, weights @ laws), 4)
    assert result.attrs["pure_prior"] == pytest.approx(pure, abs=0.1)
    assert 1 / 4 < result.attrs["weight_prior"] < 3


@pytest.mark.parametrize(("broad", "narrow"), [(3, 4), (2, 3)])
def test_k_is_the_finest_level_of_a_planted_hierarchy(broad, narrow):
    rng, k = np.random.default_rng(0), broad * narrow
    laws = rng.gamma(0.5, size=(broad, 1, 2000)) * rng.gamma(3, size=(broad, narrow, 2000))
    laws = laws.reshape(k, -1) / (10 + np.arange(2000))
    chances = rng.dirichlet([0.5 / k] * k, 2000) @ (laws / laws.sum(axis=1, keepdims=True))
    assert k <= topics.choose_n_topics(rng.multinomial(80, chances)).n_vertices <= 1.25 * k


def test_topics_are_described():
    texts = [" ".join(np.repeat(TERMS, row)) for row in CORPUS.counts.toarray()]
    corpus = topics.count_terms(texts, min_df=1, max_df=1.0)
    result = topics.fit_topics(corpus, 3)
    assert result["coherence"].mean() == pytest.approx(
        metrics.npmi(result["topics"], corpus.counts)
    )
    assert_allclose(result["prevalence"], result["weights"].mean("document"), atol=1e-9)
    best = result["representative_documents"].values[:, 0]
    assert_array_equal(best, result["weights"].values.argmax(axis=0))
    assert texts[best[0]].startswith(result["representative_texts"].values[0, 0][:100])
    lift = result["topics"] / result["frequency"]
    relevance = 0.6 * np.log(result["topics"]) + 0.4 * np.log(lift)
    assert_array_equal(result["telling_words"][:, 0], relevance.idxmax("term"))


def test_counts_without_structure_are_called_that():
    noise = np.random.default_rng(0).poisson(0.5, (400, 200))
    assert "may be chance" in topics.fit_topics(noise, 4).attrs["warnings"]
    assert topics.fit_topics(CORPUS.counts, 3).attrs["warnings"] == ""


@pytest.mark.parametrize(("alpha", "reading", "n_hunts"), [(0.05, "corners", 1), (1, "faces", 2)])
def test_a_rough_hunt_decides_as_the_full_one_would(monkeypatch, alpha, reading, n_hunts):
    counts = simulate.corpus(400, n_terms=1500, n_topics=4, alpha=alpha).counts
    hunts, hunt = [], auto._from_faces
    monkeypatch.setattr(auto, "_from_faces", lambda *given: hunts.append(1) or hunt(*given))
    found = topics.fit_topics(counts, 4)
    assert (found.attrs["reading"], len(hunts)) == (reading, n_hunts)
    monkeypatch.setattr(auto, "_faces_may_win", lambda *given: True)
    assert_array_equal(topics.fit_topics(counts, 4)["weights"], found["weights"])
