"""A saved result applies in one way in every domain, and says when the new data do not fit it."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.markov import aggregate_states, count_transitions
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.points import hunt
from simplexkit.adapters.report import write_report
from simplexkit.adapters.results import apply_result, load_result, save_result, to_table
from simplexkit.adapters.topics import count_terms, fit_topics

pytestmark = pytest.mark.filterwarnings("ignore::simplexkit.SimplexkitWarning")
GRAPH = simulate.graph(600, mean_degree=60)
WEIGHTS = {unmix: "abundances", mixed_membership: "memberships", aggregate_states: "aggregation"}


def edges(adjacency):
    ends = np.column_stack(sp.triu(adjacency, 1).nonzero())
    return pd.DataFrame(ends, columns=["source", "target"]).map("n{}".format)


def halves(rows):
    return rows[::2], rows[1::2]


def cases():
    """For each fit: the training data, more of the same kind, and data of another kind."""
    X = simulate.points(n_features=8, noise=0.1).X
    yield hunt, *halves(X), X[:, ::-1]
    cube = simulate.cube((30, 20), n_endmembers=3, n_bands=40).cube
    yield unmix, *halves(cube), cube[..., ::-1]
    counts = simulate.corpus(n_topics=3).counts
    yield (
        fit_topics,
        *halves(counts),
        counts[:, np.random.default_rng(0).permutation(counts.shape[1])],
    )
    walk = simulate.chain(80_000, n_states=40, n_meta_states=3).trajectory
    yield aggregate_states, walk[:40_000], walk[40_000:], 7 * walk % 40
    order = np.random.default_rng(0).permutation(600)
    yield mixed_membership, *halves(edges(GRAPH.adjacency)), edges(GRAPH.adjacency[order][:, order])


@pytest.mark.parametrize("case", list(cases()), ids=lambda case: case[0].__name__)
def test_own_figures_and_drift(case, tmp_path):
    fit, training, alike, other = case
    save_result(fitted := fit(training, 3), model := tmp_path / "model.nc")
    name = WEIGHTS.get(fit, "weights")
    assert_allclose(apply_result(model, training)[name], fitted[name], atol=1e-6)
    near, far = apply_result(model, alike), apply_result(model, other)
    assert "off the model" not in near.attrs["warnings"]
    assert "off the model" in far.attrs["warnings"]
    figure = {
        hunt: "variance_explained",
        unmix: "variance_explained",
        mixed_membership: "modularity",
    }
    figure = figure.get(fit, "held_out_gain")
    assert far.attrs[f"training_{figure}"] == fitted.attrs[figure]
    assert far.attrs[figure] < near.attrs[figure] - 0.1
    save_result(far, tmp_path / "far.nc")
    write_report(load_result(tmp_path / "far.nc"), tmp_path / "far.html")
    assert "when fitted" in (tmp_path / "far.html").read_text("utf-8")


@pytest.mark.parametrize("options", [{}, {"directed": True}, {"method": "pp-spa"}])
def test_new_nodes_get_their_planted_memberships(options):
    old = np.flatnonzero(np.arange(600) % 6)
    links = edges(GRAPH.adjacency)
    links = pd.concat([links, links.set_axis(["target", "source"], axis=1)])
    among_old = links.isin([f"n{i}" for i in old]).all(axis=1)
    model = mixed_membership(links[among_old], 3, **options)

    def error(result, nodes):
        found = result["memberships"].sel(node=[f"n{i}" for i in nodes])
        return sk.metrics.membership_l1(found, GRAPH.memberships[nodes])

    placed = apply_result(model, links[~among_old])
    assert error(placed, np.arange(0, 600, 6)) < 1.5 * error(model, old)
    assert error(placed, old[:5]) == pytest.approx(error(model, old[:5]))


def test_a_new_node_of_a_two_mode_graph():
    rates = np.kron(np.eye(2) * 0.4 + 0.02, np.ones((40, 30)))
    users, films = np.nonzero(np.random.default_rng(0).random(rates.shape) < rates)
    links = pd.DataFrame({"source": [f"u{i}" for i in users], "target": [f"f{i}" for i in films]})
    model = mixed_membership(links, 2)
    new = apply_result(model, links[links["source"] == "u0"].assign(source="new")).sel(node="new")
    assert_allclose(new["memberships"], model["memberships"].sel(node="u0"), atol=0.2)
    assert new["side"] == model["side"].sel(node="u0")


def test_a_chain_keeps_its_lag_and_places_new_states():
    walk = simulate.chain(50_000, n_states=30, n_meta_states=2).trajectory
    model = aggregate_states(count_transitions(walk, lag=2), 2)
    assert_allclose(apply_result(model, walk)["aggregation"], model["aggregation"])
    model = aggregate_states(walk, 2)
    trips = pd.DataFrame({"from": "depot", "to": walk[1:][walk[:-1] == 7]})
    placed = apply_result(model, trips)["aggregation"].sel(state="depot")
    assert_allclose(placed, model["aggregation"].sel(state=7))


def test_stop_words_are_not_unseen_and_an_own_tokenizer_is_not_forgotten():
    texts = ["the goal of the ball match", "the vote on the party law"] * 20
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        apply_result(fit_topics(texts, 2), texts)
    assert not [warning for warning in caught if "unseen" in str(warning.message)]
    with pytest.raises(sk.InputError, match="tokenizer split"):
        apply_result(fit_topics(count_terms(texts, tokenizer=str.split), 2), texts)


def test_a_dask_frame_is_matched_by_name():
    frame = pd.DataFrame(simulate.points(noise=0.1).X, columns=list("abcd")).rename("r{}".format)
    model = hunt(dd.from_pandas(frame, npartitions=3, sort=False), 3)
    assert list(model["point"].values) == list(frame.index)
    turned = dd.from_pandas(frame[list("dcba")], npartitions=2, sort=False)
    assert_allclose(apply_result(model, turned)["weights"], model["weights"])


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[1] / "saved").glob("*/network.nc")))
def test_a_graph_of_an_earlier_release_places_new_nodes(path):
    model = load_result(path)
    friends = model["node"].values[np.argsort(-model["memberships"].values[:, 0])[:8]]
    placed = apply_result(path, [("new", friend) for friend in friends])
    assert placed["memberships"].sel(node="new")[0] > 0.8


def test_the_commands(tmp_path):
    links = edges(GRAPH.adjacency)
    save_result(model := mixed_membership(links, 3), tmp_path / "graph.nc")
    twin = links[links["source"] == "n0"].assign(source="new")
    twin.to_csv(tmp_path / "new.txt", index=False, sep="|")

    def run(line):
        command = [sys.executable, "-m", "simplexkit", *line.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)

    said = json.loads(run("apply graph.nc new.txt -o placed.nc --json --delimiter |").stdout)
    assert said["quality"]["modularity when fitted"] == pytest.approx(model.attrs["modularity"])
    assert_allclose(
        to_table(load_result(tmp_path / "placed.nc")).loc["new"],
        to_table(model).loc["n0"],
        atol=0.2,
    )
    run("report placed.nc")
    assert "from a saved model" in (tmp_path / "placed.html").read_text("utf-8")


def test_a_few_words_are_too_few_to_show_drift():
    corpus = simulate.corpus(200, n_terms=100, n_topics=3)
    model, rng = fit_topics(corpus.counts, 3), np.random.default_rng(0)
    for counts in rng.multinomial(5, corpus.topics.mean(axis=0), size=(40, 1)):
        assert "off the model" not in apply_result(model, counts).attrs["warnings"]


def test_a_graph_is_weighed_by_the_column_of_the_fit(tmp_path):
    rng, links = np.random.default_rng(0), edges(GRAPH.adjacency)[["source", "target"]]
    links["minutes"], links["weight"] = rng.integers(1, 9, (2, len(links)))
    links.to_csv(path := tmp_path / "edges.csv", index=False)
    model = mixed_membership(read_graph(path, weight="minutes"), 3)
    network = nx.from_pandas_edgelist(links, edge_attr=True)
    for given in (path, network):
        degree = apply_result(model, given)["degree"].sel(node=model["node"])
        assert_allclose(degree, [network.degree(n, "minutes") for n in model["node"].values])
    assert "'minutes'" in apply_result(model, links[["source", "target"]]).attrs["warnings"]


def test_a_cube_keeps_the_warnings_of_its_fit():
    cube = simulate.cube((20, 20), n_endmembers=3, n_bands=30).cube
    model = unmix(cube, 3).assign_attrs(warnings="It is a guess.")
    twice = apply_result(apply_result(model, cube), cube)
    assert twice.attrs["warnings"] == "When the model was fitted: It is a guess."
