"""What the user already knows: rows, vertices, seed words, classes; and rows with gaps."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.hyperspectral import Unmixer, unmix
from simplexkit.adapters.markov import aggregate_states
from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.points import apply_vertices, hunt
from simplexkit.adapters.report import write_report
from simplexkit.adapters.results import load_result, save_result
from simplexkit.adapters.topics import fit_topics

SCENE = simulate.cube((20, 25), n_endmembers=3, n_bands=30, noise=0.002)


def rmse(found, truth):
    return np.sqrt(np.mean((np.asarray(found) - truth) ** 2))


def central(seed=0, n=150, n_known=8):
    """Mixtures far from every vertex, with a drift as large as they are."""
    rng = np.random.default_rng(seed)
    weights, shapes = rng.dirichlet([8] * 3, n), rng.normal(size=(4, 20))
    X = weights @ shapes[:3] + rng.normal(scale=0.1, size=(n, 1)) * shapes[3]
    known = np.where(np.arange(n)[:, None] < n_known, weights, np.nan)
    return X + rng.normal(scale=0.005, size=X.shape), weights, known


def purest(weights, each=3):
    return {int(row): f"c{k}" for k in (2, 0, 1) for row in np.argsort(-weights[:, k])[:each]}


@pytest.mark.parametrize("standardize", [False, True])
def test_a_few_rows_place_a_simplex_that_no_point_is_near(standardize):
    X, weights, known = central()
    hunter = sk.VertexHunter(standardize=standardize).fit(X, known_weights=100 * known)
    assert rmse(hunter.transform(X), weights) < 0.01
    assert 0 < hunter.known_error_ < 0.02
    assert_allclose(hunter.transform(da.from_array(X, 40)).compute(), hunter.transform(X))


def test_a_calibrated_result_keeps_its_names_and_applies_after_saving(tmp_path):
    X, weights, known = central()
    frame = pd.DataFrame(X, [f"s{i}" for i in range(len(X))])
    given = pd.DataFrame(known, frame.index, ["oil", "salt", "water"]).dropna()[::-1]
    save_result(hunt(frame, known_weights=given), tmp_path / "model.nc")
    result = load_result(tmp_path / "model.nc")
    assert result["vertex"].values.tolist() == ["oil", "salt", "water"]
    assert_allclose(result["known_weights"], given)
    assert rmse(apply_vertices(result, frame)["weights"], weights) < 0.01


def test_a_contradicted_row_is_named():
    cloud = simulate.points(300, noise=0.05, n_features=8)
    known = np.where(np.arange(300)[:, None] >= 270, cloud.weights, np.nan)
    known[299] = [1, 0, 0]
    with pytest.warns(sk.SimplexkitWarning, match="contradict the known weights of 299:"):
        sk.VertexHunter().fit(cloud.X, known_weights=known)


def test_components_that_no_known_row_has_are_found():
    cloud = simulate.points(400, noise=0.05, n_features=8)
    hunter = sk.VertexHunter().fit(cloud.X, known_weights={399: "z", 398: "z", 370: "x", 371: "x"})
    assert_allclose(hunter.vertices_, cloud.vertices[[2, 0, 1]], atol=0.15)
    assert hunter.get_feature_names_out().tolist() == ["z", "x", "vertexhunter2"]


@pytest.mark.parametrize(
    ("known", "options", "words"),
    [
        ({"nobody": "a"}, {}, "'nobody', but no row"),
        (pd.DataFrame([[0.5, 0.2, 0.1]]), {}, "sum to 1 or to 100"),
        (pd.DataFrame([[0.5, 0.3, 0.2], [0.1, 0.2, 0.7]]), {}, "too few.*at least 3"),
        (np.eye(3), {}, "there are 150 rows"),
        (pd.DataFrame(np.eye(4)), {}, "Ask for 4 or more"),
        ({0: "a", 1: "b"}, {"method": "spa"}, "needs method='auto'"),
    ],
)
def test_bad_knowledge_says_what_to_change(known, options, words):
    with pytest.raises(sk.InputError, match=words):
        sk.VertexHunter(**options).fit(central()[0], known_weights=known)


@pytest.mark.parametrize("noise", [0, 0.3])
def test_known_vertices_stay_first_and_the_rest_are_no_worse(noise):
    cloud = simulate.points(n_vertices=4, n_features=10, noise=noise)
    found = hunt(cloud.X, 4, known_vertices=cloud.vertices[[3, 1]])["vertices"].values
    assert_array_equal(found[:2], cloud.vertices[[3, 1]])
    blind = sk.metrics.vertex_error(hunt(cloud.X, 4)["vertices"], cloud.vertices)
    assert sk.metrics.vertex_error(found, cloud.vertices) <= blind + 0.02
    with pytest.raises(sk.InputError, match="3 columns, but 10 are needed"):
        hunt(cloud.X, 4, known_vertices=cloud.vertices[:1, :3])


def fits():
    graph = simulate.graph(300, pure_share=0.7, mean_degree=30, between=0.05)
    corpus, chain = (
        simulate.corpus(300, n_terms=200, n_topics=3),
        simulate.chain(50_000, n_states=60, n_meta_states=3),
    )
    return [
        (mixed_membership, graph.adjacency, graph.memberships, "memberships"),
        (fit_topics, corpus.counts, corpus.weights, "weights"),
        (aggregate_states, chain.counts, chain.aggregation, "aggregation"),
    ]


@pytest.mark.parametrize(("fit", "data", "truth", "name"), fits(), ids=["graph", "corpus", "chain"])
@pytest.mark.parametrize("n_classes", [3, 2])
@pytest.mark.study
def test_labels_order_and_name_the_components(fit, data, truth, name, n_classes, tmp_path):
    labels = dict(list(purest(truth).items())[: 3 * n_classes])
    result = fit(data, 3, known_weights=labels)
    assert (
        result[result[name].dims[1]].values.tolist()[:n_classes] == ["c2", "c0", "c1"][:n_classes]
    )
    assert rmse(result[name], truth[:, [2, 0, 1]]) < 0.15
    assert result.attrs["n_known_rows"] == 3 * n_classes
    save_result(result, tmp_path / "result.nc")
    write_report(load_result(tmp_path / "result.nc"), tmp_path / "page.html")
    assert "c2" in (tmp_path / "page.html").read_text()


def test_seed_words_bring_their_topics_first():
    corpus = simulate.corpus(400, n_terms=200, n_topics=4)
    words = np.array([f"w{j}" for j in range(200)])
    own = np.argsort(corpus.topics.sum(axis=0) - 2 * corpus.topics, axis=1)[:, :3]
    seeds = {"last": words[own[3]], "first": words[own[0]]}
    result = fit_topics(corpus.counts, 4, vocabulary=words, seed_words=seeds)
    assert result["topic"].values.tolist() == ["last", "first", "topic_2", "topic_3"]
    assert rmse(result["weights"][:, :2], corpus.weights[:, [3, 0]]) < 0.1
    with pytest.raises(sk.InputError, match="No document uses the seed words of 'x'"):
        fit_topics(corpus.counts, 4, vocabulary=words, seed_words={"x": ["absent"]})


@pytest.mark.parametrize("form", ["map", "table", "abundances"])
def test_known_pixels(form):
    flat = SCENE.abundances.reshape(3, -1).T
    rows = np.concatenate([np.argsort(-flat[:, k])[:3] for k in range(3)])
    if form == "map":
        known = np.zeros((20, 25), int)
        known.ravel()[rows] = np.repeat([1, 2, 3], 3)
    elif form == "table":
        known = pd.DataFrame(flat[rows]).assign(column=rows % 25, row=rows // 25)
    else:
        known = np.full((20, 25, 3), np.nan)
        known.reshape(-1, 3)[rows] = flat[rows]
    assert rmse(unmix(SCENE.cube, known_weights=known)["abundances"], SCENE.abundances) < 0.05
    found = Unmixer().fit(SCENE.cube, known_weights=known).transform(SCENE.cube)
    assert rmse(np.moveaxis(found, -1, 0), SCENE.abundances) < 0.05


def test_a_larger_count_finds_the_other_endmembers():
    result = unmix(SCENE.cube, 3, endmembers=SCENE.endmembers[[2]])
    assert_array_equal(result["endmembers"][0], SCENE.endmembers[2])
    assert sk.metrics.spectral_angle(result["endmembers"], SCENE.endmembers) < 1


@pytest.mark.parametrize("shade", [False, True])
def test_several_spectra_for_each_class(shade, no_compute, tmp_path):
    rng, classes = np.random.default_rng(0), np.tile([0, 1, 2], 4)
    library = SCENE.endmembers[classes] + rng.normal(scale=0.03, size=(12, 30))
    weights, used = rng.dirichlet([3] * 3, (8, 9)), 3 * rng.integers(4, size=(8, 9, 3)) + [0, 1, 2]
    light = rng.uniform(0.6, 1, (8, 9, 1)) if shade else 1
    cube = np.einsum("yxk,yxkb->yxb", weights, library[used]) * light
    names = np.array(["soil", "leaf", "ice"])[classes]
    result = unmix(da.from_array(cube), endmembers=library, classes=names, shade=shade)
    with no_compute():
        assert result["member"].chunks
    assert result["endmember"].values.tolist() == ["soil", "leaf", "ice"]
    assert_allclose(result["abundances"].transpose("y", "x", ...), weights, atol=1e-6)
    assert_array_equal(result["member"].transpose("y", "x", ...), used)
    assert not shade or np.allclose(result["shade"], 1 - light[..., 0])
    save_result(result, tmp_path / "model.nc")
    assert_allclose(
        unmix(cube, endmembers=tmp_path / "model.nc")["abundances"], result["abundances"]
    )


@pytest.mark.parametrize("model", ["linear", "scaled"])
@pytest.mark.parametrize("n_gaps", [1, 8])
def test_several_spectra_for_each_class_with_gaps(model, n_gaps):
    rng, classes = np.random.default_rng(0), np.tile([0, 1, 2], 4)
    library = SCENE.endmembers[classes] + rng.normal(scale=0.03, size=(12, 30))
    weights, used = rng.dirichlet([3] * 3, (8, 9)), 3 * rng.integers(4, size=(8, 9, 3)) + [0, 1, 2]
    cube = np.einsum("yxk,yxkb->yxb", weights, library[used])
    np.put_along_axis(cube, rng.random(cube.shape).argsort()[..., :n_gaps], np.nan, axis=2)
    result = unmix(cube, endmembers=library, classes=classes, model=model)
    assert_allclose(result["abundances"].transpose("y", "x", ...), weights, atol=1e-3)


def test_a_dark_spectrum_is_named_where_the_model_has_shade_already():
    library = pd.DataFrame([*SCENE.endmembers, np.full(30, 1e-3)], [*"abc", "shadow"])
    with pytest.warns(sk.SimplexkitWarning, match="'shadow' is so dark"):
        unmix(SCENE.cube, endmembers=library, model="scaled")
    assert unmix(SCENE.cube, endmembers=library.round(2), model="auto").attrs["model"] == "linear"


@pytest.mark.parametrize("lazy", [False, True])
def test_rows_with_gaps_are_used_from_their_other_cells(lazy):
    rng = np.random.default_rng(0)
    vertices = rng.normal(size=(3, 15))
    X = rng.dirichlet([0.5] * 3, 400) @ vertices + rng.normal(scale=0.02, size=(400, 15))
    X[gaps := rng.random(X.shape) < 0.2] = np.nan
    with pytest.warns(sk.SimplexkitWarning, match=f"{gaps.sum():,} cells are missing"):
        result = hunt(da.from_array(X, 90) if lazy else X, 3)
    found = result["vertices"].values
    assert sk.metrics.vertex_error(found, vertices) < 0.1
    scale = result["feature_scale"].values if "feature_scale" in result else np.ones(15)
    for row, weights, present in zip(X[:20], result["weights"].values, ~gaps, strict=False):
        design = np.vstack([(found / scale).T[present], np.full(3, 1e4)])
        assert_allclose(weights, nnls(design, np.r_[(row / scale)[present], 1e4])[0], atol=1e-5)


@pytest.mark.parametrize("share", [0.001, 0.1])
def test_pixels_with_gaps_are_unmixed(share):
    cube = np.where(np.random.default_rng(0).random(SCENE.cube.shape) < share, np.nan, SCENE.cube)
    with pytest.warns(sk.SimplexkitWarning, match="from the bands that it has"):
        found = unmix(cube, 3)["abundances"].values
    assert sk.metrics.abundance_rmse(found.reshape(3, -1).T, SCENE.abundances.reshape(3, -1).T) < 3


@pytest.mark.parametrize("header", ["", "node,side\n"])
def test_the_known_flag(command, write, tmp_path, header):
    graph = simulate.graph(200, pure_share=0.8, mean_degree=30, between=0.05)
    edges = write(
        "edges.csv",
        "".join(f"n{a},n{b}\n" for a, b in zip(*graph.adjacency.nonzero(), strict=True)),
    )
    known = write(
        "known.csv", header + "".join(f"n{r},{c}\n" for r, c in purest(graph.memberships).items())
    )
    status, told, _ = command("network", edges, "--known", known, "-o", tmp_path / "out.csv")
    assert (status, "the 9 known rows" in told) == (0, True)
    assert list(pd.read_csv(tmp_path / "out.csv"))[1:4] == ["c2", "c0", "c1"]
