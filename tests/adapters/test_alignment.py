"""What a user supplies is lined up by name or coordinate, and a model applies as it was fitted."""

import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.hyperspectral import Unmixer, open_cube, unmix
from simplexkit.adapters.network import MixedMembership, mixed_membership, read_graph
from simplexkit.adapters.points import hunt
from simplexkit.adapters.results import apply_result, load_result, save_result
from simplexkit.adapters.topics import apply_topics, count_terms, fit_topics
from simplexkit.extend import interpreted, kernel, parallel_map

RNG = np.random.default_rng(0)
AXIS = np.linspace(450, 1040, 60)
PURE = 0.2 + np.exp(-(((AXIS - np.array([[550], [750], [950]])) / 30) ** 2))
WEIGHTS = RNG.dirichlet([0.3] * 3, 240)
SPECTRA = WEIGHTS @ PURE + RNG.normal(scale=0.002, size=(240, 60))
CUBE = xr.DataArray(
    SPECTRA.reshape(12, 20, 60),
    {"y": 115.0 - 10 * np.arange(12), "x": 5.0 + 10 * np.arange(20), "wavelength": ("band", AXIS)},
    ("y", "x", "band"),
)
BACKWARDS = CUBE.isel(band=slice(None, None, -1))


def first_rows(weights, count):
    return np.where(np.arange(len(weights))[:, None] < count, weights, np.nan)


def write_raster(path, values, *, west=0, size=10, crs="EPSG:32633", **options):
    place = {"crs": crs, "transform": rasterio.Affine(size, 0, west, 0, -size, 120)}
    height, width, count = values.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, dtype=values.dtype, **place, **options
    ) as file:
        file.write(np.moveaxis(values, 2, 0))
    return path


def test_a_calibration_follows_the_wavelengths_and_refuses_missing_ones(tmp_path):
    model = unmix(CUBE, 3, known_weights=first_rows(WEIGHTS, 8))
    save_result(model, tmp_path / "model.nc")
    applied = apply_result(tmp_path / "model.nc", BACKWARDS)
    assert_allclose(applied["abundances"], model["abundances"], atol=1e-9)
    with pytest.raises(sk.InputError, match="calibrated on other bands"):
        apply_result(model, CUBE.isel(band=slice(5, None)))


def test_the_estimator_follows_the_wavelengths_and_forgets_an_earlier_fit():
    model = Unmixer(3, method="spa").fit(pd.DataFrame(SPECTRA).add_prefix("b")).fit(CUBE)
    assert_allclose(model.transform(BACKWARDS), model.transform(CUBE), atol=1e-9)
    assert not hasattr(model, "feature_names_in_")


def test_a_baseline_is_found_on_the_bands_of_the_fit_and_removed_from_a_library():
    glow = CUBE + 2 * np.exp(-(AXIS - 450) / 400) + 30 * (np.arange(60) < 3)
    library = pd.DataFrame(PURE + 2 * np.exp(-(AXIS - 450) / 400), list("PQR"), AXIS)
    marked = glow.assign_coords(good_band=("band", np.arange(60) >= 3))
    model = unmix(marked, 3, baseline="modpoly", library=library)
    assert_allclose(apply_result(model, glow)["abundances"], model["abundances"], atol=1e-9)
    assert sorted(model["library_matches"].values[:, 0]) == list("PQR")
    assert model["library_angles"][:, 0].max() < 5


@pytest.mark.parametrize("step", [1, -1])
def test_a_mask_goes_by_its_coordinates(step):
    mask = ((CUBE["y"] > 100) & (CUBE["x"] > 0)).isel(y=slice(None, None, step)).T
    residual = unmix(CUBE, endmembers=PURE, mask=mask)["residual"]
    assert_array_equal(residual.isnull().all("x"), CUBE["y"] > 100)
    with pytest.raises(sk.InputError, match="mask lacks the x coordinates"):
        unmix(CUBE, endmembers=PURE, mask=mask.assign_coords(x=mask["x"] + 1000))


def test_a_mask_file_is_resampled_from_its_own_grid_or_refused(tmp_path):
    scene, coarse = write_raster(tmp_path / "s.tif", CUBE.values), np.zeros((6, 12, 1), np.uint8)
    coarse[0, 2] = 1
    cube = open_cube(scene, mask=write_raster(tmp_path / "m.tif", coarse, west=-20, size=20))
    assert np.argwhere(cube[..., 0].isnull().values).tolist() == [[0, 2], [0, 3], [1, 2], [1, 3]]
    same_shape = np.ones((12, 20, 1), np.uint8)
    for options, cause in (
        ({"west": 1000}, "lacks"),
        ({"crs": "EPSG:32634"}, "another coordinate"),
    ):
        with pytest.raises(sk.InputError, match=cause):
            open_cube(scene, mask=write_raster(tmp_path / "m.tif", same_shape, **options))


def test_a_label_map_goes_by_its_coordinates_and_no_data_is_unknown():
    labels = np.where(WEIGHTS.max(axis=1) > 0.97, WEIGHTS.argmax(axis=1) + 1.0, 0).reshape(12, 20)
    labels[0, 0] = np.nan
    found = unmix(CUBE, known_weights=xr.DataArray(labels, CUBE[..., 0].coords).sortby("y"))
    assert_allclose(found["abundances"].values.reshape(3, -1).T, WEIGHTS, atol=0.04)


@pytest.mark.parametrize("form", [dict, lambda classes: pd.Series(classes).sort_values()])
def test_classes_go_by_the_names_of_the_spectra(form):
    library = pd.DataFrame(np.r_[PURE, 1.01 * PURE], list("abcdef"), AXIS)
    classes = dict(zip("abcdef", ["veg", "soil", "ice"] * 2, strict=True))
    found = unmix(CUBE, endmembers=library, classes=form(classes))["abundances"]
    assert_allclose(found.sel(endmember="ice").values.ravel(), WEIGHTS[:, 2], atol=0.03)
    with pytest.raises(sk.InputError, match=r"classes lacks the spectra \['f'\]"):
        unmix(CUBE, endmembers=library, classes=form(dict(list(classes.items())[:5])))


def narrow_recipes(gaps=0.0):
    """A slope varies far more than the recipes do, and partly with them."""
    rng = np.random.default_rng(1)
    weights = rng.dirichlet([150, 300, 100], 60)
    slope = rng.normal(scale=0.1, size=(60, 1)) + 8 * (weights[:, :1] - 0.27)
    X = 2 + weights @ PURE + slope * np.linspace(0.5, 1, 60) + rng.normal(scale=1e-4, size=(60, 60))
    return np.where(rng.random(X.shape) < gaps, np.nan, X), weights


def rmse(found, truth):
    return float(np.sqrt(np.mean((np.asarray(found) - truth) ** 2)))


def test_known_error_is_that_of_the_abundances_returned():
    X, weights = narrow_recipes()
    result = unmix(X, 3, known_weights=first_rows(weights, 12), model="scaled")
    real = rmse(result["abundances"].T, weights)
    assert real / 2 < result.attrs["known_error"] < 2 * real


def test_a_calibration_survives_gaps_and_its_vertices_rebuild_the_rows(tmp_path):
    (X, weights), whole = narrow_recipes(0.1), narrow_recipes()[0]
    save_result(hunt(X, 3, known_weights=first_rows(weights, 12)), tmp_path / "model.nc")
    result = load_result(tmp_path / "model.nc")
    assert rmse(result["weights"], weights) < 0.002
    assert_allclose(apply_result(result, X)["weights"], result["weights"])
    assert rmse(result["weights"].values @ result["vertices"].values, whole) < rmse(
        whole.mean(axis=0), whole
    )


TABLE = pd.DataFrame(SPECTRA[:, ::6]).add_prefix("c").rename("s{}".format)
KNOWN = pd.DataFrame(WEIGHTS, TABLE.index, list("ABC"))[:10]


def test_known_weights_as_mappings_or_by_a_column_of_ids():
    assert rmse(hunt(TABLE, known_weights=KNOWN.to_dict("index"))["weights"], WEIGHTS) < 0.01
    frame = TABLE.reset_index(drop=True).assign(id=np.arange(1, 241))
    for index in (pd.RangeIndex(1, 11, name="id"), pd.RangeIndex(10)):
        assert rmse(hunt(frame, known_weights=KNOWN.set_axis(index))["weights"], WEIGHTS) < 0.01


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S0,1,0,0\ns1,0,1,0\ns2,0,0,1\n", "'S0'"),
        ("S0,A\ns1,B\ns2,A\n", "'S0'"),
        ("id,fat\ns0,0.31\ns1,0.52\n", "holds fractions"),
    ],
)
def test_a_doubtful_file_of_known_rows_is_refused(text, cause, write):
    with pytest.raises(sk.InputError, match=cause):
        hunt(TABLE, known_weights=write("known.csv", text))


def test_known_rows_that_slipped_or_that_lack_a_component_are_a_warning():
    with pytest.warns(sk.SimplexkitWarning, match="hardly better than by their mean"):
        hunt(TABLE, known_weights=KNOWN.set_axis(TABLE.index[1:11]))
    labels = {f"s{WEIGHTS[:, k].argmax()}": name for k, name in enumerate("AB")}
    with pytest.warns(sk.SimplexkitWarning, match="clearly show 3"):
        hunt(TABLE, known_weights=labels)


def test_many_known_rows_need_little_memory_and_too_many_labels_are_refused():
    cloud = simulate.points(6000, n_features=8, noise=0.1)
    hunt(cloud.X[:500], 3, known_weights=cloud.weights[:500])
    tracemalloc.start()
    hunt(cloud.X, 3, known_weights=cloud.weights)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000**2 * 8 / 4
    with pytest.raises(sk.InputError, match="256"):
        hunt(cloud.X, known_weights={i: f"label {i}" for i in range(300)})


WORDS = [[f"{theme}{a}{b}" for a in "abcdef" for b in "abcdefgh"] for theme in ("sp", "mo", "ar")]
TOKENS = [RNG.choice(WORDS[i % 3], 25).tolist() for i in range(240)]


def test_new_documents_keep_every_word_that_the_model_knows():
    model, new = fit_topics(list(map(" ".join, TOKENS)), 3), [" ".join(t[:1]) for t in TOKENS]
    assert count_terms(new).counts.sum() < 200
    assert apply_topics(model, count_terms(new))["length"].sum() == 240


def test_a_model_of_token_lists_refuses_raw_text():
    model, texts = fit_topics(TOKENS, 3), list(map(" ".join, TOKENS))
    assert_allclose(apply_topics(model, TOKENS)["weights"], model["weights"])
    for raw in (texts, count_terms(texts)):
        with pytest.raises(sk.InputError, match="lists of its tokens"):
            apply_topics(model, raw)


def test_a_seeded_topic_may_have_two_lines(write):
    result = fit_topics(TOKENS, 3, seed_words=write("seeds.txt", "sport: spaa\nsport: absent\n"))
    assert result["top_words"].sel(topic="sport").values[0].startswith("sp")


@pytest.mark.parametrize("factor", [0.37, 5000])
def test_rescaled_counts_disown_their_standard_deviations(factor):
    counts = count_terms(TOKENS).counts
    assert "weights_sd" not in fit_topics(counts, 3).attrs["warnings"]
    assert "weights_sd" in fit_topics(counts * factor, 3).attrs["warnings"]


def test_the_estimator_places_nodes_as_an_applied_result_does():
    graph = nx.from_scipy_sparse_array(simulate.graph(300).adjacency)
    model = MixedMembership(3).fit(graph.subgraph(range(250)))
    assert_allclose(model.transform(graph), apply_result(model.result_, graph)["memberships"])
    edges = nx.to_pandas_edgelist(graph)[["source", "target"]]
    frame = MixedMembership(3).set_output(transform="pandas").fit_transform(edges)
    assert frame.index.tolist() == list(range(300))


def test_new_users_are_placed_though_only_the_old_numbers_clash():
    users, films = np.nonzero(
        RNG.random((90, 60)) < 0.02 + 0.4 * (np.arange(90)[:, None] % 3 == np.arange(60) % 3)
    )
    edges = pd.DataFrame({"user": users, "film": films})
    model = mixed_membership(read_graph(edges[users < 80]), 3)
    main = apply_result(model, read_graph(edges[users >= 80]))["memberships"].argmax("community")
    old = model["memberships"].argmax("community")
    assert [main.sel(node=f"left:{i}") for i in range(81, 84)] == [
        old.sel(node=f"left:{i}") for i in range(3)
    ]


def test_a_directed_result_is_written_with_its_direction_and_both_memberships(tmp_path):
    graph = nx.DiGraph(list(nx.karate_club_graph().edges))
    result = mixed_membership(graph, 2, directed=True)
    save_result(result, tmp_path / "out.gexf", graph=graph)
    written = nx.read_gexf(tmp_path / "out.gexf", node_type=int)
    assert set(written.edges) == set(graph.edges)
    expected = result["receiving_memberships"].sel(node=33, community=0)
    assert written.nodes[33]["receiving_community_0"] == pytest.approx(float(expected))


def test_threads_interpret_kernels_when_their_caller_does():
    of_text = kernel(lambda text: text.__class__)  # numba could not compile it
    with interpreted():
        assert parallel_map(of_text, ["a", "b"]) == [str, str]
