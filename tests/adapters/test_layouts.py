"""Layouts that people have, and the checks that a reading makes sense."""

import json

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from simplexkit import SimplexkitWarning
from simplexkit.adapters.hyperspectral import open_cube
from simplexkit.adapters.markov import read_transitions
from simplexkit.adapters.network import read_graph
from simplexkit.adapters.points import read_points
from simplexkit.adapters.topics import read_corpus
from simplexkit.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::simplexkit.SimplexkitWarning")
RNG = np.random.default_rng(0)
WIDE = pd.DataFrame(
    RNG.integers(1, 90, (12, 4)),
    pd.Index([f"well {letter}" for letter in "abcdefghijkl"], name="site"),
    pd.Index(["Ca", "Cl", "Mg", "Na"], name="ion"),
)
LONG = WIDE.stack().rename("amount").reset_index()
WORDS = ["river", "delta", "basin", "flood", "marsh", "stream", "union", "wage", "strike"]
TEXTS = [" ".join(RNG.choice(WORDS, 12)) for _ in range(12)]


def test_a_long_table_is_widened(write):
    path = write("a.csv", LONG.assign(unit=LONG["ion"] + "/l").to_csv(index=False))
    with pytest.warns(SimplexkitWarning, match="long table"):
        assert_array_equal(read_points(path), WIDE)
    assert read_points(path, columns=["amount"]).shape == (48, 1)
    assert_array_equal(read_corpus(write("b.csv", LONG.to_csv(index=False))).counts.toarray(), WIDE)
    with pytest.raises(InputError, match="row 49 repeats a pair"):
        read_points(write("c.csv", pd.concat([LONG, LONG[:1]]).to_csv(index=False)))


@pytest.mark.parametrize("respell", [str.swapcase, "{}.".format])
def test_a_rare_spelling_of_a_name_is_pointed_out(write, respell):
    table, rare = LONG.copy(), respell(LONG["ion"][0])
    table.loc[0, "ion"] = rare
    with pytest.warns(SimplexkitWarning, match=f"'{rare}' and the commoner"):
        assert rare in read_points(write("a.csv", table.to_csv(index=False)))["feature"]
    steps = "from,to\n" + "home,cart\ncart,paid\npaid,home\n" * 5 + f"{respell('home')},cart\n"
    with pytest.warns(SimplexkitWarning, match="the commoner 'home'"):
        read_transitions(write("b.csv", steps))


def test_small_counts_are_not_taken_for_the_numbers_of_nodes(write):
    rng = np.random.default_rng(0)
    rows = [
        (user, item, rng.geometric(0.5))
        for user in range(1, 21)
        for item in rng.choice(np.arange(100, 400), 40, replace=False)
    ]
    graph = read_graph(write("a.csv", "".join("{},{},{}\n".format(*row) for row in rows)))
    assert graph.adjacency.sum() == 2 * sum(count for *_, count in rows)


def test_probabilities_that_were_not_used_are_pointed_out(write):
    steps = "sex,from,to,odds\n" + "".join(
        f"{sex},{a},{b},{odds}\n"
        for sex in "FM"
        for a, b, odds in (("ill", "well", 0.9), ("ill", "ill", 0.1), ("well", "ill", 1))
    )
    with pytest.warns(SimplexkitWarning, match="'odds' holds the probability"):
        read_transitions(write("a.csv", steps))


def test_two_measurements_beside_a_label_are_no_long_table(write):
    table = pd.DataFrame(
        {"kind": list("abcd") * 10, "legs": RNG.integers(20, 36, 40), "mass": RNG.random(40)}
    )
    assert read_points(write("a.csv", table.to_csv(index=False))).shape == (40, 2)


@pytest.mark.parametrize(("mark", "is_missing"), [(-999, True), (9999, True), (-9, False)])
def test_a_mark_for_missing_values(write, mark, is_missing):
    marked = np.eye(12, 4, dtype=bool)
    found = read_points(write("a.csv", WIDE.mask(marked, mark).to_csv()))
    assert_array_equal(found, np.where(marked, np.nan if is_missing else mark, WIDE))


def test_names_places_and_a_comma_at_the_end_of_each_line(write):
    table = WIDE.assign(latitude=43.1 + RNG.random(12)).reset_index()
    table.insert(0, "season", "2023-24")
    found = read_points(write("a.csv", table.to_csv(index=False).replace("\n", ",\n")))
    assert found.to_pandas().equals(WIDE.astype(float))


def test_tables_of_taxa(write, tmp_path):
    samples, taxa, counts = list(WIDE.index), list(WIDE.columns), sp.csr_array(WIDE)
    with h5py.File(tmp_path / "a.biom", "w") as file:
        file["sample/ids"], file["observation/ids"] = samples, taxa
        for name in ("data", "indices", "indptr"):
            file[f"sample/matrix/{name}"] = getattr(counts, name)
    document = {"format": "Biological Observation Matrix 1.0.0", "matrix_type": "dense"}
    document |= {"rows": [{"id": t} for t in taxa], "columns": [{"id": s} for s in samples]}
    write("b.biom", json.dumps(document | {"data": WIDE.T.to_numpy().tolist()}))
    text = WIDE.T.rename_axis("#OTU ID").assign(taxonomy="Bacteria").to_csv(sep="\t")
    write("c.txt", "# Constructed from biom file\n" + text)
    for name in "a.biom", "b.biom", "c.txt":
        corpus = read_corpus(tmp_path / name)
        assert_array_equal(corpus.counts.toarray(), WIDE)
        assert list(corpus.documents) == samples


@pytest.mark.parametrize("column", [None, "talks.transcript"])
def test_nested_records_are_the_documents(write, column):
    years = [
        {"year": 1990 + i, "talks": [{"transcript": t} for t in TEXTS[i::3]]} for i in range(3)
    ]
    corpus = read_corpus(write("a.json", json.dumps(years)), text_column=column)
    assert (len(corpus.documents), set(corpus.terms)) == (12, set(WORDS))


def test_an_abstract_beats_longer_references_and_an_empty_answer_keeps_its_row(write):
    table = pd.DataFrame(
        {"Abstract": TEXTS, "References": [f"{'smith journal ' * 30}{i}" for i in range(12)]}
    )
    assert set(read_corpus(write("a.csv", table.to_csv(index=False))).terms) == set(WORDS)
    corpus = read_corpus(write("b.csv", "\n".join(["text", *TEXTS[:5], "", *TEXTS[5:], "", ""])))
    assert corpus.counts.sum(axis=1).tolist() == [*[12] * 5, 0, *[12] * 7]


def test_adjacency_lists_and_node_link_json_keep_every_node(write):
    graph = nx.relabel_nodes(nx.karate_club_graph(), "n{}".format)
    graph.add_node("alone")
    names = list(graph)
    links = [{"source": names.index(a), "target": names.index(b)} for a, b in graph.edges]
    for path in (
        write("a.csv", "\n".join(";".join([node, *graph[node]]) for node in graph)),
        write("a.json", json.dumps({"nodes": [{"name": name} for name in names], "links": links})),
    ):
        assert nx.utils.edges_equal((found := read_graph(path).to_networkx()).edges, graph.edges)
        assert set(found) == set(graph)


def test_a_first_edge_that_is_new_in_a_sample_is_kept(write):
    rows = [f"hero {i // 20},issue {i * 7 % 900}" for i in range(40_000)]
    text = "\n".join(["Source,Target", "first,rare", *rows[:21_000], "hero 1,rare", *rows[21_000:]])
    assert "first" in read_graph(write("a.csv", text)).nodes


def test_flows_beside_abbreviations_and_a_matrix_behind_an_index(write):
    names = ["Ohio", "Iowa", "Utah", "Texas"]
    matrix = pd.DataFrame(WIDE[:4].to_numpy() * (1 - np.eye(4)), names, names)
    flows = matrix.stack().rename_axis(["was", "now"]).rename("count").reset_index()
    flows = flows.assign(was_code=flows["was"].str[:2], now_code=flows["now"].str[:2]).replace(
        {0.0: "NA"}
    )
    for text in flows.to_csv(index=False), matrix.reset_index().to_csv():
        chain = read_transitions(write("a.csv", text))
        assert_allclose(chain.counts.toarray(), matrix.loc[chain.states, chain.states])


def test_an_event_log_and_paths_of_numbered_steps(write):
    def event(name, stage):
        return (
            f'<event><string key="concept:name" value="{name}"/>'
            f'<string key="lifecycle:transition" value="{stage}"/></event>'
        )

    runs = [[f"Step {i}" for i in run] for run in ((1, 2, 4, 5, 6), (1, 3, 4, 5, 6), (1, 2, 3, 6))]
    traces = ("".join(event(n, s) for n in run for s in ("start", "complete")) for run in runs * 4)
    log = "".join(f"<trace>{trace}</trace>" for trace in traces)
    paths = "id,route\n" + "".join(f'{i},"{", ".join(run)}"\n' for i, run in enumerate(runs * 4))
    for path in (
        write("a.xes", f'<?xml version="1.0"?><log xes.version="1.0">{log}</log>'),
        write("a.csv", paths),
    ):
        chain = read_transitions(path)
        assert (len(chain.states), chain.counts.sum(), chain.counts[0, 1]) == (6, 44, 8)


@pytest.mark.parametrize(
    ("line", "message"),
    [("s{i}x,t{i}y", "occur only once"), ("{word}{j},{i}", "mix numbers")],
)
def test_what_is_no_set_of_states_is_refused(write, line, message):
    lines = [line.format(i=i + 100, word=WORDS[i % 9], j=i % 2) for i in range(90)]
    path = write("a.csv", "\n".join(["from,to", *lines * (1 + ("word" in line))]))
    with pytest.raises(InputError, match=message):
        read_transitions(path)
    assert read_transitions(path, source="from", target="to").counts.nnz == 90


def test_inspect_shows_the_rows_and_the_command(command, write):
    path = write("ions.csv", WIDE.to_csv())
    code, out, _ = command("inspect", path)
    assert code == 0
    assert all(part in out for part in ("(numbers)", "well a", "simplexkit hunt", "12 rows"))
    assert "simplexkit topics" not in command("inspect --as hunt", path)[1]
    assert "UCINET" in command("inspect --as network", write("a.##h", b"\x05V6404\0\0"))[0]


def test_spectra_in_columns_with_no_axis(write):
    at = np.arange(300)[:, None]
    spectra = np.exp(-(((at - RNG.uniform(0, 300, 14)) / 25) ** 2)) + 0.001 * RNG.random((300, 14))
    path = write("a.csv", pd.DataFrame(spectra).to_csv(index=False, header=False))
    with pytest.warns(SimplexkitWarning, match="each column was taken"):
        assert_allclose(open_cube(path)[:, 0], spectra.T)
    assert_allclose(open_cube(path, transpose=False)[:, 0], spectra)
    rows = write("b.csv", pd.DataFrame(spectra.T).to_csv(index=False, header=False))
    assert_allclose(open_cube(rows)[:, 0], spectra.T)


def test_a_map_whose_columns_name_their_places(write):
    names = [f"Scan_F({x}/{y})" for y in range(2) for x in range(3)]
    values = RNG.random((40, 6))
    frame = pd.DataFrame(values, pd.Index(100.0 + 3 * np.arange(40), name="X-Axis"), names)
    assert_allclose(open_cube(write("a.txt", frame.to_csv(sep="\t"))), values.T.reshape(2, 3, 40))


@pytest.mark.parametrize("turned", [False, True])
def test_counts_are_turned_by_the_spread_of_their_totals(write, turned):
    counts = 1 + RNG.poisson(np.exp(RNG.normal(3, 2, 80)), (60, 80))
    frame = pd.DataFrame(counts).rename(index="r{}".format, columns="c{}".format)
    table = (frame.T if turned else frame).assign(remark="seen")
    assert_array_equal(read_corpus(write("a.csv", table.to_csv())).counts.toarray(), counts)


def test_texts_of_many_paragraphs(write):
    speeches = pd.DataFrame({"speech": ["\n".join(TEXTS * 5)] * 8, "year": range(2000, 2008)})
    assert read_corpus(write("a.csv", speeches.to_csv(index=False))).counts.shape[0] == 8


def test_files_joined_end_to_end_and_copied_columns(write):
    edges = nx.to_pandas_edgelist(nx.cycle_graph(30))
    edges = edges.assign(source_id=edges["source"], target_id=edges["target"])
    joined = edges[:9].to_csv(index=False) + edges[9:].to_csv(index=False)
    with pytest.warns(SimplexkitWarning, match="Line 11 was skipped, as it repeats the header"):
        graph = read_graph(write("a.csv", joined))
    assert (graph.nodes.tolist(), graph.n_edges) == (list(range(30)), 30)


def test_paths_that_were_taken_many_times(write):
    rows = "path,{}\na > b > c,5\nb > c > a,2\nc > a > b > c,1\na > c > b,1\n"
    assert read_transitions(write("a.csv", rows.format("count"))).counts[0, 1] == 6
    with pytest.warns(SimplexkitWarning, match="--weight"):
        assert read_transitions(write("b.csv", rows.format("sales"))).counts[0, 1] == 2
    assert read_transitions(write("b.csv", rows.format("sales")), weight="sales").counts[0, 1] == 6


def test_places_and_serial_numbers_are_no_measurements(write):
    table = WIDE.assign(**{"Site Latitude": RNG.random(12), "long": RNG.random(12)})
    table = table.assign(hole_no=4000 + np.arange(12) ** 2, label=range(12), K=3.5)
    assert list(read_points(write("a.csv", table.to_csv()))["feature"]) == [*WIDE, "K"]
