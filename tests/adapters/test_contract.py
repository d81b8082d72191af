"""What all the estimators and fits promise to scikit-learn, to dask and to their callers."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV, KFold

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.hyperspectral import Unmixer
from simplexkit.adapters.markov import aggregate_states
from simplexkit.adapters.network import MixedMembership, mixed_membership
from simplexkit.adapters.points import hunt
from simplexkit.adapters.topics import TopicModel, fit_topics

pytestmark = pytest.mark.filterwarnings("ignore::simplexkit.SimplexkitWarning")
POINTS = simulate.points(300, n_vertices=4, n_features=20, noise=0.1).X
# Each fold keeps half of a node's edges, which must still show all four communities.
GRAPH = simulate.graph(400, n_communities=4, mean_degree=80).adjacency
ESTIMATORS = {
    sk.VertexHunter: ("n_vertices", POINTS),
    Unmixer: ("n_endmembers", simulate.cube((20, 15), n_bands=30).cube.reshape(-1, 30)),
    MixedMembership: ("n_communities", GRAPH),
    TopicModel: ("n_topics", simulate.corpus(200, n_terms=100, n_topics=4).counts.toarray()),
}


class Farthest:
    def fit(self, X, sample_weight=None):
        self.vertices_ = sk.VertexHunter(4).fit(X, sample_weight=sample_weight).vertices_


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_estimator(kind):
    count, X = ESTIMATORS[kind]
    folds = KFold(2, shuffle=True, random_state=0)
    search = GridSearchCV(kind(), {count: [2, 3, 4]}, cv=folds, error_score="raise").fit(X)
    assert search.best_params_ == {count: 4}
    loaded = pickle.loads(pickle.dumps(search.best_estimator_))
    assert_allclose(kind(4).fit_transform(X), loaded.transform(X))
    if kind is not sk.VertexHunter:
        kind(4, method=(own := Farthest())).fit(X)
        assert not hasattr(own, "vertices_")


@pytest.mark.parametrize("kind", [sk.VertexHunter, Unmixer, TopicModel])
@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame, dd.from_pandas])
def test_column_names_are_kept_and_checked(kind, form):
    frame = pd.DataFrame(ESTIMATORS[kind][1]).add_prefix("c")
    fitted = kind(4).fit(form(frame))
    assert list(fitted.feature_names_in_) == list(frame.columns)
    with pytest.raises(ValueError, match="same order"):
        fitted.transform(form(frame.iloc[:, ::-1]))


@pytest.mark.parametrize("named", [False, True])
def test_fit_transform_of_an_edge_list(named):
    edges = pd.DataFrame(np.column_stack(ESTIMATORS[MixedMembership][1].nonzero()))
    model = MixedMembership(4)
    found = model.fit_transform(edges.map("n{}".format) if named else edges)
    assert_allclose(found, model.memberships_, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"method": "spa", "radius": 1}, "radius has no effect"),
        ({"method": "pp-spa", "noise": 1}, "noise has no effect"),
        ({"method": "archetypes", "max_steps": 1}, "ran out of steps"),
        ({"max_steps": 1}, "ran out of steps"),
    ],
)
def test_no_option_is_ignored(options, said):
    with pytest.warns(sk.SimplexkitWarning, match=said):
        sk.VertexHunter(4, **options).fit(POINTS)


def test_a_pipeline_says_what_it_passed_over():
    result = mixed_membership(nx.karate_club_graph(), method=sk.VertexHunter(2, radius=1))
    assert "radius had no effect" in result.attrs["warnings"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.study
def test_a_radius_shapes_a_polished_answer_or_says_that_it_did_not(seed):
    graph = sk.simulate.graph(600, seed=seed).adjacency
    small, large = (
        mixed_membership(graph, method=sk.VertexHunter(3, radius=radius)) for radius in (1e-3, 0.05)
    )
    assert "radius" in large.attrs["warnings"] or not small["memberships"].equals(
        large["memberships"]
    )


def test_sample_weight_reaches_an_own_estimator():
    X = np.vstack([POINTS, 100 + POINTS[:1]])
    found = hunt(X, 4, method=Farthest(), sample_weight=np.r_[np.ones(300), 1e-9])
    assert abs(found["vertices"]).max() < 50


@pytest.mark.parametrize(
    ("fit", "data"),
    [
        (mixed_membership, simulate.graph(400, n_communities=2).adjacency),
        (fit_topics, simulate.corpus(300, n_terms=200, n_topics=2).counts),
        (aggregate_states, simulate.chain(40_000, n_states=60, n_meta_states=2).counts),
    ],
)
@pytest.mark.study
def test_a_component_that_is_not_there_is_unstable(fit, data):
    assert fit(data, 2, n_resamples=8)["stability"].min() == 1
    assert fit(data, 5, n_resamples=8)["stability"].min() <= 0.5


def test_resampling_ends_with_a_pool_configured():
    X = simulate.points(140_000, noise=0.2).X
    hunter = sk.VertexHunter(3, method="p-spa").fit(X)
    with dask.config.set(pool=ThreadPoolExecutor(2)):
        pooled = ThreadPoolExecutor(1).submit(sk.bootstrap, hunter, X, n_resamples=4).result(120)
    assert_allclose(pooled.replicates, sk.bootstrap(hunter, X, n_resamples=4).replicates)


def test_the_backend_takes_xarrays_decoders(tmp_path):
    np.save(path := tmp_path / "cube.npy", cube := simulate.cube((8, 9)).cube)
    assert_allclose(xr.open_dataarray(path, engine="simplexkit", decode_times=False), cube)
    with pytest.raises(sk.InputError, match="always decodes"):
        xr.open_dataarray(path, engine="simplexkit", decode_cf=False)
